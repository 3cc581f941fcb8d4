// Seeded programs that would notice us run bare and watched, and must make the same calls and see the same things.
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { inProject } from '../support/project.js';
import { jest30, mocha11, mocha12, node22, node24, node26 } from '../support/runners.js';

const traps = fs.readFileSync(path.join(import.meta.dirname, 'fixtures/traps.js'), 'utf8');

/** Each runs while the test's tricks are in place. `value` is one of its trapped objects. */
const DEEDS = [
  'clearTimeout(setTimeout(noop, 50, value));',
  'setTimeout(noop, 2, value);',
  'await new Promise((resolve) => setImmediate(resolve, 1));',
  'console.error("seen", value);',
  'console.warn("%s", value);',
  'identity(value);',
  'const kept = identity(value);\nassert.ok(kept);',
  'sleep(1);',
  'sleep(1).then(() => value);',
  'globalThis.left = value;',
  'process.on("made-up", Object.assign(() => {}, { value }));',
  'await fs.promises.stat(".");',
  // Before Node 24, node:test's own hooks put two symbols on each promise, and we hide those too.
  'note(process.env.NODE_TEST_CONTEXT ? 0 : Reflect.ownKeys(Promise.resolve(1).then(noop)).length);',
  'note(assert.ok === assert, String(identity));',
  'note(await isCollected((object) => clearTimeout(setTimeout(noop, 50, object))));',
  'note(await isCollected((object) => Promise.resolve(object)));',
];
const VALUES = ['withGetters', 'behindProxy', 'frozen', 'lazyThenable', 'withToString'];
const TRICKS = [
  ...['Array.prototype.map', 'Array.prototype.push', 'Map.prototype.get', 'WeakMap.prototype.set', 'JSON.stringify'],
  ...['Function.prototype.apply', 'Promise.prototype.then', 'Object.keys', 'Date.now', 'Error.captureStackTrace'],
  ...['process.nextTick', 'process.cwd', 'globalThis.queueMicrotask', 'fs.statSync', 'fs.writeSync'],
];

const tests = fc.record({
  value: fc.constantFrom(...VALUES),
  spied: fc.subarray(TRICKS, { maxLength: 4 }),
  deeds: fc.subarray(DEEDS, { minLength: 1, maxLength: 4 }),
});

function programOf(seed) {
  const written = fc.sample(tests, { seed, numRuns: 30 }).map(
    ({ value, spied, deeds }, index) => `it('${index}', async () => {
      const value = ${value}(${index});
      const restores = [${spied.map((name) => `spyOn(${name.replace(/\.(\w+)$/, ", '$1'")})`)}];
      ${deeds.join('\n')}
      restores.forEach((restore) => restore());
    });`,
  );
  return [traps, ...written].join('\n');
}

it.each([mocha12, mocha11, jest30, node22, node24, node26].map((runner, seed) => ({ ...runner, seed })))(
  'a generated program cannot tell that it is watched under $name',
  (runner) =>
    inProject(runner, { 'a.test.js': programOf(runner.seed) }, async (project) => {
      const traceOf = async (options) => {
        const { status, output, findings } = await project.run(options);
        expect(status, output).toBe(0);
        // What a dropped sleep goes on to do has no fixed place.
        return { trace: project.read('trace').split('\n').sort(), findings };
      };
      const bare = await traceOf({ bare: true });
      const watched = await traceOf({ flags: ['--warn'] });
      expect(watched.trace).toEqual(bare.trace);
      // Otherwise the program would have given the checks nothing to look at.
      expect(new Set(watched.findings.map(({ kind }) => kind)).size).toBeGreaterThan(2);
      expect(bare.trace.length).toBeGreaterThan(10);
    }),
);
