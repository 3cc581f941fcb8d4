import { describe, expect, it } from 'vitest';
import { isTestFile } from '../../src/attach/marking/choice.ts';
import { unmarkCoverage } from '../../src/attach/marking/coverage.ts';
import { loadHook } from '../../src/attach/marking/load-hook.ts';
import { checksumOf, isStaleEntry } from '../../src/attach/preload/cache.ts';
import { withoutOwnFlags } from '../../src/runners/shared/children.ts';

describe('the cache', () => {
  it.each([
    ['1-2-engine-jest-3', true],
    ['1-2-marks-any-3-40-50', true],
    ['7-8-engine-jest-3', false],
    ['notes.txt', false],
    ['1-2-engine-jest-3.bak', false],
  ])('takes %s for a stale entry of its own: %s', (name, isStale) => {
    expect(isStaleEntry(name, '7-8-')).toBe(isStale);
  });

  it('sees a block of zeros, a changed last byte and a cut', () => {
    const bytes = Buffer.from('compiled code, of a length that is no multiple of four');
    const damaged = [
      Buffer.from(bytes).fill(0, 8, 16),
      Buffer.from(bytes).fill(1, bytes.length - 1),
      bytes.subarray(1),
    ];
    expect(new Set([bytes, ...damaged].map(checksumOf)).size).toBe(4);
    expect(checksumOf(Buffer.alloc(8))).not.toBe(0);
  });
});

describe('the options of a child', () => {
  const isOwn = (path) => path.startsWith('/ours/');

  it.each([
    ['--require "/ours/preload.cjs"', undefined],
    ['--require "/ours/preload.cjs" --no-warnings', '--no-warnings'],
    ['--require ./.pnp.cjs --require "/ours/a b/preload.cjs"', '--require ./.pnp.cjs'],
  ])('%s become %s', (NODE_OPTIONS, rest) => {
    expect(withoutOwnFlags({ NODE_OPTIONS }, isOwn)).toStrictEqual({ NODE_OPTIONS: rest });
  });

  it('keep a preload of the user’s that has the same name', () => {
    expect(withoutOwnFlags({ NODE_OPTIONS: '--require "/theirs/preload.cjs"' }, isOwn)).toEqual({});
  });
});

it.each([
  ['/app/src/cart.test.ts', '', true],
  ['/app/test/helpers.js', '', true],
  ['/app/checkout.e2e.js', `test('pays', () => {});`, true],
  ['/app/src/cart.js', 'export const test = (x) => x;', false],
  ['/app/test/data.json', '', false],
  ['/app/node_modules/lib/test/a.js', '', false],
])('%s with the code %j gets marks: %s', (path, code, expected) => {
  expect(isTestFile(path, code, '/app')).toBe(expected);
});

it('has only the outermost of its load hooks mark a module, and none CommonJS', () => {
  const { enter, leave } = loadHook((code) => `${code}!`);
  const url = 'file:///app/a.test.js';
  expect([enter(url), enter(url), enter('node:fs')]).toEqual([true, false, false]);
  expect(leave(url, { format: 'module', source: Buffer.from('a') }).source).toBe('a!');
  expect(enter(url)).toBe(true);
  expect(leave(url, { format: 'commonjs', source: 'a' }).source).toBe('a');
});

it('corrects coverage once, and not for a file whose lines Node has recorded as they ran', () => {
  const script = (url) => ({ url, functions: [{ ranges: [{ startOffset: 2, endOffset: 30 }] }] });
  const coverage = {
    result: [script('file:///a.js'), script('file:///b.ts')],
    'source-map-cache': { 'file:///b.ts': {} },
  };
  for (let round = 0; round < 2; round++) unmarkCoverage(coverage, () => [[5, '1234567890']]);
  expect(coverage.result.map(({ functions }) => Object.values(functions[0].ranges[0]))).toEqual([
    [2, 20],
    [2, 30],
  ]);
});
