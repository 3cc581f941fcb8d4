import { expect, test } from 'vitest';
import { harness } from './lint.js';

const { ids, fixed, suggested } = harness('no-unawaited-assertion');
const check = 'expect(p).resolves.toBe(1)';
const chain = 'p.then((a) => { expect(a).toBe(1) })';
const inTest = (body) => `test('a', async () => { ${body} })`;

test.for([
  [check],
  [`expect(p).rejects.not.toThrow()`],
  [`expect.soft(p).resolves.toBe(1)`],
  [`expect.poll(f).toBe(1)`],
  [`expectAsync(p).withContext('a').toBeResolved()`],
  [`expect(p).toResolve()`],
  [`expect(p).not.toReject()`],
  [`expect(p).toBeSaved()`, { options: { asyncMatchers: ['toBeSaved'] } }],
  [`expect(p).toReject()`, { options: { asyncMatchers: ['toBeSaved'] } }],
  [`void ${check}`],
  [`a && ${check}`],
  [`${check}.catch(log)`],
  [`const a = ${check}`],
  [`let a; a = ${check}; a.then(f)`],
  [`await [${check}]`],
  [`Promise.all([${check}])`],
  [`const all = []; all.push(${check})`],
  [`items.forEach((p) => ${check})`],
  [`items.forEach(async (p) => { await ${check} })`],
  [`await items.map((p) => ${check})`],
  [`expect(page).toHaveTitle('a')`, { runner: 'playwright' }],
  [`expect(a).toMatchFileSnapshot('a')`, { runner: 'vitest' }],
  [`require('node:assert').strict.rejects(p)`],
  [`test('b', ({ expect: local }) => { local(p).resolves.toBe(1) })`, { runner: 'vitest' }],
  [`test('b', (t) => { t.assert.rejects(p) })`, { runner: 'node:test' }],
  [`${check} as unknown`, { ts: true }],
])('reports the assertion in %s', ([body, setup]) => {
  expect(ids(inTest(body), setup)).toEqual(['unawaitedAssertion']);
});

test.for([
  [chain],
  [`p.catch(() => expect(1).toBe(1)).finally(() => expect(2).toBe(2))`],
  [`p?.then(function () { items.forEach((a) => expect(a).toBe(1)) })`],
  [`const a = ${chain}; a.catch(log)`],
  [`await p.then(() => { ${chain} })`],
  [`cy.visit('/'); fetch('/a').then((a) => { expect(a).to.exist })`],
  [`const cy = 1; ${chain}`],
  [`fakeAsync(f); other(() => { ${chain} })`],
  [`const { expect } = require('chai'); p.then((a) => expect(a).to.be.true)`],
  [`require('node:test')('b', (t) => { t.plan(1); p.then((a) => t.assert.ok(a)) })`],
  [`const assert = require('assert'); p.then((a) => assert(a))`],
])('reports the chain in %s', ([body]) => {
  expect(ids(inTest(body))).toEqual(['unawaitedChain']);
});

test.for([
  `await ${check}; await ${chain}`,
  `return a ? ${check} : ${chain}`,
  `const a = ${check}; advance(); await a`,
  `const a = ${chain}, b = a.then(f); return b`,
  `await Promise.all([${check}, ...items.map((p) => ${chain})])`,
  `const all = []; all.push(${check}); await Promise.allSettled(all)`,
  `const all = [${check}]; for (const one of all) await one`,
  `track(${check}); state.pending = ${chain}`,
  `const helper = () => ${check}`,
  `await new Promise((resolve, reject) => { ${chain}.then(resolve, reject) })`,
  `await new Promise((end) => { p.then((a) => { expect(a).toBe(1); end() }) })`,
  `it('b', (done) => { ${chain}; later(done) })`,
  `it('b', (done) => { ${check}.then(done) })`,
  `p.then(log); expect(a).toBe(1); expect(a.resolves).toHaveText('a'); other(p).resolves.toBe(1)`,
  `const expect = other; ${check}`,
  `load().then(() => { it('b', () => { expect(1).toBe(1) }) })`,
  `require('node:test')('b', (t) => { t.plan(1, { wait: true }); p.then((a) => t.assert.ok(a)) })`,
  `cy.get('a').then((a) => { expect(a).to.exist })`,
  `const rows = cy.get('a'); rows.then((a) => { expect(a).to.exist })`,
  `cy.visit('/'); basket.rows().then((a) => { expect(a).to.exist })`,
  `basket.rows().should('exist').then((a) => { expect(a).to.exist })`,
  `it('b', waitForAsync(() => { ${chain} }))`,
  `it('b', testing.fakeAsync(inject([A], () => { ${chain}; tick() })))`,
  `function run() { ${chain} } it('b', fakeAsync(run))`,
  `await expect(p).toResolve(); expect(p).toBeSaved()`,
])('accepts %s', (body) => {
  expect(ids(inTest(body))).toEqual([]);
});

test.for([
  [`import { fakeAsync as zone } from '@angular/core/testing'; it('a', zone(() => { ${chain} }))`],
  [`/// <reference types="cypress" />\n${inTest(chain)}`],
  [`cy.visit('/'); ${inTest(chain)}`, { languageOptions: { globals: { cy: 'readonly' } } }],
  [inTest(chain), { file: 'basket.cy.js' }],
  [inTest(chain), { file: 'cypress/e2e/basket.js' }],
])('knows who waits for the chain in %s', ([code, setup]) => {
  expect(ids(code, setup)).toEqual([]);
});

test('a step must be awaited', () => {
  const setup = { runner: 'playwright' };
  const step = `test.step('b', async () => { await expect(page).toHaveTitle('a') })`;
  expect(ids(inTest(`${step}; await ${step}; await Promise.all([${step}]); return ${step}`), setup)).toEqual([
    'unawaitedStep',
  ]);
  expect(fixed(inTest(step), setup)).toBe(inTest(`await ${step}`));
  expect(fixed(inTest(`await ${step.replace('await ', '')}`), setup)).toBe(inTest(`await ${step}`));
  expect(fixed(inTest(`${step}; ${step}`), setup)).toBe(inTest(`${step}; await ${step}`));
});

test('leaves assert alone in a file without tests', () => {
  expect(ids(`import assert from 'node:assert'; p.then((a) => assert(a))`)).toEqual([]);
});

test.for([
  [inTest(check), inTest(`await ${check}`)],
  [`test('a', () => { ${check}; ${chain} })`, inTest(`await ${check}; await ${chain}`)],
  [`afterEach(function () { if (a) ${check} })`, `afterEach(async function () { if (a) await ${check} })`],
  [inTest(`Promise.all([${check}, ${check}])`), inTest(`await Promise.all([${check}, ${check}])`)],
  [inTest(`a ? ${check} : b`), inTest(`a ? await ${check} : b`)],
])('fixes %s', ([code, output]) => {
  expect(fixed(code)).toBe(output);
});

test.for([`${check}; jest.runAllTimers()`, `for (const p of all) { ${check} }`, `try { ${check} } catch {}`])(
  'only suggests an await in %s',
  (body) => {
    const code = inTest(body);
    expect(fixed(code)).toBe(code);
    expect(suggested(code)).toBe(code.replace('expect', 'await expect'));
  },
);

test.for([
  `beforeEach(async () => { ${check} })`,
  `async function helper() { ${check} }`,
  inTest(`await act(async () => { ${check} })`),
  inTest(`test('b', async () => { ${check} }); open()`),
  inTest(`${check} || open()`),
  inTest(`using server = start(); ${check}`),
  inTest(`onTestFinished(stop); ${check}`),
  inTest(`const { promise: p } = Promise.withResolvers(); ${check}`),
  inTest(`page.rows().then((a) => { expect(a).to.exist })`),
  `beforeEach(() => sinon.useFakeTimers()); ${inTest(check)}`,
])('only suggests an await in %s', (code) => {
  expect(fixed(code)).toBe(code);
  expect(ids(suggested(code))).toEqual([]);
});

test.for([
  [inTest(`cy.visit('/'); ${check}`)],
  [check],
  [`function helper() { ${check} }`],
  [`describe('a', () => { ${check} })`],
  [`it('a', (done) => { ${check} })`],
  [`it('a', function* () { ${check} })`],
  [`it('a', (): void => { ${check} })`, { ts: true }],
  [inTest(`items.forEach(async (p) => { ${check} })`)],
  [inTest(`class A { static { ${check} } }`)],
])('offers no change to %s', ([code, setup]) => {
  expect(ids(code, setup)).toHaveLength(1);
  expect(fixed(code, setup)).toBe(code);
  expect(suggested(code, setup)).toBe(code);
});
