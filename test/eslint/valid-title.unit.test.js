import path from 'node:path';
import { ESLint } from 'eslint';
import fc from 'fast-check';
import typescript from 'typescript-eslint';
import { describe, expect, test } from 'vitest';
import plugin from '../../src/entries/eslint.ts';
import { harness, project } from './lint.js';

const { ids, fixed, messages } = harness('valid-title');
const vitest = { runner: 'vitest' };
const playwright = { runner: 'playwright' };
const node = { runner: 'node:test' };
const using = (options, setup) => ({ options, ...setup });

test.for([
  ['emptyTitle', 'it(``, f)'],
  ['emptyTitle', `const title = ''; it(title, f)`],
  ['titleMustBeString', `it(1, f)`],
  ['titleMustBeString', `it(1 + 2, f)`],
  ['titleMustBeString', `it(a - 'b', f)`],
  ['titleMustBeString', `it(name, f)`, using({ reportUnknownTypes: true })],
  ['titleMustBeString', `it(row.name, f)`, using({ reportUnknownTypes: true })],
  ['titleMustBeString', `it(a ? b : 1, f)`],
  ['titleMustBeString', `it({ a }, f)`],
  ['titleMustBeString', `it(!a, f)`],
  ['titleMustBeString', `it(new A(), f)`],
  ['titleMustBeString', `let name = 'a'; name = 1; it(name, f)`, using({ reportUnknownTypes: true })],
  ['titleMustBeString', `const a = b, b = a; it(a, f)`, using({ reportUnknownTypes: true })],
  ['titleMustBeString', `const name = 1; test(name, f)`, playwright],
  ['titleMustBeString', `class A {} describe(A, f)`],
  ['titleMustBeString', `function a() {} test(a, f)`, playwright],
  ['titleMustBeString', `test(1, f)`, node],
  ['titleMustBeString', `it(1, f)`, using({ ignoreTypeOfDescribeName: true })],
  ['titleMustBeString', `test.step(1, f)`, using({ ignoreTypeOfStepName: false }, playwright)],
  ['duplicatePrefix', `xdescribe('Describe a', f)`],
  ['duplicatePrefix', `test.step('step one', f)`, playwright],
  ['duplicatePrefix', `context('context a', f)`, { runner: 'mocha' }],
  ['accidentalSpace', `const titles = { a: 'a ' }; it(titles.a, f)`],
  ['invalidEachSpecifier', `it.each([])('%y', f)`],
  ['invalidEachSpecifier', `it.each([])('%%%y', f)`],
  ['invalidEachSpecifier', `it.each([])('%.2f', f)`],
  ['invalidEachSpecifier', `it.each([])('%c', f)`],
  ['invalidEachSpecifier', `it.for([])('%p', f)`, vitest],
  ['invalidEachSpecifier', `it.each([])('%$', f)`, { runner: 'bun' }],
  ['disallowedWord', `it('has ALL of it', f)`, using({ disallowedWords: ['all'] })],
  ['disallowedWord', `it('in C++ too', f)`, using({ disallowedWords: ['c++'] })],
  ['disallowedWord', `it('всё Верно', f)`, using({ disallowedWords: ['верно'] })],
  ['disallowedWord', 'it(`has all ${a}`, f)', using({ disallowedWords: ['all'] })],
  ['mustMatch', `it('a', f)`, using({ mustMatch: '^b' })],
  ['mustMatch', `fit('a', f)`, using({ mustMatch: { it: ['^b'] } })],
  ['mustMatch', `suite('a', f)`, using({ mustMatch: { describe: '^b' } }, vitest)],
  ['mustMatchCustom', `test.step('a', f)`, using({ mustMatch: { step: ['^b', 'why'] } }, playwright)],
  ['mustNotMatch', `it('a', f)`, using({ mustNotMatch: 'a', mustMatch: 'b' })],
  ['mustNotMatchCustom', `it('a', f)`, using({ mustNotMatch: ['a', 'why'] })],
])('reports %s in %s', ([id, code, setup]) => {
  expect(ids(code, setup)).toEqual([id]);
});

test.for([
  [`it('items and tests', f); test('it works', f); it(); it(...args)`],
  ["it(`${a}`, f); it(a + ' b', f); it(1 + ' b', f); it(a ? 'b' : 'c', f); it(`it${a}`, f)"],
  [`const a = 'b'; it(a, f); it(a.toUpperCase(), f)`],
  [`it('a' as const, f)`, { ts: true }],
  [`class A {} function b() {} describe(A, f); it(b, f); describe(Map, f)`, vitest],
  [`import { A } from './a'; describe(A, f)`, vitest],
  [`class A {} describe(A, f)`, { runner: 'bun' }],
  [`test(function a() {}); test({ skip }, () => {}); test(imported); describe(() => {})`, node],
  [`for (const a of b) { test(a, f); test(a.name, f) } test.step(1, f)`, playwright],
  [`describe(1, f); it(1, f)`, using({ ignoreTypeOfDescribeName: true, ignoreTypeOfTestName: true })],
  [`it(' a ', f)`, using({ ignoreSpaces: true })],
  [`it.each([])('%p %s %d %i %f %j %o %O %# %$ %% %%y $a', f)`],
  [`it.each([])('100% of (50%), %i % %i', f)`],
  ["it.each`a`('%y', f); it('%y', f); it.each([])(`%${a}`, f)"],
  ["it('allows élall', f); it(`all${a}`, f)", using({ disallowedWords: ['all', '', 'a.lows'] })],
  ["it('a', f); test(`${a}`, f)", using({ mustMatch: { test: '^b' } })],
])('accepts %s', ([code, setup]) => {
  expect(ids(code, setup)).toEqual([]);
});

test.for(['name', 'row.name', 'row?.name', 'titleOf(row)', 'a + b', 'a ?? b', 'a ? b : c.d', 'typeof a', 'tag`a`'])(
  '%s may be a string',
  (title) => expect(ids(`it(${title}, f); describe(${title}, f)`)).toEqual([]),
);

test('a constant that is too costly to work out counts as unknown', () => {
  const doubling = Array.from({ length: 60 }, (_, index) => `const a${index + 1} = a${index} + a${index};`);
  expect(ids(`const a0 = ''; ${doubling.join('')} it(a5, f); it(a60, f)`, using({ reportUnknownTypes: true }))).toEqual(
    ['emptyTitle', 'titleMustBeString'],
  );
  expect(ids('it(`${7n ** 999999999n} `, f)')).toEqual(['accidentalSpace']);
});

test('a custom message is shown as it is written', () => {
  expect(messages(`it('a', f)`, using({ mustMatch: ['b', 'No {{ block }}'] }))[0].message).toBe('No {{ block }}');
});

describe('the fix', () => {
  test.for([
    [String.raw`it("  a\u0020\"b\" ", f)`, String.raw`it("a\u0020\"b\"", f)`],
    [String.raw`it('\t\x20a\\\n\u{20}', f)`, String.raw`it('a\\', f)`],
    [String.raw`it('\u{1F600} ', f)`, String.raw`it('\u{1F600}', f)`],
    [String.raw`it('\x69t  isn\'t', f)`, String.raw`it('isn\'t', f)`],
    ['it(` it ${a} b ${c} `, f)', 'it(`${a} b ${c}`, f)'],
    ['it(`\r\n  a\r\n`, f)', 'it(`a`, f)'],
    [`it(' a ' + b + ' c ', f)`, `it('a ' + b + ' c', f)`],
    [`const a = ' b'; it(a, f)`, `const a = 'b'; it(a, f)`],
  ])('turns %j into %j', ([code, output]) => {
    expect(fixed(code)).toBe(output);
    expect(fixed(code, { ts: true })).toBe(output);
  });

  test.for([
    `it('  ', f)`,
    `it('it', f)`,
    `const a = ' b'; it(a, () => use(a))`,
    `export const a = ' b'; it(a, f)`,
    "const a = ' b'; it(`${a} c`, f)",
  ])('is withheld from %s', (code) => {
    expect(ids(code)).toHaveLength(1);
    expect(fixed(code)).toBe(code);
  });

  test('trims the value of any literal, however it is spelled', () => {
    const spellings = String.raw`a é 😀 \\ \' \" \n \t \x20 \u00a0 \u{20} \u{1F600} \$ { $`.split(' ');
    const spelling = fc.constantFrom(...spellings, ' ', '\\ ', '\\\n', '\\\r\n', '\u3000');
    const half = fc.array(spelling, { maxLength: 4 }).map((parts) => parts.join('').replaceAll('${', '{'));
    const titleOf = (code) => new Function('it', `return ${code}`)((title) => title);
    const property = fc.property(fc.constantFrom(`'`, `"`, '`'), half, half, (quote, before, after) => {
      const code = `it(${quote}${before}z${after}${quote})`;
      expect(titleOf(fixed(code))).toBe(titleOf(code).trim());
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test.for([
  [{ mustMatch: '(' }, /option mustMatch has an invalid pattern.*\/\(\/u/],
  [{ mustNotMatch: { it: ['[', 'why'] } }, /option mustNotMatch\.it has an invalid pattern/],
  [{ mustMatch: { suite: 'a' } }, /Unexpected property "suite"/],
  [{ ignoreSpace: true }, /Unexpected property "ignoreSpace"/],
  [{ disallowedWords: 'all' }, /"all" should be array/],
])('the options %j are refused by name', ([options, message]) => {
  expect(() => ids('', { options })).toThrow(message);
});

test('with type information, the type of a title decides', async () => {
  const accepted = [
    'any',
    'string',
    `'a' | 'b'`,
    '`a${number}`',
    'string & { brand: 1 }',
    'Names',
    'T',
    '() => void',
    'typeof A',
  ];
  const refused = ['number', 'string | undefined', 'unknown', 'A'];
  const lines = [...accepted, ...refused].map((type) => `<T extends string>(title: ${type}) => it(title, f);`);
  const cwd = project({
    'tsconfig.json': '{ "compilerOptions": { "strict": true, "types": [], "lib": ["es2020"] } }',
    'a.ts': `${lines.join('\n')}\nenum Names { a = 'a', b = 'b' } class A { a = 1 }`,
  });
  const overrideConfig = {
    ...plugin.configs.recommended,
    files: ['*.ts'],
    settings: { 'loose-ends': vitest },
    languageOptions: { parser: typescript.parser, parserOptions: { project: true, tsconfigRootDir: cwd } },
  };
  const [result] = await new ESLint({ cwd, overrideConfigFile: true, overrideConfig }).lintFiles(
    path.join(cwd, 'a.ts'),
  );
  expect(result.messages.map(({ line }) => [...accepted, ...refused][line - 1])).toEqual(refused);
});
