// The default level of each kind of pending timer, with a library that we have never heard of.
import { describe, expect, it } from 'vitest';
import { runOnce } from '../support/project.js';
import { jest30, mocha12, newestRunners, node24, vitest5 } from '../support/runners.js';

const library = `
  exports.expire = (ms) => { const timer = setTimeout(() => {}, ms); return () => clearTimeout(timer); };
  exports.later = (fn, ms) => { let timer; return Object.assign(() => void (timer = setTimeout(fn, ms)), { cancel: () => clearTimeout(timer) }); };
  exports.close = function close(ms) { const limit = setTimeout(() => {}, 20000); setTimeout(() => clearTimeout(limit), ms).unref(); };
  exports.sweep = () => void setInterval(() => {}, 9000);
  exports.serve = () => void Promise.resolve().then(() => setImmediate(() => require('node:net').createServer().listen(0, '127.0.0.1')));`;
const START = `const lib = require('unheard-of'); const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));`;

async function run(runner, tests, options, more) {
  const files = Object.entries(tests).map(([name, code]) => [`${name}.test.js`, `${START}\n${code}`]);
  const result = await runOnce(
    runner,
    { 'node_modules/unheard-of/index.js': library, ...Object.fromEntries(files), ...more },
    options,
  );
  const lines = result.findings.map(
    ({ owner, level, heldProcess }) => `${owner.titles.at(-1)}: ${level}${heldProcess ? ', held' : ''}`,
  );
  return { ...result, lines: lines.sort() };
}

const EXPIRY = { a: `it('long', () => void lib.expire(300_000)); it('short', () => void lib.expire(9000));` };

describe.each(newestRunners)('under $name', (runner) => {
  it("judges a dependency's timer after afterAll, and a close's once that is through", async () => {
    const { lines, output } = await run(runner, {
      a: `describe('with afterAll', () => {
          const stops = [];
          const save = lib.later(() => {}, 30);
          const flush = lib.later(() => {}, 60_000);
          afterAll(() => { stops.forEach((stop) => stop()); flush.cancel(); });
          it('cleared', () => void stops.push(lib.expire(9000)));
          it('expires by itself', () => void lib.expire(30));
          it('calls the project', () => save());
          it('cancelled', () => flush());
          it('never cleared', () => void lib.expire(9000));
          it("the project's own", () => { const timer = setTimeout(() => {}, 9000); stops.push(() => clearTimeout(timer)); });
          it('endless', () => lib.sweep());
          it('waits', () => sleep(200));
        });
        it('closes', () => lib.close(300));`,
    });
    const held = runner.family === 'vitest' ? '' : ', held';
    expect(lines, output).toEqual([
      'calls the project: error',
      `endless: error${held}`,
      `never cleared: warn${held}`,
      "the project's own: error",
    ]);
  });

  it("shows the project's line that led to a handle which a library made later", async () => {
    const { findings } = await run(runner, { a: `lib.serve();\nit('waits', () => sleep(50));` });
    expect(findings).toMatchObject([{ kind: 'handle', at: { file: 'a.test.js', line: 2 } }]);
  });
});

it.each([
  ['Jest in jsdom', jest30, ['--env=jsdom'], 'warn'],
  ['Mocha', mocha12, [], 'warn, held'],
])("only warns of a dependency's expiry: %s", async (_, runner, args, level) => {
  expect((await run(runner, EXPIRY, { args })).lines).toEqual([`long: ${level}`, `short: ${level}`]);
});

it("only warns of a stub's sleep that the application waits for, and not of the application's own", async () => {
  const app = `exports.refresh = (load) => { exports.last = load().then(() => {}); };
    exports.retry = () => { exports.last = new Promise((resolve) => setTimeout(resolve, 9000)); };`;
  const tests = {
    a: `const app = require('./app.js');
      it('stub', () => { app.refresh(() => sleep(9000)); });
      it('application', () => { app.retry(); });
      it('test', () => { exports.last = sleep(9000); });`,
  };
  const { lines, output } = await run(vitest5, tests, {}, { 'app.js': app });
  expect(lines, output).toEqual(['application: error', 'stub: warn', 'test: error']);
});

it('applies a level that the config or --strict names to every timer, and offers a narrow rule', async () => {
  const named = await run(vitest5, EXPIRY, {}, { 'loose-ends.config.json': { checks: { timer: 'error' } } });
  const strict = await run(vitest5, EXPIRY, { flags: ['--strict'] });
  for (const { lines } of [named, strict]) expect(lines).toEqual(['long: error', 'short: error']);
  expect(strict.stderr).toMatch(/\{ "kind": "timer", "package": "unheard-of", "message": "setTimeout" \}/);
});

it("says that a leftover may be why a test failed only if it ran the project's code there", async () => {
  const failing = `it('fails', async () => { await sleep(300); throw new Error('its own'); });`;
  const { findings } = await run(node24, {
    inert: `it('inert', () => Promise.race([sleep(100), null])); ${failing}`,
    library: `it('library', () => void lib.expire(100)); ${failing}`,
    callback: `it('callback', () => void setTimeout(() => {}, 100)); ${failing}`,
    continued: `it('continued', () => {\n  sleep(100).then(() => {});\n}); ${failing}`,
    overlap: `describe('together', { concurrency: true }, () => { it('overlap', () => void setTimeout(() => {}, 100)); ${failing} });`,
  });
  expect(findings.every(({ ranInside }) => ranInside.length === 1)).toBe(true);
  expect(findings.filter(({ failedInside }) => failedInside).map(({ owner }) => owner.titles.at(-1))).toEqual([
    'callback',
    'continued',
  ]);
});

it("is quiet about Vue's wait for its devtools, and about a socket that waits for a look-up", async () => {
  const tests = {
    a: `it('mounts', () => { const { createApp, h } = require('vue'); const app = createApp({ render: () => h('p') }); app.mount(document.createElement('div')); app.unmount(); });
      it('looks up', () => void require('node:net').connect({ host: 'localhost', port: 9, lookup() {} }));`,
  };
  const { lines, status } = await run(vitest5, tests, { args: ['--environment=happy-dom'] });
  expect([lines, status]).toEqual([[], 0]);
});

it('keeps the callers of zone.js apart, and still honours a rule that names it', async () => {
  const tests = {
    a: `require('zone.js');\nit('one', () => void setTimeout(() => {}, 4000));\nit('two', () => void setInterval(() => {}, 9000));`,
  };
  const options = { args: ['--env=jsdom'] };
  expect((await run(jest30, tests, options)).findings.map(({ cause }) => cause)).toEqual([
    'timer a.test.js:3',
    'timer a.test.js:4',
  ]);
  const config = { 'loose-ends.config.json': { ignore: [{ kind: 'timer', package: 'zone.js' }] } };
  expect((await run(jest30, tests, options, config)).lines).toEqual([]);
});
