import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { mocha12 } from '../support/runners.js';

const files = { 'a.test.js': `it('logs', () => console.error('oops'));` };

/** Runs the project's own installation, and resolves with its verdict. */
async function verdictIn(project) {
  const { stderr } = await project.exec(['node', 'node_modules/loose-ends/dist/cli.cjs', ...mocha12.command]);
  return stderr.trim().split('\n').at(-2);
}

it('keeps compiled code between runs, and never runs that of another build', () =>
  inProject(mocha12, files, async (project) => {
    const kept = () =>
      fs
        .readdirSync(path.join(project.root, 'node_modules/.cache/loose-ends'))
        .filter((name) => name.includes('engine'));
    expect(await verdictIn(project)).toContain('1 error');
    const first = kept();
    expect(first).toHaveLength(1);
    expect([await verdictIn(project), kept()]).toEqual([expect.stringContaining('1 error'), first]);

    // Of the same length, which is all that V8 compares.
    const engine = 'node_modules/loose-ends/dist/engine.cjs';
    project.write({ [engine]: project.read(engine).replaceAll('type: "finding"', 'type: "omitted"') });
    expect(await verdictIn(project)).not.toContain('1 error');
    expect(kept()).toEqual([expect.not.stringMatching(first[0])]);
  }));

it("keeps code for each runner, and for each set of V8's flags", () =>
  inProject(mocha12, { ...files, 'b.cjs': `require('node:test')('passes', () => {});` }, async (project) => {
    const kept = () =>
      fs.readdirSync(path.join(project.root, 'node_modules/.cache/loose-ends')).filter((name) => /engine/.test(name));
    await verdictIn(project);
    for (const flags of [[], ['--expose-gc'], []])
      await project.exec(['node', 'node_modules/loose-ends/dist/cli.cjs', '--', 'node', ...flags, 'b.cjs']);
    expect(kept()).toHaveLength(3);
  }));

it('does without where the folder cannot be made', () =>
  inProject(mocha12, { ...files, 'node_modules/.cache': 'a file' }, async (project) => {
    expect(await verdictIn(project)).toContain('1 error');
  }));
