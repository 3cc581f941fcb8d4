import vm from 'node:vm';
import { describe, expect, test } from 'vitest';
import { formatError } from '../../src/entries/stack.ts';
import { codeFrame } from '../../src/stack/code-frame.ts';
import { createFolder } from '../support/folder.js';

const { folder: cwd, write } = createFolder();
const file = write('src/cart.js', 'function total(cart) {\n  return sum(cart);\n}\n');

function failure(message, { Kind = Error, frames = [], ...properties } = {}) {
  const error = Object.assign(new Kind(message), properties);
  error.stack = [`${error.name}: ${message}`, ...frames.map((frame) => `    at ${frame}`)].join('\n');
  return error;
}
const thrown = failure('empty', {
  Kind: TypeError,
  frames: [`sum (${cwd}/node_modules/sum/a.js:9:1)`, `total (${file}:2:10)`, 'node:internal/main:1:1'],
});

test('shows the message, the code at the first user frame, and the frames', () => {
  expect(formatError(thrown, { cwd })).toBe(`TypeError: empty

    1 | function total(cart) {
  > 2 |   return sum(cart);
      |          ^
    3 | }

    at sum (node_modules/sum/a.js:9:1)
    at total (src/cart.js:2:10)
    … 1 frame hidden`);
});

test('in colour, only library frames are dimmed', () => {
  const lines = formatError(thrown, { cwd, color: true }).split('\n');
  expect(lines).toContain('    \x1b[2mat sum (node_modules/sum/a.js:9:1)\x1b[22m');
  expect(lines).toContain('    at total (src/cart.js:2:10)');
});

test('takes a frame format of your own', () => {
  const text = formatError(thrown, {
    cwd,
    codeFrame: false,
    hide: ['sum'],
    formatFrame: (frame) => `-> ${frame.file}#L${frame.line}`,
  });
  expect(text).toBe('TypeError: empty\n    … 1 frame hidden\n    -> src/cart.js#L2\n    … 1 frame hidden');
});

test('follows causes and members, and stops at a cycle', () => {
  const outer = failure('all failed', { errors: [failure('first', { cause: 'timeout' }), 42] });
  outer.cause = failure('inner', { cause: outer });
  expect(formatError(outer).split('\n').filter(Boolean)).toEqual([
    'Error: all failed',
    '  [1/2] Error: first',
    "  Caused by: 'timeout'",
    '  [2/2] 42',
    'Caused by: Error: inner',
    'Caused by: Error: all failed (shown above)',
  ]);
});

test('an endless chain and a huge aggregate are cut short', () => {
  const endless = () => ({
    name: 'Error',
    message: 'again',
    get cause() {
      return endless();
    },
  });
  expect(formatError(endless())).toMatch(/… more causes$/);
  expect(formatError(new AggregateError(Array(1000).fill(0)))).toMatch(/… 951 more$/);
});

test.each([
  [undefined, 'Thrown value: undefined'],
  ['oops', "Thrown value: 'oops'"],
  [{ status: 404n }, 'Thrown value: { status: 404n }'],
  [{ name: 'HttpError', message: 'gone' }, 'HttpError: gone'],
  [Object.assign(failure('before'), { message: 'after' }), 'Error: after'],
  [Object.assign(failure('renamed'), { name: 'CartError' }), 'CartError: renamed'],
  [failure('\x1b[31mred\x1b[0m \x1b]0;title\x07'), 'Error: red \ufffd]0;title\ufffd'],
])('formats %o', (value, text) => {
  expect(formatError(value)).toBe(text);
});

test("keeps Node's error codes, and reads an error from another realm", () => {
  expect(formatError(failure('bad', { name: 'TypeError [ERR_X]' }))).toBe('TypeError [ERR_X]: bad');
  expect(formatError(vm.runInNewContext('new RangeError("far")'))).toMatch(/^RangeError: far\n/);
});

test('quotes no file that is not code', () => {
  const secret = write('.env', 'TOKEN=abc');
  expect(formatError(failure('x', { frames: [`f (${secret}:1:1)`] }))).not.toContain('TOKEN');
});

describe('code frames', () => {
  const underCaret = (text) => {
    const lines = text.split('\n');
    const marked = lines.findIndex((line) => line.startsWith('>'));
    return lines[marked][lines[marked + 1].indexOf('^')];
  };

  test('a long line is clipped around the column', () => {
    const text = codeFrame(`${'a'.repeat(1e6)}X${'b'.repeat(1e6)}`, { line: 1, column: 1e6 + 1 }, { width: 40 });
    expect(text.split('\n')[0]).toMatch(/^> 1 \| …a+Xb+…$/);
    expect(text.split('\n')[0]).toHaveLength(40);
    expect(underCaret(text)).toBe('X');
  });

  test('the caret follows tabs and wide characters', () => {
    expect(underCaret(codeFrame('a\r\n\t\tX\r\n', { line: 2, column: 3 }))).toBe('X');
    expect(codeFrame('茶X', { line: 1, column: 2 })).toBe('> 1 | 茶X\n    |   ^');
  });

  test('control characters stay out, and a line past the end gives nothing', () => {
    expect(codeFrame('a\x1b[2Jb', { line: 1 })).toBe('> 1 | a\ufffd[2Jb');
    expect(codeFrame('a', { line: 3 })).toBe('');
  });
});

test("shows each error's own fields, briefly, and runs no getter", () => {
  const cause = failure('refused', { code: 'ECONNREFUSED' });
  const request = { url: '/orders', headers: { authorization: 'secret' } };
  const error = failure('failed', { status: 429, request, body: `\x07${'a'.repeat(300)}`, first: cause, cause });
  Object.defineProperty(error, 'lazy', { enumerable: true, get: () => JSON.parse('') });
  expect(formatError(error).split('\n')).toEqual([
    'Error: failed',
    '  status: 429',
    "  request: { url: '/orders', headers: [Object] }",
    expect.stringMatching(/^ {2}body: '\\x07a{195}…$/),
    '  first: [Error: refused]',
    '  lazy: [Getter]',
    '',
    'Caused by: Error: refused',
    "  code: 'ECONNREFUSED'",
  ]);
  expect(formatError(cause, { fields: false })).toBe('Error: refused');
  expect(formatError(failure('many', { ...Array(25).fill(0) }))).toMatch(/19: 0\n {2}… 5 more fields$/);
});
