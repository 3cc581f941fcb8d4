// Compares the plugin with the three that it replaces. They agree, but for the differences that the docs list.
import fs from 'node:fs';
import path from 'node:path';
import { Linter } from 'eslint';
import fc from 'fast-check';
import typescript from 'typescript-eslint';
import { describe, expect, test } from 'vitest';
import plugin from '../../src/entries/eslint.ts';
import { requireFrom } from '../support/folder.js';
import { corpus } from './corpus.js';
import { root } from './lint.js';

const requireInstalled = requireFrom('oldest');

const plugins = {
  ours: plugin,
  jest: requireInstalled('eslint-plugin-jest'),
  playwright: requireInstalled('eslint-plugin-playwright'),
  vitest: requireInstalled('@vitest/eslint-plugin'),
};
const RULES = ['valid-title', 'no-done-callback', 'no-unawaited-assertion'];
const ASYNC_RULES = ['valid-expect', 'valid-expect-in-promise', 'missing-playwright-await'];
const UNAWAITED = /^unawaited|MustBeAwaited$|^expectInFloatingPromise$|^missingAwait$/;
const linter = new Linter();

function configFor(name, { runner, options = {}, file = 'a.js', rules = RULES, isStrict = true }) {
  const names = rules.flatMap((rule) => (rule === 'no-unawaited-assertion' ? [rule, ...ASYNC_RULES] : rule));
  const available = names.filter((rule) => rule in plugins[name].rules);
  // The other plugins report a title whose type they cannot tell.
  if (name === 'ours' && isStrict) options = { ...options, reportUnknownTypes: true };
  return {
    files: ['**/*.{js,ts,tsx}'],
    plugins,
    linterOptions: { noInlineConfig: true },
    settings: { 'loose-ends': { runner } },
    languageOptions: file.endsWith('.js') ? { sourceType: 'commonjs' } : { parser: typescript.parser },
    rules: Object.fromEntries(available.map((rule) => [`${name}/${rule}`, rule === 'valid-title' ? [2, options] : 2])),
  };
}

/** What one plugin reports, as "line messageId". */
function reports(name, code, setup) {
  const messages = linter.verify(code, configFor(name, setup), setup.file ?? 'a.js');
  expect(messages.filter(({ fatal }) => fatal)).toEqual([]);
  const found = messages.flatMap(({ ruleId, line, messageId }) => {
    if (UNAWAITED.test(messageId)) return `${line} unawaited`;
    return ruleId && RULES.includes(ruleId.split('/')[1]) ? `${line} ${messageId}` : [];
  });
  return [...new Set(found)].sort();
}

describe('on published suites', () => {
  // A word that most suites use, so that agreement shows that the same calls were recognised.
  const options = { disallowedWords: ['should'] };
  const expected = {
    '@reduxjs/toolkit': {
      // The title is an imported function.
      onlyTheirs: ['src/tests/createDraftSafeSelector.withTypes.test.ts:29 titleMustBeString'],
    },
    avvio: {
      // No other plugin knows node:test. With the import out of the way, Jest's takes the calls for its own.
      adapt: (code) => code.replace(/^const .* = require\('node:test'\)/m, '').replaceAll(' t.test(', ' test('),
      rules: ['valid-title'],
    },
  };

  test.for(corpus)('$name', ({ name, runner, files }) => {
    const { onlyTheirs = [], adapt = (code) => code, rules } = expected[name] ?? {};
    const other = runner === 'vitest' ? 'vitest' : 'jest';
    const all = (plugin, prepare) =>
      files.flatMap(({ file, code }) =>
        reports(plugin, prepare(code), { runner, options, file, rules }).map((report) => `${file}:${report}`),
      );
    const ours = all('ours', (code) => code);
    expect([...ours, ...onlyTheirs].sort()).toEqual(all(other, adapt).sort());
    expect(files.length).toBeGreaterThan(0);
    expect(ours.length > 0).toBe(name !== 'fastq');
  });
});

describe('on generated calls', () => {
  const common = ['describe', 'describe.only', 'test', 'test.skip', "test['only']"];
  const shared = [
    ...common,
    'it',
    'xit',
    'fit',
    'xtest',
    'xdescribe',
    'it.concurrent',
    'it.each([])',
    'test.only.each([])',
    'describe.each`a`',
    'other',
    '/a/.test',
  ];
  const callees = {
    jest: [...shared, 'fdescribe', 'it.failing', 'test.concurrent.skip.each([])'],
    vitest: [...shared, 'it.fails', 'it.skipIf(a)', 'describe.runIf(a)', 'test.for([])'],
    playwright: [...common, 'test.describe', 'test.describe.serial.only', 'test.fixme', 'test.step', 'other'],
  };
  const words = ['it', 'Test', 'describe', 'step', 'works', 'ALL', 'allows', 'end.', '%s', '%%'];

  function callsFor(runner) {
    const text = fc.array(fc.constantFrom(...words, ...(runner === 'jest' ? ['%y'] : [])), { maxLength: 3 });
    const space = fc.constantFrom('', '', ' ', '  ');
    const string = fc
      .tuple(fc.constantFrom(`'`, `"`, '`'), space, text, space)
      .map(([quote, before, parts, after]) => quote + before + parts.join(' ') + after + quote);
    const other = fc.constantFrom('1', 'null', '[]', 'name', 'a.name', 'f()', '1 + 2', "'a' + b", '`${a}`');
    const call = fc.tuple(fc.constantFrom(...callees[runner]), fc.oneof(string, string, other));
    return fc.array(
      call.map(([callee, title]) => `${callee}(${title}, () => {});`),
      { minLength: 50, maxLength: 50 },
    );
  }

  function optionsFor(runner) {
    const matcher = fc.constantFrom('^works', ['\\.$'], ['[A-Z]', 'why']);
    const groups = { describe: matcher, test: matcher, [runner === 'playwright' ? 'step' : 'it']: matcher };
    const matchers = fc.oneof(matcher, fc.record(groups, { requiredKeys: [] }));
    const flags = [
      'ignoreTypeOfDescribeName',
      ...(runner === 'vitest' ? [] : ['ignoreSpaces', 'ignoreTypeOfTestName']),
      ...(runner === 'playwright' ? ['ignoreTypeOfStepName'] : []),
    ];
    const options = {
      ...Object.fromEntries(flags.map((flag) => [flag, fc.boolean()])),
      disallowedWords: fc.subarray(['all', 'end']),
      mustMatch: matchers,
      mustNotMatch: matchers,
    };
    return fc.record(options, { requiredKeys: [] }).map((value) => structuredClone(value));
  }

  function expectAgreement(runner, lines, setup) {
    const [ours, theirs] = ['ours', runner].map((name) =>
      reports(name, lines.join('\n'), { runner, ...setup }).map((report) => `${report} ${lines[parseInt(report) - 1]}`),
    );
    expect(ours).toEqual(theirs);
    return ours.length;
  }

  test.for(Object.keys(callees))('titles agree with the plugin for %s', (runner) => {
    let count = 0;
    const property = fc.property(callsFor(runner), optionsFor(runner), (lines, options) => {
      count += expectAgreement(runner, lines, { options, rules: ['valid-title'] });
    });
    fc.assert(property, { seed: 1, numRuns: 60, endOnFailure: true });
    expect(count).toBeGreaterThan(1000);
  });

  test('callbacks agree with the plugin for jest', () => {
    const heads = [...callees.jest.map((callee) => `${callee}('a', `), "it.each`a`('a', ", 'beforeEach(', 'afterAll('];
    const bodies = ['() => {}', 'done => done()', 'async (done) => {}', 'function (end) {}', '({ a }) => {}', 'named'];
    const lines = heads.flatMap((head) => bodies.map((body) => `${head}${body});`));
    expect(expectAgreement('jest', lines, { rules: ['no-done-callback'] })).toBeGreaterThan(30);
  });

  test.for(['jest', 'vitest'])('unawaited assertions agree with the plugin for %s', (runner) => {
    const promises = [
      'expect(p).resolves.toBe(1)',
      'expect(p).rejects.not.toThrow()',
      'p.then((a) => { expect(a).toBe(1) })',
      'p.then(f)',
    ];
    const uses = [
      '@',
      'await @',
      'return @',
      'if (a) { @ }',
      '@.catch(f)',
      'await @.catch(f)',
      'await Promise.all([@])',
      'const a = @',
    ];
    const lines = uses.flatMap((use) =>
      promises.map((promise) => `it('a', async () => { ${use.replace('@', promise)} });`),
    );
    expect(expectAgreement(runner, lines, { rules: ['no-unawaited-assertion'] })).toBeGreaterThan(10);
  });
});

describe('each difference in the docs is real', () => {
  const docs = fs.readFileSync(path.join(root, 'docs/eslint.md'), 'utf8');
  const rows = [...docs.matchAll(/^\| ``? ?(.+?) ?``? +\| ([\w, ]+?) +\| (reports|accepts) +\|(.*)\|$/gm)];
  const cases = rows.flatMap(([, code, others, verdict, reason]) =>
    others.split(', ').map((other) => ({ code, runner: other.toLowerCase(), verdict, reason })),
  );

  test('the table is read', () => expect(cases.length).toBeGreaterThan(20));

  test.for(cases)('against $runner, ours $verdict $code', ({ code, runner, verdict, reason }) => {
    const word = /disallowedWords: \['(.+?)'\]/.exec(reason)?.[1];
    const setup = { runner, options: word ? { disallowedWords: [word] } : {}, file: 'a.ts', isStrict: false };
    const [ours, theirs] = ['ours', runner].map(
      (name) => reports(name, code.replace(', f)', ', () => {})'), setup).length > 0,
    );
    expect({ ours, theirs }).toEqual({ ours: verdict === 'reports', theirs: verdict === 'accepts' });
  });
});
