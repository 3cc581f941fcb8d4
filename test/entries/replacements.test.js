import { describe, expect, it } from 'vitest';
import { gist, inProject, runOnce } from '../support/project.js';
import { jest29, jest30, node24, nodeTest, vitest3, vitest5 } from '../support/runners.js';

function withSetUp(runner, from, options, more = '') {
  if (runner.family === 'jest') {
    return {
      'jest.config.json': { setupFilesAfterEnv: ['./set-up.js'] },
      'set-up.js': `require('${from}')(${options}); ${more}`,
    };
  }
  return {
    'vitest.config.mjs': `export default { test: { setupFiles: ['set-up.js'] } };`,
    'set-up.js': `import failOnConsole from '${from}'; failOnConsole(${options}); ${more}`,
  };
}

const OURS = 'loose-ends/fail-on-console';
const failedIn = ({ verdicts }) => verdicts.filter(({ status }) => status === 'failed').map(({ title }) => title);

const EACH_METHOD = `
  for (const method of ['error', 'warn', 'log', 'info', 'debug']) it(method, () => { console[method]('said %s', method); });
  it('assert', () => { console.assert(false, 'said assert'); });
  it('true assert', () => { console.assert(true, 'no'); });
  it('allowed', () => { console.error('an', 'allowed one'); });
  it('silenced', () => { console.error('a', 'silenced one'); });
  it('stubbed', () => { const spy = mock.spyOn(console, 'error').mockImplementation(() => {}); console.error('x'); spy.mockRestore(); });
  it('leaks', () => { setTimeout(() => {}, 30); });
  it('leaves a stub', () => { console.error = mock.fn(); console.error('x'); });
  it('logs under it', () => { console.error('y'); });`;

const OPTIONS = [
  '',
  `{ shouldFailOnError: false, shouldFailOnLog: true, shouldFailOnInfo: true, shouldFailOnDebug: true, shouldFailOnAssert: true, shouldFailOnWarn: false }`,
  `{ allowMessage: (text, method) => method === 'error' && /allowed/.test(text), silenceMessage: (text) => /silenced/.test(text),
     skipTest: ({ testName, testPath }) => testName === 'warn' && testPath.endsWith('a.test.js'), shouldPrintMessage: true }`,
];

describe.each([
  [jest30, 'jest-fail-on-console'],
  [vitest5, 'vitest-fail-on-console'],
])('$name', (runner, theirs) => {
  it.each(OPTIONS)(`fails the same tests as ${theirs} with options %#`, async (options) => {
    const outcome = async (from) => {
      const result = await runOnce(
        runner,
        { ...withSetUp(runner, from, options), 'a.test.js': EACH_METHOD },
        { bare: true },
      );
      return {
        // Under Vitest theirs takes a failed assert for a warning, since Node prints it through console.warn.
        failed: failedIn(result).filter((title) => title !== 'assert' || options.includes('Assert')),
        silenced: /^\s*a silenced one/m.test(result.output) && options.includes('silence'),
      };
    };
    const expected = await outcome(theirs);
    expect(expected.failed).not.toEqual([]);
    expect(await outcome(OURS)).toEqual(expected);
  });

  it(`lets beforeAll log, as ${theirs} does, but not beforeEach`, async () => {
    const files = {
      'a.test.js': `beforeAll(() => console.warn('file'));
        it('first', () => {});
        describe('suite', () => { beforeAll(async () => { await null; console.error('suite'); }); it('second', () => {}); });
        describe('each', () => { beforeEach(() => console.warn('each')); it('third', () => {}); });`,
    };
    for (const from of [theirs, OURS]) {
      const result = await runOnce(runner, { ...withSetUp(runner, from, ''), ...files }, { bare: true });
      expect(failedIn(result)).toEqual(['third']);
      if (from === OURS) expect(result.output).not.toMatch(/console\.(warn: file|error: suite)/);
    }
  });
});

describe.each([jest29, jest30, vitest3, vitest5])('$name', (runner) => {
  it('blames the owner, sees groups, waits afterEachDelay, and uses errorMessage', async () => {
    const options = `{
      silenceMessage: (_, __, { group, groups }) => group === 'inner' && groups.length === 2,
      errorMessage: (method, bold) => 'Please do not ' + bold(method),
      afterEachDelay: 50,
    }`;
    const result = await runOnce(
      runner,
      {
        ...withSetUp(runner, OURS, options),
        'a.test.js': `it('in groups', () => { console.group('outer'); console.groupCollapsed('inner'); console.error('x'); });
          it('within the delay', () => { setTimeout(() => console.warn('soon'), 10); });
          it('after the delay', () => { setTimeout(() => console.error('much later'), 400); });
          it('bystander', () => new Promise((resolve) => setTimeout(resolve, 600)));`,
      },
      { bare: true },
    );
    expect(failedIn(result)).toEqual(['within the delay']);
    expect(result.verdict('within the delay').failure).toContain('Please do not warn');
    expect([result.status, result.output]).toEqual([
      1,
      expect.stringMatching(/much later .*from a.test.js › after the delay/),
    ]);
  });

  it('works beside the command, and beside the full set-up', async () => {
    const tests = {
      'a.test.js': `it('logs', () => { console.log('x'); }); it('leaks', () => { setTimeout(() => {}, 1e6); });`,
    };
    const { findings } = await runOnce(runner, { ...withSetUp(runner, OURS, '{ shouldFailOnLog: true }'), ...tests });
    expect(gist(findings)).toEqual(['console logs a.test.js:1', 'timer leaks a.test.js:1']);
    const full = runner.family === 'jest' ? `require('loose-ends/jest');` : `await import('loose-ends/vitest');`;
    const both = await runOnce(
      runner,
      { ...withSetUp(runner, OURS, '{ shouldFailOnLog: true }', full), ...tests },
      { bare: true },
    );
    expect(failedIn(both)).toEqual(['logs', 'leaks']);
  });
});

describe('throw-on', () => {
  const run = (script) =>
    inProject(node24, { 'app.js': `const on = require('loose-ends/throw-on');\n${script}` }, (project) =>
      project.exec(['node', 'app.js']),
    );

  it("prints, then throws from the caller's line, and can be restored", async () => {
    const { stdout, stderr, status } = await run(`on.throwOnConsole('error', { ignore: ['harmless', /^fine/] });
      try { console.error('%d left\\nsecond line', 3); } catch (error) { console.log(error.stack.split('\\n').slice(0, 2).join('|')); }
      console.error('quite harmless'); console.error('fine');
      on.restoreConsole('error'); console.error('restored');`);
    expect(stdout).toMatch(/^(ThrowOn)?Error: throw-on console.error: 3 left\|.*app\.js:3:/);
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/^3 left\nsecond line\n[^]*harmless\nfine\nrestored\n$/),
    ]);
  });

  it('throws a ThrowOnError, again for a logged copy, and ends a loop of them', async () => {
    const { stdout } = await run(`on.throwOnConsole('error');
      let error = 'first', throws = 0;
      for (;;) try { console.error(error); break; } catch (thrown) { error = thrown; throws++; }
      import('loose-ends/throw-on').then((esm) => {
        console.log(throws, [error, error.cause, new Error()].map((each) => each instanceof esm.ThrowOnError).join());
        try { console.error('fresh'); } catch (thrown) { console.log(thrown.name); }
      });`);
    expect(stdout).toBe('21 true,true,false\nThrowOnError\n');
  });

  it('fails the same React renders as the original', async () => {
    const test = (from) => `
      const { createElement } = require('react');
      const { render } = require('@testing-library/react');
      require('${from}').throwOnConsole('error');
      it('${from} is clean', () => { render(createElement('p', { style: { fontSize: 12 } })); });
      it('${from} warns', () => { render(createElement('p', { style: { 'font-size': 12 } })); });`;
    const files = {
      'jest.config.json': { testEnvironment: 'jsdom' },
      'a.test.js': test('loose-ends/throw-on'),
      'b.test.js': test('throw-on'),
    };
    const result = await runOnce({ ...jest30, prelude: '' }, files, { bare: true });
    expect(failedIn(result).sort()).toEqual(['loose-ends/throw-on warns', 'throw-on warns']);
  });

  it('throws for a failed assert only, and once', async () => {
    const { stdout } = await run(`on.throwOnConsole('assert'); on.throwOnConsole('warn'); console.assert(true, 'holds');
      try { console.assert(false, 'broken'); } catch (error) { console.log(error.message); }`);
    expect(stdout).toBe('throw-on console.assert: broken\n');
  });

  it('throws for fetch and XMLHttpRequest, with the messages of the original', async () => {
    const { stdout } = await run(`const real = fetch;
      globalThis.XMLHttpRequest = new (require('jsdom').JSDOM)().window.XMLHttpRequest;
      on.throwOnFetch(); on.throwOnXMLHttpRequestOpen();
      for (const call of [() => fetch(new Request('data:,a')), () => new XMLHttpRequest().open('GET', 'data:,b')]) {
        try { call(); } catch (error) { console.log(error.message, /app\\.js/.test(error.stack.split('\\n')[1])); }
      }
      on.restoreFetch(); on.restoreXMLHttpRequestOpen();
      console.log(fetch === real, new XMLHttpRequest().open('GET', 'data:,c'));`);
    expect(stdout).toBe(
      "You must mock fetch: 'data:,a' true\nYou must mock XMLHttpRequest: 'data:,b' true\ntrue undefined\n",
    );
  });
});

it('says how to attach when the in-test API is called without it', async () => {
  const calls = ['allow', 'expectConsole', 'expectNoFloatingPromises', 'expectUncaught', 'settled'];
  const files = {
    'a.test.js': calls.map((name) => `it('${name}', () => require('loose-ends').${name}());`).join('\n'),
  };
  const { verdicts } = await runOnce(nodeTest, files, { bare: true });
  expect(
    verdicts.map(({ failure }) => /(\w+)\(\): .* not attached[^]*--import loose-ends\/node-test/.exec(failure)?.[1]),
  ).toEqual(calls);
});
