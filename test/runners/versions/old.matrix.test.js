// One compact run for each old release. The shared cases run under the newer ones.
import { describe, expect, it } from 'vitest';
import * as legacy from '../../support/legacy-runners.js';
import { fixture } from '../../support/marked.js';
import { problemsIn } from '../../support/marks.js';
import { modulesOf } from '../../support/paths.js';
import { gist, inProject, runOnce } from '../../support/project.js';

const { ava5, jasmine4, jest27, jest28, mocha8, mocha9, mocha10, vitest1, vitest2 } = legacy;

/** Jest 28 cannot fake `performance` in Node 20. */
const OWN_MOCKS = `const spyOnMethod = (...args) => mock.spyOn(...args), fakeClock = () => { mock.useFakeTimers({ doNotFake: ['performance'] }); return () => mock.useRealTimers(); };`;
const SINON = `const sinon = require(${JSON.stringify(`${modulesOf('oldest')}/sinon`)}), spyOnMethod = (...args) => sinon.stub(...args), fakeClock = () => { const clock = sinon.useFakeTimers({ toFake: ['setTimeout'] }); return () => clock.restore(); };`;

const FAILING_HOOK = `describe('broken', () => {
  beforeEach(() => { console.error('in a hook'); throw new Error('boom'); });
  it('has a failing hook', () => {});
});`;
const AVA_FAILING_HOOK = `
  test.beforeEach(() => { console.error('in a hook'); throw new Error('boom'); });
  it('has a failing hook', () => {});`;

const vitestConfig = (test) => ({ 'vitest.config.mjs': `export default ${JSON.stringify({ test })};` });

const SET_UPS = {
  jest: { files: { 'jest.config.json': { setupFilesAfterEnv: ['loose-ends/jest'] } } },
  vitest: { files: vitestConfig({ setupFiles: ['loose-ends/vitest'] }) },
  mocha: { args: ['--require', 'loose-ends/mocha'] },
};

async function verdictsOf(project, options) {
  const result = await project.run(options);
  const status = ({ failed, skipped }) => (failed ? 'failed' : skipped ? 'pending' : 'passed');
  const read = project.runner.read?.(result, project).map((each) => ({ ...each, status: status(each) }));
  return { ...result, verdicts: read ?? result.verdicts };
}

const failedIn = ({ verdicts }) => verdicts.filter(({ status }) => status === 'failed').map(({ title }) => title);

describe.each([jest27, jest28, vitest1, vitest2, mocha8, mocha9, mocha10, jasmine4, ava5])('$name', (runner) => {
  const source = `${['jest', 'vitest'].includes(runner.family) ? OWN_MOCKS : SINON} ${fixture('versions.js')}`;

  it('finds what is marked, and what a failing hook left', async () => {
    const hook = runner.family === 'ava' ? AVA_FAILING_HOOK : FAILING_HOOK;
    await inProject(runner, { ...runner.files, 'a.test.js': source, 'b.test.js': hook }, async (project) => {
      const { findings, verdicts, report, status, output } = await verdictsOf(project, { flags: ['--strict'] });
      const inFile = (name) => findings.filter(({ owner }) => owner.file === name);
      expect(problemsIn(source, inFile('a.test.js'), verdicts), output).toEqual([]);
      expect(gist(inFile('b.test.js'))).toEqual(['console has a failing hook b.test.js:2']);
      expect([status, report.tests, report.faults]).toEqual([1, 8, []]);
      expect(output).not.toContain('newer than');
    });
  });

  it('fails a test from its one line of set-up, without the command', async () => {
    const { args, files } = runner.setUp ?? SET_UPS[runner.family];
    const tests = `it('leaks', () => { setInterval(() => {}, 50); }); it('is tidy', () => {});`;
    await inProject(runner, { ...runner.files, ...files, 'a.test.js': tests }, async (project) => {
      const result = await verdictsOf(project, { args, bare: true });
      expect([result.status > 0, failedIn(result)], result.output).toEqual([true, ['leaks']]);
    });
  });
});

describe('Jest 27', () => {
  it('resolves every import path that a test may use, though it ignores `exports`', async () => {
    const { verdicts, output } = await runOnce(
      jest27,
      {
        'jest.config.json': { testEnvironment: 'jsdom', setupFilesAfterEnv: ['./set-up.js'] },
        'set-up.js': `require('loose-ends/fail-on-console')();`,
        'a.test.js': `it('logs', () => { console.error('no'); });
          it('imports', () => {
            expect(require('loose-ends').allow).toBeDefined();
            expect(require('loose-ends/stack').parseStack(new Error())[0].line).toBe(4);
            expect(require('loose-ends/observe').withCaller).toBeDefined();
            expect(require('loose-ends/eslint').rules).toBeDefined();
            require('loose-ends/throw-on').throwOnFetch();
            expect(() => fetch('data:,a')).toThrow('You must mock fetch');
          });`,
      },
      { bare: true },
    );
    expect(
      verdicts.map(({ status }) => status),
      output,
    ).toEqual(['failed', 'passed']);
  });

  it('tells concurrent tests apart, though it calls their bodies as they are declared, and follows its legacy clock', async () => {
    const result = await runOnce(
      jest27,
      {
        'a.test.js': `const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
          it.concurrent('run: logs', async () => { await sleep(5); console.error('no'); });
          it.concurrent('run: asserts', async () => { expect(1).toBe(1); await sleep(20); });
          it.concurrent('is filtered out', () => sleep(300));
          it('run: follows', () => {});
          it('run: leaves a legacy timer', () => { jest.useFakeTimers('legacy'); setTimeout(() => {}, 50); jest.useRealTimers(); });`,
      },
      { flags: ['--strict'], args: ['-t', 'run:'] },
    );
    expect(gist(result.findings)).toEqual([
      'console run: logs a.test.js:2',
      'fake-timer run: leaves a legacy timer a.test.js:6',
    ]);
    expect([failedIn(result), result.report.faults]).toEqual([['run: logs', 'run: leaves a legacy timer'], []]);
  });
});

it('Jasmine 4 does not take us for the file of a spec', () =>
  inProject(jasmine4, { ...jasmine4.files, 'a.test.js': `it('passes', () => {});` }, async (project) => {
    expect((await project.run()).stdout).toBe((await project.run({ bare: true })).stdout);
  }));

it.each([vitest1, vitest2])(
  '$name keeps `allow` to its suite, knows that mockReset leaves a spy, and follows custom matchers',
  async (runner) => {
    const { findings } = await runOnce(
      runner,
      {
        ...vitestConfig({ mockReset: true }),
        'a.test.js': `import { allow } from 'loose-ends';
        describe('outer', () => {
          describe('lenient', () => { allow('console'); describe('inner', () => { it('may log', () => { console.error('a'); }); }); });
          describe('strict', () => { allow('timer'); it('logs', () => { console.error('b'); }); });
        });
        it('spies', () => { mock.spyOn(Math, 'hypot'); });
        expect.extend({ toBeEven: (value) => ({ pass: value % 2 === 0 }) });
        it('asserts late', () => { setTimeout(() => expect(2).toBeEven(), 20).unref(); });
        it('waits', () => new Promise((resolve) => setTimeout(resolve, 200)));`,
      },
      { flags: ['--strict'] },
    );
    expect(findings.map(({ kind, owner }) => [kind, ...owner.titles].join(' '))).toEqual([
      'console outer strict logs',
      'mock spies',
      'assertion asserts late',
    ]);
  },
);
