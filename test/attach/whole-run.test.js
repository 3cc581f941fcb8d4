// What is watched in a runner's main process: its count of tests, its global hooks and its rounds.
import { describe, expect, it, vi } from 'vitest';
import { command } from '../support/paths.js';
import { gist, inProject, runOnce } from '../support/project.js';
import { jest30, mocha12, vitest5 } from '../support/runners.js';

const PASSES = `it('passes', () => { expect(1).toBe(1); });`;

describe('tests that a runner ran and we did not see', () => {
  it('are named under Jest, where a project has a runner of its own', async () => {
    const runner = `const { createEmptyTestResult } = require('@jest/test-result');
      module.exports = class {
        async runTests(tests, _watcher, _onStart, onResult) {
          for (const test of tests) await onResult(test, { ...createEmptyTestResult(), testFilePath: test.path, numPassingTests: 2, testResults: [{ status: 'passed', title: 'x', ancestorTitles: [], failureMessages: [] }] });
        }
      };`;
    const projects = [{ testMatch: ['**/a.test.js'] }, { testMatch: ['**/b.test.js'], runner: './runner.js' }];
    const files = { 'jest.config.json': { projects }, 'runner.js': runner, 'a.test.js': PASSES, 'b.test.js': '' };
    const { status, stderr } = await runOnce(jest30, files);
    expect(stderr).toContain('note: Jest ran 2 tests unwatched, in b.test.js.');
    expect([status, stderr]).toEqual([0, expect.stringContaining('not everything was watched')]);
  });

  it('are named under Vitest, where a pool keeps our preload out', async () => {
    const test = { env: { LOOSE_ENDS_RUN: '' }, globals: true };
    const files = { 'vitest.config.mjs': `export default ${JSON.stringify({ test })};`, 'a.test.js': PASSES };
    const { status, stderr } = await runOnce(vitest5, files);
    expect([status, stderr]).toEqual([2, expect.stringContaining('Vitest ran 1 test unwatched, in a.test.js.')]);
  });
});

describe('a global set-up', () => {
  const hooks = `const net = require('node:net');
    const [closed, left] = [net.createServer(), net.createServer()];
    exports.up = async () => {
      console.error('starting');
      closed.listen(0, '127.0.0.1');
      left.listen(0, '127.0.0.1');
    };
    exports.down = async () => {
      closed.close();
      setInterval(() => {}, 1000);
    };`;

  it.each([
    [
      jest30,
      {
        'jest.config.json': { globalSetup: './up.js', globalTeardown: './down.js' },
        'up.js': `module.exports = require('./hooks.cjs').up;`,
        'down.js': `module.exports = require('./hooks.cjs').down;`,
      },
    ],
    [
      vitest5,
      {
        'vitest.config.mjs': `export default { test: { globalSetup: './up.mjs' } };`,
        'up.mjs': `import { createRequire } from 'node:module';
          const { up, down } = createRequire(import.meta.url)('./hooks.cjs');
          export default async () => (await up(), down);`,
      },
    ],
    [
      mocha12,
      {
        '.mocharc.json': { require: './up.cjs' },
        'up.cjs': `const { up, down } = require('./hooks.cjs');
          module.exports = { mochaGlobalSetup: up, mochaGlobalTeardown: down };`,
      },
    ],
  ])('is judged by what it leaves open under $name, which then exits', async (runner, files) => {
    const { status, findings, output } = await runOnce(runner, { ...files, 'hooks.cjs': hooks, 'a.test.js': PASSES });
    const handles = findings.filter(({ kind }) => kind !== 'timer');
    expect(gist(handles), output).toEqual(['handle (file) hooks.cjs:6']);
    // Where both hooks have one owner, the interval is listed under the server.
    expect(output).toContain('setInterval of 1000 ms is still running');
    expect([status, output]).toEqual([1, expect.not.stringMatching(/did not exit|close timed out|unwatched/)]);
  });
});

it("prints a summary after each round of a watch mode that Vitest's API started", () => {
  const files = {
    'watch.mjs': `import { startVitest } from 'vitest/node'; await startVitest('test', [], { watch: true });`,
    'a.test.js': `it('polls', () => { expect(setInterval(() => {}, 5000)).toBeDefined(); });`,
  };
  return inProject(vitest5, files, async (project) => {
    const { child, output, finished } = project.start(['node', command, '--warn', '--', 'node', 'watch.mjs']);
    try {
      await vi.waitUntil(() => output.stderr.includes('loose-ends: '), { timeout: 60_000 });
      expect(output.stderr).toContain('1 warning from 1 cause');
    } finally {
      child.kill('SIGTERM');
      await finished;
    }
  });
});
