import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseStack } from '../../src/entries/stack.ts';
import { formatFrame } from '../../src/stack/frame.ts';

const place = (file, line, column, rest) => ({ file, ...(line && { line }), ...(column && { column }), ...rest });

describe('one line', () => {
  test.each([
    ['at total (/shop/cart.js:4:9)', place('/shop/cart.js', 4, 9, { function: 'total' })],
    ['at /shop/cart.js:4:9', place('/shop/cart.js', 4, 9)],
    ['at async Cart.load (/a.js:1:2)', place('/a.js', 1, 2, { function: 'Cart.load', async: true })],
    ['at async file:///a.mjs:1:2', place('file:///a.mjs', 1, 2, { async: true })],
    ['at async (/a.js:1:2)', place('/a.js', 1, 2, { function: 'async' })],
    ['at new Cart (/a.js:1:2)', place('/a.js', 1, 2, { function: 'Cart', new: true })],
    ['at Map.put [as add] (/a.js:1:2)', place('/a.js', 1, 2, { function: 'Map.put', alias: 'add' })],
    ['at new Promise (<anonymous>)', { file: '', function: 'Promise', new: true, native: true }],
    ['at async Promise.all (index 0)', { file: '', function: 'Promise.all', async: true, native: true }],
    [
      'at eval (eval at a (eval at b (/x (1)/a.js:7:3)), <anonymous>:1:1)',
      place('/x (1)/a.js', 7, 3, { function: 'eval', eval: true }),
    ],
    ['at f (C:\\Program Files (x86)\\a.js:1:2)', place('C:\\Program Files (x86)\\a.js', 1, 2, { function: 'f' })],
    ['at f (\\\\nas\\code\\a.js:1:2)', place('\\\\nas\\code\\a.js', 1, 2, { function: 'f' })],
    ['at f (/open (/a.js:1:2)', place('/open (/a.js', 1, 2, { function: 'f' })],
    ['at f (/smile :)/a.js:1:2)', place('/smile :)/a.js', 1, 2, { function: 'f' })],
    ['at adds (1) and (2) (/a.js:1:2)', place('/a.js', 1, 2, { function: 'adds (1) and (2)' })],
    ['at f (webpack-internal:///(rsc)/./a.ts:1:2)', place('webpack-internal:///(rsc)/./a.ts', 1, 2, { function: 'f' })],
    ['at f (http://[::1]:8080/a.js:1:2)', place('http://[::1]:8080/a.js', 1, 2, { function: 'f' })],
    ['at f (/a.js:1:2) {', place('/a.js', 1, 2, { function: 'f' })],
    ['at f (address at main.jsbundle:1:900)', place('main.jsbundle', 1, 900, { function: 'f' })],
    ['at map (native:1:11)', { file: '', function: 'map', native: true }],
    ['at <anonymous> (/a.ts:1:2)', place('/a.ts', 1, 2)],
    [
      'at add (wasm://wasm/ab12:wasm-function[3]:0x4f)',
      { file: 'wasm://wasm/ab12:wasm-function[3]:0x4f', function: 'add' },
    ],
    ['total@https://shop.test/@scope/a.js:1:2', place('https://shop.test/@scope/a.js', 1, 2, { function: 'total' })],
    ['https://shop.test/lib@2/a.js:1:2', place('https://shop.test/lib@2/a.js', 1, 2)],
    [
      './node_modules/@a/b.js/<@http://h/a.js:1:2',
      place('http://h/a.js', 1, 2, { function: './node_modules/@a/b.js/<' }),
    ],
    ['promise callback*load@http://h/a.js:1:2', place('http://h/a.js', 1, 2, { function: 'load', async: true })],
    ['f@http://h/a.js line 9 > Function:1:2', { file: 'http://h/a.js', line: 9, function: 'f', eval: true }],
    ['module code@http://h/a.js:1:2', place('http://h/a.js', 1, 2, { function: 'module code' })],
    ['sort@[native code]', { file: '', function: 'sort', native: true }],
  ])('%s', (line, frame) => {
    expect(parseStack(line)).toStrictEqual([frame]);
  });

  test.each([
    ['src/a.ts:3:5', 'spec/all.js:90:7'],
    ['webpack:///src/a.js:300:5', 'spec/all.js:90:7'],
    ['src/a.js:3:5', 'spec/all.js:9000:7'],
    ['src/a.js:30:5', 'out/all.js:1:7000'],
  ])('Karma: %s is the source of %s, on either side', (source, generated) => {
    for (const pair of [`${source} <- ${generated}`, `${generated} <- ${source}`]) {
      for (const line of [`at f (${pair})`, `f@${pair}`])
        expect(parseStack(line).map(formatFrame)).toEqual([`f (${source})`]);
      expect(parseStack(`at ${pair}`).map(formatFrame)).toEqual([source]);
    }
  });
});

describe('messages', () => {
  test.each([
    'Error: connect ECONNREFUSED 127.0.0.1:5432',
    '127.0.0.1:5432',
    'at 127.0.0.1:5432',
    'at ::1:5432',
    'at db.internal:5432',
    'at http://localhost:3000',
    'at 12:30:45',
    'at 2031-05-06T12:30:45',
    'at 05/06/2031 12:30',
    'at least one item (two given)',
    'at position (3:14)',
    'postgres://app@db:5432',
    'git@example.test:22',
    'SyntaxError: /shop/a.js:1:2',
    'Unexpected token in src/a.js:1:2',
    'Error: see f@http://h/a.js:1:2',
  ])('%s is not a frame', (line) => {
    expect(parseStack(`Error: failed\n${line}`)).toEqual([]);
  });

  test("the place of a syntax error is not a frame of V8's trace", () => {
    expect(parseStack('/a.js:3\nlet let\n\nSyntaxError: no\n    at f (/b.js:1:2)')).toMatchObject([{ file: '/b.js' }]);
  });

  test("frames that an error's message quotes are not its own", () => {
    const error = new Error('child failed:\n    at inner (/child.js:1:2)');
    expect(parseStack(error)[0].file).toContain('parse.unit.test.js');
  });

  test('a message that happens to occur in a Firefox stack cuts nothing', () => {
    expect(parseStack({ message: 'load', stack: 'load@http://h/a.js:1:2' })).toMatchObject([{ function: 'load' }]);
  });
});

test('CRLF and colours change nothing', () => {
  const painted = 'Error: x\r\n\x1b[90m    at f (\x1b[39m/a.js\x1b[2m:1:2)\x1b[22m\r\n    at /b.js:3:4\r\n';
  expect(parseStack(painted)).toEqual([place('/a.js', 1, 2, { function: 'f' }), place('/b.js', 3, 4)]);
});

test('what has no stack has no frames', () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  for (const value of [undefined, null, 7, {}, { stack: [] }, proxy]) expect(parseStack(value)).toEqual([]);
});

describe('properties', () => {
  const settings = { seed: 4, numRuns: 2000 };
  const tokens = [
    'at ',
    ' ',
    '(',
    ')',
    ':',
    '1',
    '@',
    '\n',
    'eval at ',
    ' <- ',
    'async ',
    'new ',
    '/',
    'a.js',
    '[as ',
    ']',
    '"',
    '\x1b[',
    ' line 1 > eval',
    '), ',
    '*',
    '{',
    'http://',
  ];

  test('any string gives well-formed frames', () => {
    const soup = fc.array(fc.constantFrom(...tokens), { maxLength: 30, size: 'max' }).map((parts) => parts.join(''));
    const isWellFormed = ({ file, line = 0, column = 0, ...rest }) =>
      typeof file === 'string' &&
      Number.isSafeInteger(line + column) &&
      Object.values(rest).every((value) => value === true || typeof value === 'string');
    const texts = fc.oneof(
      soup,
      soup.map((text) => `at ${text}:1:2)`),
      fc.string({ unit: 'binary' }),
    );
    fc.assert(
      fc.property(texts, (text) => parseStack(text).every(isWellFormed)),
      settings,
    );
  });

  test('a printed frame parses back to itself', () => {
    const file = fc
      .tuple(
        fc.constantFrom('/', 'C:\\', '\\\\nas\\', 'file:///', 'https://h:8/'),
        fc.stringMatching(/^[a-c1 ()@é[\]]{0,12}$/),
      )
      .map(([start, middle]) => `${start}${middle}x.js`);
    const position = fc.integer({ min: 1, max: 1e7 });
    const frames = fc.record(
      { file, line: position, column: position, function: fc.stringMatching(/^[A-Z][\w$.]{0,8}$/) },
      { requiredKeys: ['file', 'line', 'column'] },
    );
    fc.assert(
      fc.property(frames, (frame) => {
        expect(parseStack(`Error: x\n    at ${formatFrame(frame)}`)).toEqual([frame]);
        expect(parseStack(`${frame.function ?? ''}@${frame.file}:${frame.line}:${frame.column}`)).toEqual([frame]);
      }),
      settings,
    );
  });

  // Quadratic work on a megabyte takes many minutes, so finishing at all is the evidence.
  test.each(tokens)('a megabyte of %j is read, and so is the frame after it', (token) => {
    const filler = token.repeat(2 ** 20 / token.length);
    for (const line of [
      filler,
      `at ${filler})`,
      `at f (${filler}:1:2)`,
      `at f (/${filler})`,
      `at f (eval at ${filler})`,
      `${filler}@${filler}:1`,
    ]) {
      expect(parseStack(`${line}\n    at last (/a.js:1:2)`).at(-1).function).toBe('last');
      expect(parseStack(line)).toBeInstanceOf(Array);
    }
  });
});
