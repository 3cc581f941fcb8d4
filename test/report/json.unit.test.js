import { expect, it } from 'vitest';
import { defaultSettings } from '../../src/core/settings.ts';
import { jsonOf, reportOf } from '../../src/report/json.ts';
import { runOf } from '../../src/report/run.ts';
import { HOSTILE, testRun, wholeFinding as finding, wholeReport } from '../support/findings.js';

const ENDING = { exitCode: 0, interrupted: false, partial: false, filtered: false };
const reportFrom = (processes, settings) =>
  reportOf(runOf(processes), { ...defaultSettings('/app'), ...settings }, ENDING);
const found = (id, fields, isNew = true) => ({ type: 'finding', id, isNew, finding: finding(fields) });

it("joins the processes' events, in the order of their files", () => {
  const eventsOf = (file) => [
    { type: 'file', file, runner: 'jest' },
    found(0, { owner: { file, titles: [] } }),
    { type: 'test', test: testRun({ file }) },
    { type: 'notice', text: 'said once' },
    { type: 'omitted', count: 2 },
  ];
  expect(reportFrom([eventsOf('b'), eventsOf('a')])).toMatchObject({
    version: 1,
    tests: 2,
    runners: ['jest'],
    notices: ['said once'],
    omitted: 4,
    findings: [{ owner: { file: 'a' } }, { owner: { file: 'b' } }],
    testRuns: [{ file: 'a' }, { file: 'b' }],
  });
});

it('keeps the newest state of a finding, and nothing of one that was withdrawn', () => {
  const events = [found(0), found(1), found(0, { count: 3 }, false), { type: 'withdrawn', id: 1 }, found(1, {}, false)];
  expect(reportFrom([events]).findings).toEqual([finding({ count: 3 })]);
});

it('counts a retried test once, and two tests of one name twice', () => {
  const attempts = (retry) => [
    [
      { type: 'test', test: testRun({ failed: true }) },
      { type: 'test', test: testRun(), retry },
    ],
  ];
  expect(reportFrom(attempts(true))).toMatchObject({ tests: 1, testRuns: [{ failed: false }] });
  expect(reportFrom(attempts(undefined)).tests).toBe(2);
});

it('says which checks were off and which rules were used', () => {
  expect(
    reportFrom([[{ type: 'rule-used', rule: 1 }]], { ignore: [{ text: 'idle' }, { text: 'busy' }] }),
  ).toMatchObject({
    checksOff: ['output'],
    ignoreRules: [
      { rule: 'idle', used: false },
      { rule: 'busy', used: true },
    ],
  });
});

it.each([0, 2])('writes %i findings as JSON that reads back, one to a line', (count) => {
  const report = wholeReport(Array(count).fill(finding({ message: HOSTILE })), { shard: undefined });
  const text = [...jsonOf(report)].join('');
  expect(JSON.parse(text)).toEqual(report);
  expect(text.split('\n').filter((line) => line.startsWith('    {"kind"'))).toHaveLength(count);
});
