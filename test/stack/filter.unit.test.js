import { expect, test } from 'vitest';
import { filterFrames, filterStack, karmaFormatError, parseStack } from '../../src/entries/stack.ts';

const cwd = '/app/shop';
const stack = `Error: no such file
    at open (node:fs:1:1)
    at read (/app/shop/node_modules/reader/index.js:2:2)
    at load (/app/shop/src/catalog.js:3:3)
    at Array.map (<anonymous>)
    at each (/app/shop/node_modules/@util/each/index.js:4:4)
    at linked (/app/sibling/index.js:5:5)
    at helper (/app/shop/test/helpers/log.js:6:6)
    at run (/app/shop/node_modules/jest-circus/run.js:7:7)
    at tick (node:internal/process/task_queues:8:8)
see the log`;
const names = (options) =>
  filterFrames(parseStack(stack), { cwd, ...options }).map((item) => item.function ?? item.hidden);

test('keeps what explains the error, and folds the rest', () => {
  expect(filterStack(stack, { cwd })).toBe(`Error: no such file
    at open (node:fs:1:1)
    at read (node_modules/reader/index.js:2:2)
    at load (src/catalog.js:3:3)
    … 1 frame hidden
    at each (node_modules/@util/each/index.js:4:4)
    at linked (../sibling/index.js:5:5)
    at helper (test/helpers/log.js:6:6)
    … 2 frames hidden
see the log`);
});

test('a stack without user code is kept whole', () => {
  const frames = parseStack(stack).slice(-2);
  expect(filterFrames(frames)).toEqual(frames);
});

test('the full stack hides nothing', () => {
  expect(names({ full: true, hide: ['reader'] })).toHaveLength(9);
});

test.each([
  ['reader', ['read']],
  ['@util/*', ['each']],
  ['test/helpers', ['helper']],
  ['./test/helpers/', ['helper']],
  ['test/**', ['helper']],
  ['log', ['helper']],
  ['/app/sibling', ['linked']],
  ['linked', ['linked']],
  [/^(?:load|helper) /g, ['load', 'helper']],
  [(frame) => frame.line === 4, ['each']],
  ['app', []],
  ['', []],
])('hiding %s', (pattern, gone) => {
  const kept = names({ hide: [pattern] });
  expect(names().filter((name) => typeof name === 'string' && !kept.includes(name))).toEqual(gone);
});

test('a bad pattern is refused', () => {
  expect(() => names({ hide: [7] })).toThrow('must be a string, a RegExp or a function');
  expect(() => names({ hide: 'reader' })).toThrow('as an array');
});

test('lines can be rewritten or dropped, and the error stays as it was', () => {
  const error = Object.freeze({ message: 'no such file', stack });
  const mapLine = (line) => (line.startsWith(' ') ? null : line.toUpperCase());
  expect(filterStack(error, { mapLine })).toBe('ERROR: NO SUCH FILE\nSEE THE LOG');
});

test('for Karma, a dropped line leaves no blank', () => {
  const format = karmaFormatError();
  const runner = '\trun@node_modules/jasmine-core/jasmine.js:9:9';
  expect(format(`\tError: x\n\tf@webpack:///src/a.js:1:2 <- all.js:70:2\n${runner}`)).toBe(
    '\tError: x\n\tat f (src/a.js:1:2)\n',
  );
  expect(format(runner)).toBe('');
});
