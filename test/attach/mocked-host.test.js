// Whatever a test does to fs, process or env, the run goes as it would bare, and no finding is lost.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { staged } from '../support/paths.js';
import { gist, inProject } from '../support/project.js';
import { jest30, mocha12, node24, vitest5 } from '../support/runners.js';

/** Each gives the way to undo it. */
const MOCKS = {
  'mock-fs': `const mockFs = require('mock-fs'); mockFs({ '/data/a.txt': 'hi' }); return mockFs.restore;`,
  memfs: `const fake = require('memfs').fs; return replace(require('node:fs'), Object.keys(fake).filter((key) => /^(read(File)?|write(File)?|open|close|f?stat)Sync$/.test(key)), (key) => fake[key]);`,
  'a process that throws': `return replace(process, ['cwd', 'uptime', 'getBuiltinModule', 'binding'], () => () => { throw new Error('mocked'); });`,
  'another process': `return replace(globalThis, ['process'], () => ({ ...process, env: {}, getBuiltinModule: undefined }));`,
  'an empty, frozen environment': `return replace(process, ['env'], () => Object.freeze({}));`,
  'no listeners': `process.removeAllListeners('exit').removeAllListeners('newListener'); return () => {};`,
};

const suiteWith = (mocking) => `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  function replace(object, keys, make) {
    const olds = keys.filter((key) => key in object).map((key) => [key, object[key], make(key)]);
    for (const [key, , fake] of olds) object[key] = fake;
    return () => olds.forEach(([key, old]) => (object[key] = old));
  }
  describe('mocked', () => {
    let undo;
    beforeAll(() => void (undo = (() => { ${mocking} })()));
    afterAll(() => void undo());
    it('is slow', () => sleep(120));
    it('drops a call', () => {
      sleep(50_000).then(() => {});
    });
  });
  it('listens', () => void process.on('SIGUSR2', () => {}));`;

const names = Object.keys(MOCKS).map((_, index) => `${index}.test.js`);
const files = Object.fromEntries(Object.values(MOCKS).map((mocking, index) => [names[index], suiteWith(mocking)]));

// mock-fs does not load on Node 26.
describe.each([mocha12, node24, jest30, { ...vitest5, node: 24 }])('under $name', (runner) => {
  it('finds and places everything while fs, process and env are mocked', () =>
    inProject(runner, files, async (project) => {
      const { status, output, findings, verdicts } = await project.run({ flags: ['--warn'] });
      expect(status, output).toBe(0);
      expect(verdicts.map((verdict) => verdict.status)).toEqual(Array(names.length * 3).fill('passed'));
      expect(gist(findings.filter(({ kind }) => kind !== 'listener'))).toEqual(
        names.map((name) => `promise drops a call ${name}:13`),
      );
      expect(findings.filter(({ kind }) => kind === 'listener')).toHaveLength(names.length);
    }));
});

it('prints warnings past a stub of stderr, with no command', () => {
  const test = `before(() => void (process.stderr.write = () => true)); it('leaks', () => void (globalThis.left = 1));`;
  return inProject(mocha12, { 'a.test.js': test }, async (project) => {
    const { stderr } = await project.run({ bare: true, args: ['--require=loose-ends/mocha'] });
    expect(stderr).toContain('The global "left" was left set');
  });
});

describe("a run's folder", () => {
  it('that is missing is one line, and the tests run', () =>
    inProject(node24, { 'a.test.js': `it('a', () => {});`, 'b.test.js': `it('b', () => {});` }, async (project) => {
      const env = {
        NODE_OPTIONS: `--require ${JSON.stringify(path.join(staged, 'dist/preload.cjs'))}`,
        LOOSE_ENDS_RUN: path.join(project.base, 'gone'),
      };
      const { status, output, verdicts } = await project.run({ bare: true, env });
      expect([status, verdicts.length]).toEqual([0, 2]);
      expect(output.match(/loose-ends: .*/g)).toEqual([expect.stringMatching(/the folder .*gone, .* is gone/)]);
    }));

  it('that a test deletes is named, and fails no test', () => {
    const test = `it('cleans up', () => require('node:fs').rmSync(process.env.LOOSE_ENDS_RUN, { recursive: true }));`;
    return inProject(mocha12, { 'a.test.js': test }, async (project) => {
      const { status, stderr, verdict } = await project.run();
      expect([status, verdict('cleans up').status]).toEqual([2, 'passed']);
      expect(stderr).toMatch(/^loose-ends: the folder .* was deleted while the tests ran.*\n$/);
      expect(fs.readdirSync(project.temporary)).toEqual([]);
    });
  });
});
