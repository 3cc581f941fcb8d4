import { describe, expect, it } from 'vitest';
import { failed, run } from '../../support/marked.js';
import { versionsOf } from '../../support/more-runners.js';

describe.each(versionsOf('tape'))('$name', (tape) => {
  const source = `
    test('planned', function (t) {
      t.plan(1);
      [1].forEach(function () { console.error('# SKIP\\nnot ok'); });
      t.pass();
    });
    test('outer', (t) => {
      const timer = setInterval(() => {}, 5);
      t.teardown(async () => clearInterval(timer));
      t.test('inner', (st) => { setTimeout(() => {}, 5000); st.end(); });
      t.test('tidy', (st) => setTimeout(() => st.end(), 5));
    });
    test('throws before its end', (t) => { setTimeout(() => { throw new Error('early'); }, 5); });
    test('fails by itself', (t) => { t.equal(1, 2); t.end(); });
    test.skip('skipped', () => {});`;

  it('keeps the line of a plan that was not met', async () => {
    const result = await run(tape, { 'a.test.js': `test('short', (t) => { t.plan(1);\nt.end(); });` });
    expect(result.stdout).toMatch(/plan != count[^]*^ {4}at: .*a\.test\.js:2:/m);
  });

  it.each([[['tape', 'a.test.js']], [['node', 'a.test.js']]])('keeps TAP valid under %j', async (command) => {
    const result = await run({ ...tape, command }, { 'a.test.js': source });
    expect(failed(result), result.output).toEqual(['planned', 'inner', 'throws before its end', 'fails by itself']);
    expect(result.verdict('planned').text).toMatch(/^ {4}at: .*\(\/.*my app \(v2\)\/a\.test\.js:4:\d+\)$/m);
    expect(result.verdict('planned').text).toContain('\\# SKIP');
    expect(result.findings[1].owner.titles).toEqual(['outer', 'inner']);
    expect([...result.stdout.matchAll(/^(?:not )?ok (\d+)/gm)].map(([, id]) => Number(id))).toEqual([1, 2, 3, 4, 5]);
    expect(result.stdout).toMatch(/^1\.\.5\n# tests 5\n# pass {2}1\n/m);
    expect(result.stdout).not.toMatch(/plan != count|without ending|engine\.cjs/);
  });
});
