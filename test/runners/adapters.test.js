// What every adapter must do, under the oldest and the newest version of each runner.
import { describe, expect, it } from 'vitest';
import { gist, inProject, runOnce } from '../support/project.js';
import { jest29, jest30, mocha11, mocha12, node24, node26, nodeHere, vitest3, vitest5 } from '../support/runners.js';

const LEAKY = `it('leaks', () => { setInterval(() => {}, 1000); });
  it('is fine', () => {});`;

/** A config or arguments that load the one-line set-up. */
const setUps = {
  jest: { files: { 'jest.config.json': { setupFilesAfterEnv: ['loose-ends/jest'] } } },
  vitest: { files: { 'vitest.config.mjs': `export default { test: { setupFiles: ['loose-ends/vitest'] } };` } },
  mocha: { args: ['--require', 'loose-ends/mocha'] },
  node: { args: ['--import', 'loose-ends/node-test'] },
};

describe.each([jest29, jest30, vitest3, vitest5, mocha11, mocha12, nodeHere, node24, node26])('$name', (runner) => {
  it('attaches through npm test, when the package is not installed in the project', async () => {
    const test = runner.command.map((word) => JSON.stringify(word)).join(' ');
    const files = { 'package.json': { scripts: { test } }, 'a.test.js': LEAKY };
    const { status, stdout, stderr } = await inProject(runner, files, (project) => project.cli([]), {
      installed: false,
    });
    expect(stderr).toContain('loose-ends: 1 error from 1 cause, in a run of 2 tests.');
    expect(stdout).not.toContain('loose-ends: 1 error');
    expect(stdout + stderr).toContain('[timer] setInterval of 1000 ms is still running (a.test.js:1:');
    expect(status).toBe(1);
  });

  it('works from one line of set-up, and reports nothing twice with the command too', async () => {
    const { files, args } = setUps[runner.family];
    const tests = {
      'a.test.js': `${LEAKY}
        it('leaves a server', () => { require('node:net').createServer().listen(0, '127.0.0.1'); });
        it('leaves a global', () => { globalThis.left = 1; });`,
      'loose-ends.config.json': { ignore: [{ message: 'ignored' }] },
      'b.test.js': `it('logs', () => { console.error('ignored'); });`,
    };
    await inProject(runner, { ...files, ...tests }, async (project) => {
      const alone = await project.run({ args, bare: true });
      expect(alone.verdict('leaks').failure).toContain('[timer] setInterval of 1000 ms is still running');
      expect(['is fine', 'logs'].map((title) => alone.verdict(title).status)).toEqual(['passed', 'passed']);
      expect(alone.output + JSON.stringify(alone.verdicts)).toContain('[handle] A server is still listening');
      expect(alone.output).toContain('warning [global]');
      expect(alone.status).not.toBe(0);

      const both = await project.run({ args });
      expect(both.findings.map(({ kind, count }) => [kind, count])).toEqual([
        ['timer', 1],
        ['global', 1],
        ['handle', 1],
      ]);
      expect(both.report.tests).toBe(5);
    });
  });

  it("shows a test's own failure beside what explains it, and says what ran inside it", async () => {
    const { verdict, stderr } = await runOnce(runner, {
      'a.test.js': `let total = 0;
        it('starts a counter', () => { setInterval(() => total++, 5); });
        it('starts another', () => { setTimeout(() => {}, 1e6); });
        it('fails', async () => {
          console.error('no such table');
          await new Promise((resolve) => setTimeout(resolve, 60));
          if (total > 0) throw new Error('wrong total');
        });
        const start = () => { setTimeout(() => {}, 2e6); };
        it('is the first with a cause', () => start());
        it('repeats it', () => start());`,
    });
    const { failure } = verdict('fails');
    expect(failure).toContain('wrong total');
    expect(failure).toContain('[console.error] no such table');
    expect(failure).toMatch(/so did work that an earlier one left behind:\n.*setInterval.*starts a counter/);
    expect(failure).not.toContain('dist/engine');
    expect(stderr).toContain('It may be why "fails" failed.');
    // The advice is the summary's, and the runner's copy is one line.
    expect(stderr).toContain('Clear it');
    for (const title of ['is the first with a cause', 'repeats it'])
      expect(verdict(title).failure.trim().split('\n')).toHaveLength(1);
  });

  it("keeps our frames out of the stack of a test's own failure", async () => {
    const { verdict } = await runOnce(runner, {
      'a.test.js': `it('asserts', () => { require('node:assert').equal(1, 2); });
        it('throws', async () => { throw new Error('own'); });`,
    });
    for (const title of ['asserts', 'throws']) {
      expect(verdict(title).failure).toContain('a.test.js');
      expect(verdict(title).failure).not.toMatch(/engine\.cjs|AsyncLocalStorage/);
    }
  });

  it('still names the call that lacks await after hundreds of clean tests', async () => {
    const { findings } = await runOnce(runner, {
      'a.test.js': `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
        const step = async () => { await null; };
        async function save() { await step(); await sleep(50_000); }
        for (let i = 0; i < 200; i++) it('is clean ' + i, async () => { await Promise.all([step(), step(), step(), step(), step()]); });
        it('forgets', async () => {
          await step();
          save();
        });`,
    });
    expect(gist(findings)).toEqual(['promise forgets a.test.js:7']);
  });

  it('leaves callbacks, skips and failing hooks as they are', async () => {
    const done = runner.family === 'node' ? '(_, done)' : '(done)';
    const withCallbacks = `
      it('calls done', ${done} => { setTimeout(done, 5); });
      it('passes an error to done', ${done} => { setTimeout(done, 5, new Error('no')); });`;
    const files = {
      'a.test.js': `${runner.family === 'vitest' ? '' : withCallbacks}
        it.skip('is skipped', () => { throw new Error('ran'); });
        describe('broken before', () => { beforeEach(() => { throw new Error('hook'); }); it('a', () => {}); it('b', () => {}); });
        describe('broken after', () => { afterEach(() => { throw new Error('hook'); }); it('c', () => {}); it('d', () => {}); });
        describe('broken suite', () => { beforeAll(() => { throw new Error('hook'); }); it('e', () => {}); });
        describe('last', () => { it('passes', () => {}); });`,
    };
    await inProject(runner, files, async (project) => {
      const statuses = ({ verdicts }) => verdicts.map(({ title, status }) => `${title}: ${status}`).sort();
      const [bare, watched] = [await project.run({ bare: true }), await project.run()];
      expect(statuses(bare)).toContain('passes: passed');
      expect(statuses(watched)).toEqual(statuses(bare));
      expect([watched.status, watched.findings]).toEqual([1, []]);
    });
  });

  it('leaves a process that a test starts alone', async () => {
    const { status, report } = await runOnce(runner, {
      'inner.js': `require('node:test')('inner', () => console.error('inner'));`,
      'a.test.js': `it('starts a suite', () => {
        const env = { ...process.env, NODE_TEST_CONTEXT: undefined };
        require('node:child_process').execFileSync(process.execPath, ['inner.js'], { env, stdio: 'ignore' });
      });`,
    });
    expect([status, report.tests, gist(report.findings)]).toEqual([0, 1, []]);
  });
});
