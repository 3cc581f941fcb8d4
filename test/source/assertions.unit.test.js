import { describe, expect, it } from 'vitest';
import { mayBeCaughtAfter, mayCatchGuard, mayHaveAssertions } from '../../src/source/assertions/screens.ts';
import { swallowedGuardAt } from '../../src/source/assertions/swallowed.ts';
import { unreachedAssertionOf } from '../../src/source/assertions/unreached.ts';
import { createFolder } from '../support/folder.js';
import { sourceFolder } from './marked-source.js';

const marked = sourceFolder();

/** The global `expect`, Chai and the methods of node:assert are seen. */
const knowledgeIn = (root) => ({
  root,
  isCounted: ({ from, module, path }) =>
    (from === 'global' && path[0] === 'expect') ||
    module === 'chai' ||
    (module === 'node:assert' && path.some((name) => name !== 'default')),
  isCheck: (name) => name.startsWith('getBy'),
});

function unreached(text, titles = ['a'], name = undefined) {
  const mark = marked(text, name);
  const found = unreachedAssertionOf(mark.file, titles, knowledgeIn('/'));
  if (found) expect(found.at).toEqual(mark);
  return found;
}

const inTest = (
  body,
  before = `import { act, calls, each, find, mount, parse, send, start, stub, tryLoad, validate } from 'app';`,
) => `${before}\nit('a', async function (t) { ${body} });`;
const LOOP = 'for (const row of db.find()) ^expect(row.id).toBe(1);';

describe('an assertion that was meant to run', () => {
  it.each([
    ['catch', 'try { await validate(1); } catch (error) { ^expect(error.code).toBe(1); }'],
    ['catch', 'try { act(); } catch (error) { ^expect(error).not.toBeNull(); }'],
    ['catch', 'await act().then(() => {}, (error) => ^expect(error.code).toBe(1));'],
    ['loop', LOOP],
    ['loop', 'for (const row of db.find()) ^expect(1).toBe(row.id);'],
    ['loop', 'const rows = find(); for (let i = 0; i < rows.length; i++) { ^expect(rows[i].done).toBe(false); }'],
    ['loop', 'await act().then((rows) => rows.forEach((row) => ^expect(row.id).toBe(1)));'],
    ['condition', 'const result = parse(); if (!result.ok) ^expect(result.error.code).toBe(1);'],
    ['callback', 'mount({ onSave(value) { ^expect(value).toBe(1); } });'],
    ['callback', 'const listener = (value) => { ^expect(value).toBe(1); }; bus.on("a", listener);'],
    ['loop', `stub(() => { throw new Error('boom'); }); ${LOOP}`],
  ])('is behind a %s in %s', (blocker, body) => {
    expect(unreached(inTest(body))?.blocker).toBe(blocker);
  });

  it.each([
    [`import { expect as want } from 'chai';`, '^want(row).to.be.ok'],
    [`const chai = require('chai'), want = chai.expect;`, '^want(row).to.equal(1)'],
    [`import * as check from 'node:assert';`, '^check.equal(row, 1)'],
    [`const { equal } = require('node:assert').strict;`, '^equal(row, 1)'],
  ])('is followed through %s', (before, assertion) => {
    expect(unreached(inTest(`for (const row of db.find()) ${assertion};`, before))).toBeDefined();
  });

  it('is found in TypeScript', () => {
    const text = `it('a', (async () => { for (const row of db.find<Row>() as Row[]) ^expect(row!.id).toBe(1); }) as Fn);`;
    expect(unreached(text, ['a'], 'file.ts')).toBeDefined();
  });
});

describe('no claim', () => {
  it.each([
    'expect(act()).toBe(1);',
    'bus.on("a", () => expect(true).toBe(false));',
    'bus.on("a", () => expect.fail());',
    'bus.on("a", (error) => expect(null).toBe(error));',
    'try { act(); } catch (error) { expect(error).toBeUndefined(); }',
    'try { act(); } catch (error) { expect(error.message).not.toMatch(/x/); }',
    'for (const call of calls()) expect(call).not.toContain("secret");',
    'try { const value = act(); expect(value).toBe("never"); } catch {}',
    'await act().then((value) => expect(value).toBe("never")).catch(() => {});',
    'const a = act(); if (a !== b) expect(a).toBe(b);',
    'const a = act(); if (!a.ok) expect(a.ok).toBe(true);',
    'const bad = act(); if (bad.length) expect(bad).toEqual([]);',
    'if (isWindows) expect(act()).toBe(1);',
    'const gc = global.gc; if (gc) expect(gc()).toBe(1);',
    'const native = tryLoad(); if (native) expect(native.id).toBe(1);',
    'for (const name of EXCEPTIONS) expect(name).toBe("a");',
    'each((row) => { if (!row.isOpen) return; expect(row.id).toBe(1); });',
    'const typesOnly = () => { expect(act()).toBe(1); };',
    'await page.evaluate(() => expect(act()).toBe(1));',
    'const script = () => expect(act()).toBe(1); start(`(${script})()`);',
    'start(() => { const { expect } = require("chai"); expect(act()).to.equal(1); });',
    'process.on("exit", () => expect(act()).toBe(1));',
    'bus.on("a", () => send(expect.any(String)));',
    't.test("child", () => { for (const row of db.find()) expect(row.id).toBe(1); });',
  ])('is made of %s', (body) => {
    const mark = marked(inTest(body));
    expect(unreachedAssertionOf(mark.file, ['a'], knowledgeIn('/'))).toBeUndefined();
  });

  it.each([
    ['if (!supported) return;'],
    ['this.skip();'],
    ['t.skip();'],
    ['t.is(1, 1);'],
    ['act.prepare(t);'],
    ['expect.assertions(0);'],
    ['screen.getByText("a");'],
    ['await request(app).get("/").expect(200);'],
    ['sinon.assert.calledOnce(spy);'],
    ['spy.count.should.equal(1);'],
    ['expectTypeOf(act).toBeFunction();'],
    ['if (act() !== 1) throw new Error("wrong");'],
    ['helperFromSetUp();'],
    ['assert(act());', `const assert = require('node:assert');`],
    ['is(act());', `import is from 'node:assert';`],
    ['outer();', 'function outer() { inner(); } const inner = () => { if (bad) throw new Error(); };'],
    ['later();', 'let later; beforeEach(() => { later = () => sinon.assert.called(spy); });'],
    ['', 'afterEach(() => sandbox.verify());'],
    ['visit();', `import { visit } from '@/test-utils';`],
  ])('is made of a test that also has %s %s', (other, before = '') => {
    const declarations = `import { act } from 'app'; ${before}`;
    expect(unreached(inTest(LOOP, declarations))?.blocker).toBe(before.startsWith('afterEach') ? undefined : 'loop');
    expect(unreached(inTest(`${other} ${LOOP}`, declarations))).toBeUndefined();
  });

  it('is made where a helper of another file checks, but the code under test may throw', () => {
    const { write } = createFolder();
    const throwing = 'export function visit(page) { if (!page) throw new Error(); }';
    write('src/app.js', throwing);
    write('test/pages.js', throwing);
    const judge = (from) => {
      const file = write(
        'test/a.test.js',
        inTest(`visit(); ${LOOP.replace('^', '')}`, `import { visit } from '${from}';`),
      );
      return unreachedAssertionOf(file, ['a'], knowledgeIn(file.replace(/[\\/]test[\\/]a.test.js$/, '')))?.blocker;
    };
    expect([judge('../src/app.js'), judge('./pages.js')]).toEqual(['loop', undefined]);
  });

  it('is made of a file that does not parse', () => {
    expect(unreached(`${inTest(LOOP)} }{`)).toBeUndefined();
  });
});

describe("a test's function", () => {
  const fn = `() => { ${LOOP} }`;
  const other = fn.replace('^', '');

  it.each([
    [`describe('x', () => { it('a', ${other}); describe('y', () => it('a', ${fn})); });`, ['x', 'y', 'a'], false],
    [`test.concurrent('a', { timeout: 5 }, ${fn});`, ['a'], false],
    [`it('lists', ${fn}); function declare(title) { it(title, ${other}); }`, ['lists'], false],
    [`it.each([1])('takes %i and $name.first', ${fn});`, ['takes 1 and b'], true],
    [`it.each\`n\n\${1}\`('takes $n', ${fn});`, ['takes 1'], true],
    [`for (const n of list) it(\`takes \${n}\`, ${fn});`, ['takes 1'], true],
    [`describe.each(list)('%s', () => it('a', ${fn}));`, ['x', 'a'], true],
    [`function behaves() { it('a', ${fn}); }`, ['x', 'y', 'a'], true],
  ])('is found in %s', (text, titles, isShared) => {
    expect(unreached(text, titles)?.isShared).toBe(isShared);
  });

  it.each([
    [`it('a', ${fn}); it('a', () => {});`],
    [`it('a', ${fn}); itIfOnline('a', () => {});`],
    [`it('a', ${fn}); for (const title of ['a']) it(title, () => {});`],
    [`for (const title of list) it(title, ${fn});`],
    [`describe('x', () => it('a', ${fn}));`],
    [`it('a', withRetries(${fn}));`],
    [`it.fails('a', ${fn});`],
    [`it('a', { todo: true }, ${fn});`],
  ])('is not taken from %s', (text) => {
    expect(unreached(text)).toBeUndefined();
  });
});

describe('a failure in a passing test', () => {
  const guardIn = (body) => {
    const mark = marked(inTest(`\n${body}\n`, `const assert = require('node:assert');`));
    return [swallowedGuardAt(mark), mark];
  };

  it.each([
    'try { act(); ^assert.fail("no"); } catch {}',
    'try { act(); ^assert(false); } catch {}',
    'try { act(); ^assert.equal(1, 2); } catch {}',
    'try { act(); ^expect(true).to.be.false; } catch {}',
    'try { act(); ^expect(true).not.toBe(true); } catch (error) { if (error.code) throw error; }',
    'for (const bad of list) try { act(bad); ^expect.unreachable(); } catch {}',
    'await act().then(() => { ^assert.fail(); }).catch(() => {});',
    'try {\nact();\n^assert.fail();\nit.next();\n}\ncatch {}',
  ])('is a swallowed guard in %s', (body) => {
    const [guard, mark] = guardIn(body);
    expect(guard).toEqual(mark);
  });

  it.each([
    'try { act(); ^assert.equal(tries, 2); } catch {}',
    'try { act(); ^assert.equal(1, 1); } catch {}',
    'try { ^assert.fail("the subject"); } catch {}',
    'try { act(); if (!ready) ^assert.fail(); } catch {}',
    'try { act(); if (!ready) { log(); ^assert.fail(); } } catch {}',
    'try { act(); retry(() => ^assert.fail()); } catch {}',
    'try { act(); retry(() => { log(); ^assert.fail(); }); } catch {}',
    'try { act(); ^assert.fail(); } catch (error) { tidy(); throw error; }',
    'try { act(); ^assert.fail(); } catch (error) { note(error instanceof AssertionError); }',
    'try { act(); ^assert.fail(); } finally {}',
    'assert.throws(() => ^assert.fail());',
  ])('is none in %s', (body) => {
    expect(guardIn(body)[0]).toBeUndefined();
  });
});

it.each([
  [true, `^expect(a).toBe(1);\n} catch {}\nit('b', () => {});`],
  [false, `^expect(a).toBe(1);\nit('b', () => {\n} catch {}`],
  [false, `} catch {}\n^expect(a).toBe(1);`],
])('says %s to parsing for the failure in %j', (expected, text) => {
  const { file, line } = marked(text);
  expect(mayBeCaughtAfter(file, line)).toBe(expected);
});

it('needs no parse of a file with no assertion', () => {
  const { file } = marked(`it('should count', () => { if (count() !== 1) throw new Error('miscounted'); });`);
  expect([mayHaveAssertions(file), mayCatchGuard(file)]).toEqual([false, false]);
});
