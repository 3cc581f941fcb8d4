import { once } from 'node:events';
import { expect, it } from 'vitest';
import { qunit } from '../../support/more-runners.js';
import { inProject } from '../../support/project.js';

const source = (run) => `describe('suite', () => { it('logs', () => { console.error('run ${run}'); }); });`;

it('follows the new QUnit that --watch loads for each run', () =>
  inProject(qunit, { 'a.test.js': source(1) }, async (project) => {
    const { child, output, finished } = project.start([
      'qunit',
      '--watch',
      '--require',
      'loose-ends/qunit',
      'a.test.js',
    ]);
    const end = /# fail 1/g;
    const until = async (isThere) => {
      while (!isThere() && child.exitCode === null && !child.killed)
        await Promise.race([once(child.stdout, 'data'), finished]);
    };
    let editing;
    try {
      await until(() => output.stdout.match(end));
      // Nothing says when the runner's file watcher is ready.
      editing = setInterval(() => project.write({ 'a.test.js': source(2) }), 700);
      await until(() => output.stdout.includes('run 2') && output.stdout.match(end).length > 1);
    } finally {
      clearInterval(editing);
      child.kill('SIGKILL');
    }
    const result = await finished;
    expect(result.output).toContain('[console.error] run 2');
    expect(result.output).not.toContain('internal error');
  }));
