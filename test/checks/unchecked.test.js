import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { describeCases } from '../support/cases.js';
import { expectMarks, run } from '../support/marked.js';
import { versionsOf } from '../support/more-runners.js';
import { inProject, runOnce } from '../support/project.js';
import { everyRunner, jest30, mocha12, node24, node26, nodeHere } from '../support/runners.js';

const files = {
  'helpers.cjs': `
    const assert = require('node:assert');
    exports.assertTidy = (rows) => assert.equal(rows.length, 0);
    exports.looksTidy = (rows) => assert(rows);`,
};

for (const runner of everyRunner) {
  describeCases('unchecked', runner, path.join(import.meta.dirname, 'fixtures/unchecked'), { files });
}

const summary = ({ findings }) => findings.map(({ kind, owner, at }) => `${kind} ${owner.titles.at(-1)} ${at.line}`);

const ROWS = `const assert = require('node:assert');
  for (const text of ['1', '2']) {
    it('refuses ' + text, () => {
      try { JSON.parse(text); } catch (error) { assert.equal(error.name, 'SyntaxError'); }
    });
  }`;

it.each([jest30, mocha12])(
  'reports the rows of a table when none gets to it, as warnings, in $name',
  async (runner) => {
    const result = await runOnce(runner, { 'a.test.js': ROWS });
    expect(summary(result)).toEqual(['unchecked refuses 1 4', 'unchecked refuses 2 4']);
    expect([result.status, result.findings[0].level]).toEqual([0, 'warn']);
  },
);

it('stays a warning under --strict while the baseline is older than the check', async () => {
  const baseline = { 'loose-ends.baseline.json': { version: 1, files: {} } };
  await inProject(mocha12, { 'a.test.js': ROWS, ...baseline }, async (project) => {
    const levels = async (flags) => {
      const { status, findings } = await project.run({ flags });
      return [status, ...findings.map(({ level }) => level)];
    };
    expect(await levels(['--strict'])).toEqual([0, 'warn', 'warn']);
    await project.run({ flags: ['--update-baseline'] });
    expect(await levels(['--strict'])).toEqual([0, 'known', 'known']);
  });
});

it.each([node24, node26])('follows named imports, t.assert and subtests in $name', async (runner) => {
  const source = `import { test } from 'node:test';
    import { equal, match, ok } from 'node:assert';
    const rows = (count) => Array(count).fill('a');
    test('named', () => { for (const row of rows(0)) equal(row, 'a'); });
    test('named, run', () => { for (const row of rows(1)) match(row, /a/); });
    test('context', (t) => { for (const row of rows(0)) t.assert.ok(row); });
    test('context, run', (t) => { for (const row of rows(1)) t.assert.ok(row); });
    test('parent', async (t) => {
      await t.test('child', (t) => { for (const row of rows(0)) t.assert.equal(row, 'a'); });
    });
    test('todo', { todo: true }, () => { for (const row of rows(0)) ok(row); });`;
  const result = await runOnce({ ...runner, prelude: '' }, { 'a.test.mjs': source });
  expect(summary(result)).toEqual(['unchecked named 4', 'unchecked context 6', 'unchecked child 9']);
});

it.each([nodeHere, node26])("leaves node:assert's failures as they are in $name", async (runner) => {
  const source = `const assert = require('node:assert');
    it('fails in each way', async () => {
      const answer = 0, seen = [];
      const ways = [
        () => assert.ok(answer),
        () => assert.strict.ok(answer === 1),
        () => assert.strictEqual(answer, 1),
        () => assert.match('a', /b/),
        () => assert.fail(),
        () => assert.rejects(async () => {}),
      ];
      for (const way of ways) {
        try { await way(); } catch (error) { seen.push([error.stack.split(/^.*a.test.js.*$/m)[0], /a.test.js.*/.exec(error.stack)?.[0], Object.entries(error)]); }
      }
      require('node:fs').writeFileSync('seen.json', JSON.stringify([seen, assert.strict.equal === assert.strictEqual]));
    });`;
  await inProject(runner, { 'a.test.js': source }, async (project) => {
    const seen = async (options) => (await project.run(options), JSON.parse(project.read('seen.json')));
    const native = await seen({ bare: true });
    expect(native[0]).toHaveLength(6);
    expect(await seen()).toEqual(native);
  });
});

describe.each([
  [
    'tape',
    `const rows = (count) => Array(count).fill('a');
    test('dirty: checks each of no rows', (t) => {
      rows(0).forEach((row) => t.equal(row, 'a')); // finds: unchecked
      t.end();
    });
    test('clean: checks each of one row', (t) => {
      rows(1).forEach((row) => t.equal(row, 'a'));
      t.end();
    });`,
  ],
  [
    'jasmine',
    `const rows = (count) => Array(count).fill('a');
    it('dirty: checks each of no rows', () => {
      rows(0).forEach((row) => expect(row).toBe('a')); // finds: unchecked
    });
    it('clean: checks each of one row', () => {
      rows(1).forEach((row) => expect(row).toBe('a'));
    });`,
  ],
])("%s's own assertions", (family, source) => {
  it.each(versionsOf(family))('are counted in $name', async (runner) => {
    expectMarks(await run(runner, { 'a.test.js': source }, { flags: ['--strict'] }), 'a.test.js', source);
  });
});
