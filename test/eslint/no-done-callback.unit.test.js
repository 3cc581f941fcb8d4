import { expect, test } from 'vitest';
import { harness } from './lint.js';

const { ids, messages, suggested } = harness('no-done-callback');
const vitest = { runner: 'vitest' };
const node = { runner: 'node:test' };

test.for([
  ['noDoneCallback', `it('a', (done) => {})`],
  ['noDoneCallback', `afterAll(function (finish) {}, 5)`],
  ['noDoneCallback', `it('a', ({ fail }) => {})`],
  ['noDoneCallback', `before('a', (done) => {})`, { runner: 'mocha' }],
  ['noDoneCallback', `import { test } from 'bun:test'; test('a', (done) => {})`],
  ['noDoneCallback', `function body(done) {} it('a', body); it('b', body)`],
  ['noDoneCallback', "it.each`a\n${1}`('a', ({ a }, done) => {})"],
  ['noDoneCallback', `it.each([[1, 2], [3]])('a', (a, b, done) => {})`],
  ['noDoneCallback', `const rows = [1, 2]; it.each(rows)('a', (a, done) => {})`],
  ['noDoneCallback', `test('a', { timeout }, (t, done) => {})`, node],
  ['noDoneCallback', `test((t) => { t.after((u, done) => {}) })`, node],
  ['noDoneCallback', `it('a', function (this: Context, done: Done) {})`, { ts: true }],
  ['useAwaitInsteadOfCallback', `it('a', async (done) => {})`],
  ['contextIsNotCallback', `it('a', (finish) => { later(() => finish()) })`, vitest],
  ['contextIsNotCallback', `beforeEach((end) => { setTimeout(end, 1) })`, vitest],
  ['contextIsNotCallback', `it('a', (done) => { server.close(done) })`, vitest],
  ['contextIsNotCallback', `it.for([1])('a', (a, end) => { end.fail() })`, vitest],
])('reports %s in %s', ([id, code, setup]) => {
  expect(ids(code, setup)).toEqual([id]);
});

test.for([
  [`it('a', () => {}); it('a'); it('a', imported); describe('a', (b) => {})`],
  [`it('a', (...args) => {}); it('a', (b = 1) => {})`],
  [`it.each(rows)('a', (a, b) => {}); it.each([[1, 2]])('a', (a, b) => {}); it.each([])('a', (a) => {})`],
  [`it.each([[...a], b])('a', (a, b) => {}); it.each([row])('a', (a, b) => {})`],
  ["it.each`a\n${1}`('a', ({ a }) => {})"],
  [`it('a', function (this: Context) {})`, { ts: true }],
  [`it('a', (context) => { context.skip(); helper(context) }); it('a', ({ skip }) => skip())`, vitest],
  [`it.each([f])('a', (fn) => fn()); it.for([f])('a', (fn) => fn()); aroundEach((run) => run())`, vitest],
  [`it('a', (done) => { items.map((done) => done()) })`, vitest],
  [`test('a', (t) => {}); before((t) => {})`, node],
  [`import { test } from '@playwright/test'; test('a', ({ page }, info) => {}); test.step('a', (step) => {})`],
  [`test.beforeEach(async ({ page }) => {})`],
])('accepts %s', ([code, setup]) => {
  expect(ids(code, setup)).toEqual([]);
});

test('the suggestion keeps the layout, and the text of templates', () => {
  const code = ["it('a', function (done) {", '\t// why', '\tlater(`a', '\tb`, done);', '});'].join('\r\n');
  expect(suggested(code).split('\r\n')).toEqual([
    "it('a', function () {",
    '\treturn new Promise((resolve, reject) => {',
    '\t\tlet calls = 0;',
    '\t\tconst done = (error) => {',
    "\t\t\tif (++calls > 1) throw error ?? new Error('done() was called twice');",
    '\t\t\tif (error) reject(error);',
    '\t\t\telse void Promise.resolve().then(resolve);',
    '\t\t};',
    '\t\t// why',
    '\t\tlater(`a',
    '\tb`, done);',
    '\t});',
    '});',
  ]);
});

test.for([
  [`it('a', done => f(done))`, `it('a', () => {`],
  [`it('a', (done,) => (f(done)))`, `it('a', () => {`],
  [`it('a', (done) => { done() // why\n})`, `done() // why\n`],
  [`it.each([1])('a', (a, done) => f(done))`, `('a', (a) => {`],
  [`it('a', (done) => { done = once(done) })`, `let done =`],
  [`const Promise = other; it('a', (done) => done())`, `new globalThis.Promise(`],
  [`it('a', function (this: A, done: Done): void {})`, `(this: A): Promise<void> {`, { ts: true }],
  [`it('a', (done: Done): void => done())`, `new Promise<void>(`, { ts: true }],
])('the suggestion for %j holds %j', ([code, part, setup]) => {
  const output = suggested(code, setup);
  expect(output).toContain(part);
  expect(ids(output, setup)).toEqual([]);
});

test.for([
  `it('a', async (done) => {})`,
  `it('a', function* (done) {})`,
  `it('a', (done, extra) => {})`,
  `it('a', function (done) { arguments[0]() })`,
  `it('a', function (done) { var done })`,
  `it('a', function (done) { 'use strict' })`,
  `const body = (done) => {}; it('a', body)`,
])('there is no suggestion for %s', (code) => {
  expect(messages(code).map(({ suggestions }) => suggestions)).toEqual([undefined]);
});
