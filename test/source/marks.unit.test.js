import { parse } from '@babel/parser';
import { AnyMap, originalPositionFor } from '@jridgewell/trace-mapping';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { applyEdits, markingOf, offsetBefore, shiftMap } from '../../src/source/marks/mark.ts';
import { decodeSite, encodeSite, withoutMarks } from '../../src/source/marks/site.ts';

const FILE = '/app/a.test.js';
const marked = (code, options) => applyEdits(code, markingOf(code, FILE, options).edits);
const inTest = (body) => `it('a', async () => {\n${body}\n});`;

/** The sites of the marks that are given a value, or else of those that begin a statement. */
function sitesIn(code, call = String.raw`\.drop`) {
  return [...marked(code).matchAll(new RegExp(`__looseEnds${call}\\((".*?")\\)`, 'g'))].map(([, text]) =>
    decodeSite(JSON.parse(text)),
  );
}

describe('the value that a statement lets go of', () => {
  it.each([
    ['save();', 'call'],
    ['ready && store.save(1).then(done);', 'call'],
    ['sql`delete from a`;', 'call'],
    ['request.expect(200);', 'call'],
    ["import('./a.js');", 'import'],
    ['expect(a).toBe(1);', 'assertion'],
    ['(0, _globals.expect)(a).toBe(1);', 'assertion'],
    ['expect(a).resolves.toBe(1);', 'async-assertion'],
    ['__vite_ssr_import_1__.default.rejects(a);', 'async-assertion'],
    ['expectAsync(a).toBeResolved();', 'async-assertion'],
    ['a.should.eventually.equal(1);', 'async-assertion'],
    ['expect(a);', 'subject'],
    ['expect(a).not;', 'subject'],
    ['expect(a).toBeTruthy;', 'matcher'],
    ['const user = load();\nexpect(user.id).toBe(1);', 'kept'],
    ['try {\nexpect(a).toBe(1);\n} catch (error) { console.log(error); }', 'caught-assertion'],
    ['try {\nawait expect(a).resolves.toBe(1);\n} catch {}', 'caught-assertion'],
  ])('in %j is shown, as %s', (body, role) => {
    expect(sitesIn(inTest(body))[0]).toMatchObject({ role, file: FILE });
  });

  it.each([
    'await save();',
    'return save();',
    'void save();',
    'pending = save();',
    'pending.catch(ignore);',
    'pending.then(null, ignore);',
    "t.test('inner', inner);",
    'const pending = save();\nawait pending;',
    'const pending = save();\nconst all = { pending };',
    'const pending = save();\nawait expect(pending).resolves.toBe(1);',
    'const pending = save();\nreturn pending.then(next);',
  ])('in %j is not', (body) => {
    expect(sitesIn(inTest(body))).toEqual([]);
  });

  it.each([
    'try {\nexpect(a).toBe(1);\n} catch (error) { throw error; }',
    'try {\nexpect(a).toBe(1);\n} catch (error) { expect(error.message).toBe(2); }',
    'try {\nexpect(a).toBe(1);\n} catch { hasFailed = true; }',
    'try {\nexpect(a).toBe(1);\n} catch (error) { done(error); }',
    'try {\nexpect(a).toBe(1);\n} finally { close(); }',
  ])('in %j has no catch that forgets it', (body) => {
    expect(sitesIn(inTest(body)).map(({ role }) => role)).not.toContain('caught-assertion');
  });
});

it.each([
  ['void save();', 'void', 'save'],
  ['ids.forEach(async (id) => save(id));', 'loop', 'forEach'],
  ['expect(page.isVisible()).toBeTruthy();', 'truthiness', 'isVisible'],
  ['await save();', 'other', 'save'],
])('tells from the text of %j what no value can show', (body, role, name) => {
  expect(sitesIn(inTest(body), '')).toMatchObject([{ role, name, line: 2, column: 1 }]);
});

it('tells a callback from a helper and from the body of a loop', () => {
  const body = 'render(() => {\na();\n});\nconst help = () => {\nb();\n};\nids.forEach(() => {\nc();\n});';
  const inCallbacks = sitesIn(inTest(body)).filter(({ isInCallback }) => isInCallback);
  expect(inCallbacks.map(({ name }) => name)).toEqual(['a']);
});

it('marks nothing outside a function, where a runner hoists its mocks', () => {
  const code = "vi.mock('./a.js');\nsetUp();\n";
  expect(marked(code)).toBe(code);
});

it('refuses a file that does not parse, and a bundle', () => {
  expect(markingOf('it(() => {', FILE)).toEqual({ problem: 'it could not be parsed' });
  expect(markingOf('a();'.repeat(2 ** 18 + 1), FILE)).toEqual({ problem: 'it is over 1 MB' });
});

it('keeps a path with colons and quotes, and no name that could end the text', () => {
  const site = {
    file: 'C:\\a "b"\\c.js',
    line: 1,
    column: 2,
    endLine: 3,
    scope: '4',
    isInCallback: true,
    role: 'call',
  };
  expect(decodeSite(JSON.parse(encodeSite({ ...site, name: 'a:b' })))).toEqual({
    ...site,
    scope: `4:${site.file}`,
    name: '',
  });
});

const STATEMENTS = [
  'log(1)',
  'log(2), log(3)',
  'no && log(4)',
  'no ? log(5) : log(6)',
  'if (no) log(7); else log(8)',
  'if (!no) log(9)\nelse log(10)',
  'var a = log(11)',
  'for (const b of [1, 2]) log(b)',
  'switch (log(12)) { case 12:\nlog(13)\ndefault:\nlog(14) }',
  'outer: for (;;) {\nlog(15)\nbreak outer\n}',
  'do log(16)\nwhile (no)',
  'try {\nexpect(log(17)).toBe(0)\n} catch {}',
  ';[1].forEach(function () {\n"use strict"\nlog(this)\n})',
  ';(() => {\nlog(18) // why\n})()',
  'log`19`',
  'new Object(log(20))',
  'log?.(21)',
  'void log(22)',
  'log(`${log(23)}\n`)',
];
const programs = fc
  .array(fc.tuple(fc.constantFrom(...STATEMENTS), fc.constantFrom('\n', ';\n', ';\r\n', '; ', '; // note\n')), {
    minLength: 1,
    maxLength: 8,
  })
  .map((parts) => `(function () {\n${parts.flat().join('')}\n})`);

function logOf(code) {
  const logged = [];
  const log = (value) => (logged.push(String(value)), value);
  const marker = Object.assign(() => {}, { drop: () => ({ [Symbol.hasInstance]: () => false }) });
  new Function('log', 'no', 'expect', '__looseEnds', `${code}()`)(log, false, expect, marker);
  return logged;
}

const namesIn = (code) =>
  parse(code, { tokens: true })
    .tokens.filter(({ value }) => value === 'log' || value === 'expect')
    .map(({ loc }) => [loc.start.line, loc.start.column]);

it('changes neither what a program does, nor the place of any call, nor its text once the marks are off', () => {
  fc.assert(
    fc.property(programs, (code) => {
      expect(logOf(marked(code))).toEqual(logOf(code));
      expect(namesIn(marked(code))).toEqual(namesIn(code));
      expect(withoutMarks(marked(code))).toBe(code);
    }),
    { seed: 24, numRuns: 300 },
  );
});

it('takes an offset in marked code back to where it was', () => {
  const code = inTest('first();\nsecond();');
  const { edits } = markingOf(code, FILE);
  expect(offsetBefore(marked(code).indexOf('second();'.slice(0, -2)), edits)).toBe(code.indexOf('second'));
  expect(offsetBefore(marked(code).length, edits)).toBe(code.length);
});

it('moves the columns of a map past the marks in a minified line', () => {
  const map = { version: 3, names: [], sources: ['a.ts'], mappings: 'AAAA,IACA' };
  const shifted = AnyMap(shiftMap(map, 'a();b();', [[4, '12345']]));
  expect([0, 8, 9].map((column) => originalPositionFor(shifted, { line: 1, column }).line)).toEqual([1, 1, 2]);
});
