// What is particular to each runner.
import { describe, expect, it } from 'vitest';
import { gist } from '../support/project.js';
import { run } from './marked.js';
import { newest, oldest } from './runners.js';

const versionsOf = (family) => [...newest, ...oldest].filter((runner) => runner.family === family);
const failed = ({ verdicts }) => verdicts.filter((each) => each.failed).map(({ title }) => title);
const SLEEP = 'const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));';

describe.each(versionsOf('bun'))('$name', (bun) => {
  it('keeps modifiers, tables, done callbacks, fake clocks and locations', async () => {
    const result = await run(bun, {
      'a.test.ts': `import { describe, expect, it, jest, onTestFinished, spyOn, test } from 'bun:test'; ${SLEEP}
        interface Row { size: number }
        test.each([[1, 2], [3, 4]])('adds %d and %d', (a: number) => {
          if (a === 3) console.error('three');
        });
        describe.each([{ size: 5 }])('size $size', () => {
          it('calls done', (done) => void setTimeout(done, 5));
          it('sleeps', () => { Bun.sleep(5000); });
        });
        it.skip('is skipped', () => console.error('never'));
        it.todo('is to do');
        it.failing('fails as expected', () => expect(1).toBe(2));
        it.if(true)('cleans up', () => {
          const timer = setInterval(() => {}, 5);
          onTestFinished(() => clearInterval(timer));
          const spy = spyOn(console, 'error');
          console.error('taken');
          spy.mockRestore();
        });
        it('leaves a fake clock', () => { jest.useFakeTimers(); setTimeout(() => {}, 500); });
        it('restores it', () => { jest.useRealTimers(); });
        it('throws from its own timer', async () => {
          setTimeout(() => { throw new Error('own'); }, 1);
          await new Promise(() => {});
        });
        it.concurrent('logs at once', async () => { await sleep(10); console.warn('mine'); });
        it.concurrent('runs beside it', () => sleep(30));`,
    });
    expect(gist(result.findings), result.output).toEqual([
      'console adds 3 and 4 a.test.ts:4',
      'console logs at once a.test.ts:26',
      'timer sleeps a.test.ts:8',
      'uncaught throws from its own timer a.test.ts:23',
    ]);
    expect(failed(result)).toEqual(['adds 3 and 4', 'sleeps', 'throws from its own timer', 'logs at once']);
    expect(result.findings.find(({ kind }) => kind === 'timer').owner.titles).toEqual(['size 5', 'sleeps']);
    expect(result.verdict('calls done').text).toContain('line="7"');
    expect(result.stderr).toContain('Under Bun the promise');
  });

  it('attaches through a script, follows the hooks of a preload, and goes on after a hook fails', async () => {
    const files = {
      'package.json': { scripts: { test: 'bun test' } },
      'bunfig.toml': '[test]\npreload = ["./setup.js"]',
      'setup.js': `import { afterEach } from 'bun:test'; afterEach(() => clearInterval(globalThis.timer));`,
      'a.test.js': `describe('broken', () => {
          afterEach(() => { throw new Error('hook'); });
          it('has a failing hook', () => {});
        });
        it('is tidied', () => { Object.defineProperty(globalThis, 'timer', { value: setInterval(() => {}, 5) }); });
        it('logs', () => { console.error('no'); });`,
    };
    const result = await run(
      { ...bun, command: ['bun', 'run', 'test'] },
      { ...files, 'loose-ends.config.json': { checks: { global: 'off' } } },
    );
    expect(gist(result.findings), result.output).toEqual(['console logs a.test.js:6']);
    expect(result.output).toContain('(fail) logs');
    expect(result.report.tests).toBe(3);
  });

  it('names the right test for a hook when others are filtered out', async () => {
    const source = `beforeEach(() => { console.error('no'); }); it('first', () => {}); it('second', () => {});`;
    const result = await run(bun, { 'a.test.js': source }, { args: ['-t', 'second'] });
    expect(gist(result.findings), result.output).toEqual(['console second a.test.js:1']);
  });

  it('gives the line of a call to the ES module of the API', async () => {
    const source = `import { expectConsole } from 'loose-ends';
      it('declares', () => { expectConsole('error', 'never'); });`;
    const result = await run(bun, { 'a.test.js': source });
    expect(gist(result.findings), result.output).toEqual(['expectation declares a.test.js:2']);
  });

  it('blocks node:net, and node:http where that is built on it', async () => {
    const seesHttp = bun.packages === 'runners';
    const result = await run(bun, {
      'loose-ends.config.json': { checks: { network: { allow: [] } } },
      'a.test.js': `let requests = 0; const { once } = require('node:events');
        const server = Bun.serve({ hostname: '127.0.0.1', port: 0, fetch: () => new Response(String(++requests)) });
        it('connects', async () => { await once(require('node:net').connect(server.port, '127.0.0.1'), 'error'); });
        it.if(${seesHttp})('gets', async () => { await once(require('node:http').get(server.url.href), 'error'); });
        it('got nothing', () => { server.stop(); expect(requests).toBe(0); });`,
    });
    expect(gist(result.findings), result.output).toContain('network connects a.test.js:3');
    expect(failed(result)).toEqual(seesHttp ? ['connects', 'gets'] : ['connects']);
  });
});

it.each(['--isolate', '--parallel=2'])('Bun sees every file under %s', async (flag) => {
  const source = `it('logs', () => { console.error('no'); });`;
  const result = await run(newest[0], { 'a.test.js': source, 'b.test.js': source }, { args: [flag] });
  expect(gist(result.findings), result.output).toEqual(['console logs a.test.js:1', 'console logs b.test.js:1']);
});

describe.each(versionsOf('tape'))('$name', (tape) => {
  const source = `
    test('planned', function (t) {
      t.plan(1);
      [1].forEach(function () { console.error('# SKIP\\nnot ok'); });
      t.pass();
    });
    test('outer', (t) => {
      const timer = setInterval(() => {}, 5);
      t.teardown(async () => clearInterval(timer));
      t.test('inner', (st) => { setTimeout(() => {}, 5000); st.end(); });
      t.test('tidy', (st) => setTimeout(() => st.end(), 5));
    });
    test('throws before its end', (t) => { setTimeout(() => { throw new Error('early'); }, 5); });
    test('fails by itself', (t) => { t.equal(1, 2); t.end(); });
    test.skip('skipped', () => {});`;

  it('keeps the line of a plan that was not met', async () => {
    const result = await run(tape, { 'a.test.js': `test('short', (t) => { t.plan(1);\nt.end(); });` });
    expect(result.stdout).toMatch(/plan != count[^]*^ {4}at: .*a\.test\.js:2:/m);
  });

  it.each([[['tape', 'a.test.js']], [['node', 'a.test.js']]])('keeps TAP valid under %j', async (command) => {
    const result = await run({ ...tape, command }, { 'a.test.js': source });
    expect(failed(result), result.output).toEqual(['planned', 'inner', 'throws before its end', 'fails by itself']);
    expect(result.verdict('planned').text).toMatch(/^ {4}at: .*\(\/.*my app \(v2\)\/a\.test\.js:4:\d+\)$/m);
    expect(result.verdict('planned').text).toContain('\\# SKIP');
    expect(result.findings[1].owner.titles).toEqual(['outer', 'inner']);
    expect([...result.stdout.matchAll(/^(?:not )?ok (\d+)/gm)].map(([, id]) => Number(id))).toEqual([1, 2, 3, 4, 5]);
    expect(result.stdout).toMatch(/^1\.\.5\n# tests 5\n# pass {2}1\n/m);
    expect(result.stdout).not.toMatch(/plan != count|without ending|engine\.cjs/);
  });
});

describe.each(versionsOf('jasmine'))('$name', (jasmine) => {
  const files = {
    'helper.js': 'afterEach(() => clearInterval(process.timer));',
    'a.test.js': `describe('a', () => {
      it('logs', (done) => { console.error('no'); setTimeout(done, 2); });
      it('is tidied by a helper', () => { process.timer = setInterval(() => {}, 5); });
      it('spies', () => { spyOn(console, 'error').and.callThrough(); spyOn(globalThis, 'fetch'); console.error('taken'); });
      it('expects an error', () => jasmine.spyOnGlobalErrorsAsync(async () => {
        setTimeout(() => { throw new Error('meant'); });
        await new Promise((resolve) => setTimeout(resolve, 20));
      }));
      xit('is skipped', () => {});
    });`,
    'b.test.js': `describe('b', () => { it('leaks', () => { setInterval(() => {}, 5); }); });`,
    'c.test.js': `describe('c', () => { it('warns', () => { console.warn('no'); }); });`,
  };

  it.each([[[]], [['--parallel=2']]])('keeps helpers, spies and file names with %j', async (args) => {
    const runner = { ...jasmine, command: jasmine.command.filter((word) => !word.startsWith('--random')) };
    const result = await run(runner, files, { args: ['--helper=helper.js', ...args] });
    expect(gist(result.findings), result.output).toEqual([
      'console logs a.test.js:2',
      'console warns c.test.js:1',
      'timer leaks b.test.js:1',
    ]);
    expect(failed(result).sort()).toEqual(['leaks', 'logs', 'warns']);
    expect(result.verdict('spies').text).toContain('a.test.js');
  });
});

it.each(versionsOf('qunit'))('$name keeps assertion counts, async holds and nested modules', async (qunit) => {
  const result = await run(qunit, {
    'a.test.js': `QUnit.hooks.afterEach(() => clearInterval(process.timer));
      QUnit.module('outer', () => QUnit.module('inner', () => {
        QUnit.test('logs', (assert) => { assert.expect(1); assert.ok(true); console.error('no'); });
        QUnit.test.each('waits', [1], (assert) => { assert.ok(process.timer = setInterval(() => {}, 5)); setTimeout(assert.async(), 5); });
        QUnit.skip('is skipped', () => {});
      }));`,
  });
  expect(result.findings, result.output).toMatchObject([{ owner: { titles: ['outer', 'inner', 'logs'] } }]);
  expect(failed(result)).toEqual(['logs']);
  expect(result.stdout).not.toContain('Expected 1 assertions');
});

describe.each(versionsOf('ava'))('$name', (ava) => {
  it.each([[[]], [['--no-worker-threads']]])('tells concurrent tests apart with %j', async (args) => {
    const source = `${SLEEP} let shared;
      test.before(() => { shared = setInterval(() => {}, 5); });
      test.after.always(() => clearInterval(shared));
      test.beforeEach((t) => { t.context.timer = setInterval(() => {}, 5); });
      test.afterEach.always((t) => clearInterval(t.context.timer));
      test('logs', async (t) => { await sleep(10); console.error('no'); t.pass(); });
      test('runs beside it', async (t) => { await sleep(40); t.pass(); });
      test.failing('fails as expected', (t) => t.fail());`;
    const result = await run(ava, { 'a.test.js': source }, { args });
    expect(gist(result.findings), result.output).toEqual(['console logs a.test.js:6']);
    expect(failed(result)).toEqual(['logs']);
  });
});

describe.each([...newest, ...oldest])('$name', (runner) => {
  it("shows a test's own failure at its line", async () => {
    const { output } = await run(runner, { 'a.test.js': `it('throws', () => { throw new Error('own'); });` });
    // These two print a stack that we cannot edit, so there our frames follow the test's.
    const shown = ['bun', 'jasmine'].includes(runner.family) ? output.split('a.test.js:1')[0] : output;
    expect(output).toContain('a.test.js:1');
    expect(shown).not.toContain('engine.cjs');
  });
});
