import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { callSite, createCallContext, resolveFromCaller } from '../../src/entries/stack.ts';
import { resolveFor, throughWrappers } from './fixtures/wrappers.js';
import { here } from '../support/folder.js';

const file = fileURLToPath(import.meta.url);
const whoCalled = (options) => callSite(options);

describe('callSite', () => {
  test("gives the caller's mapped frame, each time", function asker() {
    for (let round = 0; round < 2; round++) {
      const [frame, line] = [whoCalled(), here()];
      expect(frame).toEqual({ file, line, column: 30, function: 'asker' });
      frame.line = 0;
    }
  });

  test('passes over built-in functions', () => {
    expect([undefined].map(whoCalled)[0]).toMatchObject({ file, line: here() });
  });

  test('skips frames by count, and wrappers of any depth by file', () => {
    expect(throughWrappers(0, { depth: 1 })).toMatchObject({ file, line: here() });
    expect(throughWrappers(40, { skip: ['wrappers.js'] })).toMatchObject({ file, line: here() });
    expect(throughWrappers(0).file).toMatch(/wrappers\.js$/);
  });

  test('gives undefined past the end of the stack, and refuses a bad depth', () => {
    expect(whoCalled({ depth: 500 })).toBeUndefined();
    expect(whoCalled({ skip: [() => true] })).toBeUndefined();
    expect(() => whoCalled({ depth: -1 })).toThrow('depth must be a whole number');
  });

  test.each([
    ['gives no text', () => 42],
    ['throws', () => JSON.parse('')],
  ])('works beside a hook that %s and a limit of 0, and leaves both in place', (_, hook) => {
    const { prepareStackTrace, stackTraceLimit } = Error;
    Object.assign(Error, { prepareStackTrace: hook, stackTraceLimit: 0 });
    const [frame, ...after] = [whoCalled(), Error.prepareStackTrace, Error.stackTraceLimit];
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
    expect(frame.file).toBe(file);
    expect(after).toEqual([hook, 0]);
  });
});

test('resolveFromCaller starts from the calling module, or from its caller', () => {
  const folder = path.dirname(file);
  expect(resolveFromCaller('../x')).toBe(path.resolve(folder, '../x'));
  for (const url of ['https://shop.example/a b', 'file:///a/../b', 'data:,a']) expect(resolveFromCaller(url)).toBe(url);
  expect(resolveFor('./x')).toBe(path.join(folder, 'fixtures/x'));
  expect(resolveFor('./x', { depth: 1 })).toBe(path.join(folder, 'x'));
  expect(resolveFor('./x', { skip: ['fixtures'] })).toBe(path.join(folder, 'x'));
  expect(() => resolveFor('./x', { depth: 500 })).toThrow('no calling module');
});

test('a call context is restored after a throw, and concurrent calls keep their own', async () => {
  const context = createCallContext();
  context.run('outer', () => {
    expect(() => context.run('inner', JSON.parse, '')).toThrow(SyntaxError);
    expect(context.get()).toBe('outer');
  });
  const later = async () => (await new Promise(setImmediate), context.get());
  expect(await Promise.all([context.run(1, later), context.run(2, later), later()])).toEqual([1, 2, undefined]);
});
