import { describe, expect, it } from 'vitest';
import { gist, inProject, runOnce } from '../../support/project.js';
import { jest29, jest30 } from '../../support/runners.js';

const leak = (title) => `it('${title}', () => { setTimeout(() => {}, 1e6); });`;

describe.each([jest29, jest30])('$name', (runner) => {
  it("follows projects in workers, and keeps the user's environment and set-up", async () => {
    const { findings, verdict } = await runOnce(
      runner,
      {
        'jest.config.json': {
          projects: [
            {
              testMatch: ['**/a.test.js'],
              testEnvironment: './environment.js',
              setupFiles: ['./early.js'],
              setupFilesAfterEnv: ['./late.js'],
            },
            { testMatch: ['**/b.test.js'], testEnvironment: 'jsdom', restoreMocks: true },
          ],
        },
        'environment.js': `module.exports = class extends require('jest-environment-node').TestEnvironment {
          async handleTestEvent({ name, test }) { if (name === 'test_done') this.global.lastErrors = test.errors.length; }
        };`,
        'early.js': `const { error } = console; console.error = (text) => text === 'filtered' || error(text);`,
        'late.js': `globalThis.fromSetUp = true;`,
        'a.test.js': `${leak('a')}
          it('sees its set-up', () => { console.error('filtered'); expect([fromSetUp, lastErrors]).toEqual([true, 1]); });`,
        'b.test.js': `${leak('b')} it('is restored by the config', () => { jest.spyOn(Math, 'sign'); });`,
      },
      { args: ['--maxWorkers=2', '--no-cache'] },
    );
    expect(gist(findings)).toEqual(['timer a a.test.js:1', 'timer b b.test.js:1']);
    expect(verdict('sees its set-up').status).toBe('passed');
  });

  it('keeps tables, expected failures, generators, retries and assertion counts working', async () => {
    const { findings, verdicts, report } = await runOnce(runner, {
      'a.test.js': `jest.retryTimes(1);
        it.each([[1, 2]])('table %i', (a, b, done) => { expect(a + 1).toBe(b); done(); });
        it.failing('fails as expected', () => { throw new Error('known'); });
        it.failing('fails as expected, and logs', () => { console.error('x'); throw new Error('known'); });
        it('generator', function* () { yield Promise.resolve(); console.warn('y'); });
        let tries = 0;
        it('passes when retried', () => { if (tries++ === 0) throw new Error('flaky'); });
        let leaks = 0;
        it('leaks on its first try', () => { if (leaks++ === 0) setTimeout(() => {}, 1e6); });
        it('asserts late', () => { setTimeout(() => expect(1).toBe(1), 30).unref(); });
        it('counts', async () => { expect.assertions(1); await new Promise((r) => setTimeout(r, 100)); expect(1).toBe(1); });
        it.todo('later');`,
    });
    expect(gist(findings)).toEqual([
      'assertion asserts late a.test.js:10',
      'console fails as expected, and logs a.test.js:4',
      'console generator a.test.js:5',
      'timer leaks on its first try a.test.js:9',
    ]);
    const failed = verdicts.filter(({ status }) => status === 'failed').map(({ title }) => title);
    expect(failed).toEqual(['fails as expected, and logs', 'generator', 'leaks on its first try']);
    expect(report.tests).toBe(8);
  });

  it.each(['--verbose', '--no-verbose'])('prints where a message came from as it would bare, with %s', async (flag) => {
    const files = {
      'a.test.js': `const complain = () => console.error('bad');
        it('logs', () => { complain(); console.group('title'); console.groupEnd(); console.log('fine'); });`,
    };
    await inProject(runner, files, async (project) => {
      const origins = ({ output }) => output.split('\n▲')[0].match(/^ {6}at .*/gm);
      const bare = origins(await project.run({ args: [flag], bare: true }));
      expect(bare).toHaveLength(4);
      expect(origins(await project.run({ args: [flag], flags: ['--warn'] }))).toEqual(bare);
    });
  });

  it('sees a global that is left on the sandbox, however it was set', async () => {
    const { findings } = await runOnce(runner, {
      'a.test.js': `it('assigns', () => { globalThis['one'] = 1; });
        it('defines', () => { Object.assign(globalThis, { two: 2 }); });
        it('puts back', () => { Object.assign(globalThis, { three: 3 }); Reflect.deleteProperty(globalThis, 'three'); });`,
    });
    expect(gist(findings)).toEqual(['global assigns a.test.js:1', 'global defines a.test.js:2']);
  });

  it('runs ES modules, from the command and from the set-up', async () => {
    const files = {
      'jest.config.json': { transform: {}, testMatch: ['**/*.spec.mjs'], setupFilesAfterEnv: ['loose-ends/jest'] },
      'a.spec.mjs': `import { expectConsole } from 'loose-ends';
        ${leak('a')} it('declares', () => { expectConsole('error', 'x'); console.error('x'); });`,
    };
    await inProject(runner, files, async (project) => {
      for (const bare of [false, true]) {
        const { verdicts } = await project.run({ bare, env: { NODE_OPTIONS: '--experimental-vm-modules' } });
        expect(verdicts.map(({ status }) => status)).toEqual(['failed', 'passed']);
      }
    });
  });

  it('fails the file for an error that is late, and explains a file that does not load', async () => {
    const { status, output, findings } = await runOnce(runner, {
      'a.test.js': `it('logs late', () => { setTimeout(() => console.error('late'), 20).unref(); });
        it('waits', () => new Promise((resolve) => setTimeout(resolve, 100)));`,
      'b.test.js': `setInterval(() => {}, 1000); throw new Error('cannot load');`,
    });
    expect(output).toMatch(
      /Test suite failed to run\s+.*\[console.error\] late \(a.test.js:1:\d+, from a.test.js › logs late\)/,
    );
    expect(output).toContain('cannot load');
    expect([status, gist(findings)]).toEqual([1, ['console logs late a.test.js:1', 'timer (file) b.test.js:1']]);
  });
});

it('counts each test once when its whole describe is retried', async () => {
  const { report, status } = await runOnce(jest30, {
    'a.test.js': `describe('outer', () => {
      let tries = 0;
      jest.retryTimes(2, { entireDescribe: true });
      it('passes', () => {});
      describe('inner', () => { beforeAll(() => {}); it('passes too', () => {}); });
      it('is flaky', () => { expect(++tries).toBe(3); });
    });`,
  });
  expect([status, report.tests, report.faults]).toEqual([0, 3, []]);
});
