import { describe, expect, test } from 'vitest';
import { harness } from './lint.js';

// An empty title is reported exactly when its call is recognised.
const { ids } = harness('valid-title');
const playwright = `import { test } from '@playwright/test';`;

describe('a test call', () => {
  test.for([
    [`fdescribe('', f)`],
    [`xit('', f)`],
    [`it.concurrent.only.each([1])('', f)`],
    ["describe.skip.each`a\n${1}`('', f)"],
    ["it['skip'][`each`]([])('', f)"],
    [`it?.skip?.('', f)`],
    [`(slow ? it.skip : it)('', f)`],
    [`const maybe = slow ? it.skip : it; maybe('', f)`],
    [`const rows = it.each([1]); rows('', f)`],
    [`const { only } = it; only('', f)`],
    [`import { it as check } from '@jest/globals'; check('', f)`],
    [`import { 'it' as check } from 'bun:test'; check.if(a)('', f)`],
    [`import * as v from 'vitest'; v.suite.skipIf(a).for([])('', f)`],
    [`import { test as base } from 'vitest'; const t = base.extend({}).extend({}); t('', f)`],
    [`import { vi } from 'vitest'; suite('', f)`],
    [`const { it: check } = require('mocha'); check('', f)`],
    [`const { test } = await import('vitest'); test('', f)`],
    [`const require = createRequire(url); require('node:test')('', f)`],
    [`let t; t = require('node:test'); t.describe('', f)`],
    [`import run from 'node:test'; run('a', (t) => t.test('b', (u) => u.test('', f)))`],
    [`import { skip } from 'node:test'; skip('', f)`],
    [`${playwright} test.describe.serial.only('', f)`],
    [`${playwright} test.step('', f)`],
    [`${playwright} test.skip('', f)`],
    [`${playwright} test.fail.only('', { tag }, async () => {})`],
    [`import { mergeTests } from '@playwright/test'; const t = mergeTests(a, b); t('', f)`],
    [`import { expect } from '@playwright/test'; import { test } from './fixtures'; test('', f)`],
    [`import { test } from '../fixtures'; test('', f)`, { runner: 'playwright' }],
    [`import { it } from '@acme/testing'; it('', f)`, { settings: { 'loose-ends': { modules: ['@acme/testing'] } } }],
    [`context('', f)`, { runner: 'mocha' }],
    [`xspecify('', f)`, { runner: 'mocha' }],
    [`fit('', f)`, { runner: 'jasmine' }],
    [`story('', f)`, { settings: { 'loose-ends': { globalAliases: { describe: ['story'] } } } }],
    [`story('', f)`, { settings: { jest: { globalAliases: { describe: ['story'] } } } }],
    [`it('', f)`, { languageOptions: { globals: { it: 'readonly' } } }],
    [`const { it } = require('node:test'); it('', f)`, { languageOptions: { sourceType: 'commonjs' } }],
    [`var t = require('node:test'); t('', f)`, { languageOptions: { sourceType: 'script' } }],
    [`(it as any)!.each<[number]>([])('', f)`, { ts: true }],
    [`import t = require('node:test'); t('', f)`, { ts: true }],
    [`declare const it: any; it('', f)`, { ts: true }],
  ])('is recognised in %s', ([code, setup]) => {
    expect(ids(code, setup)).toEqual(['emptyTitle']);
  });

  test.for([
    [`/a/.test('')`],
    [`function it() {} it('', f)`],
    [`const run = (it) => it('', f)`],
    [`var test = other; test('', f)`, { languageOptions: { sourceType: 'script' } }],
    [`let check = it; check = other; check('', f)`],
    [`import test from 'tape'; test('', f)`],
    [`import { test } from 'uvu'; test('', f)`, { runner: 'vitest' }],
    [`import { test } from './regex'; test('')`],
    [`const rows = it.each('')`],
    [`it.unknown('', f)`],
    [`it[skip]('', f)`],
    [`context('', f)`],
    [`test('a', (t) => t.test(''))`],
    [`test.skip(isMobile, 'no hover')`],
    [`import { mock } from 'node:test'; suite('', f)`],
    [`import test from 'node:test'; test('a', (t) => { t.skip(''); t.todo('') })`],
    [`import { test } from 'vitest'; test.extend('', f); test.scoped({})`],
    [`${playwright} test.describe.configure({}); test.use({}); test.slow(a, ''); test.setTimeout(1)`],
    [`${playwright} test.skip(); test.skip(!a); test.fixme(a === 1, why); test.fail(({ b }) => b, 'why')`],
    [`${playwright} test.describe(() => {}); test.beforeEach('', f)`],
  ])('is not found in %s', ([code, setup]) => {
    expect(ids(code, setup)).toEqual([]);
  });

  test('is followed through any number of aliases', () => {
    const aliases = Array.from({ length: 10_000 }, (_, index) => `const a${index + 1} = a${index};`);
    expect(ids(`const a0 = it; ${aliases.join('')} a10000('', f)`)).toEqual(['emptyTitle']);
  });
});

test.for([
  [{ runner: 'ava' }, /\.runner must be one of "jest", .*, not "ava"/],
  [{ runer: 'jest' }, /\.runer is unknown/],
  [{ modules: 'a' }, /\.modules must be an array of strings/],
  [{ globalAliases: { it: 'a' } }, /\.globalAliases\.it must be an array/],
  [{ globalAliases: { story: ['describe'] } }, /\.globalAliases must be keyed .*"story"/],
  ['vitest', /settings\['loose-ends'\] must be an object/],
])('the setting %j is refused by name', ([own, message]) => {
  expect(() => ids('', { settings: { 'loose-ends': own } })).toThrow(message);
});
