import { expect, it } from 'vitest';
import { mergeReports } from '../../src/report/merge.ts';
import { testRun, wholeFinding, wholeReport } from '../support/findings.js';

const part = (file, start, fields) =>
  wholeReport([wholeFinding({ owner: { file, titles: ['polls'] } })], {
    testRuns: [testRun({ file, start })],
    ...fields,
  });
const shard = (index, total) => part(`${index}.test.js`, index, { partial: true, shard: { index, total } });
const merge = (...reports) => mergeReports(reports, '/here');

it('gives the same report in any order', () => {
  const [a, b] = [
    part('a', 2, { omitted: 1, notices: ['one'] }),
    part('b', 1, { omitted: 2, runners: ['ava'], notices: ['one', 'two'] }),
  ];
  expect(merge(a, b)).toEqual(merge(b, a));
  expect(merge(a, b)).toMatchObject({
    root: '/here',
    tests: 2,
    omitted: 3,
    runners: ['ava', 'jest'],
    notices: ['one', 'two'],
    findings: [...a.findings, ...b.findings],
  });
});

it('counts a copy once, and a second run of the same tests again', () => {
  expect(merge(part('a', 1), part('a', 1)).tests).toBe(1);
  expect(merge(part('a', 1), part('a', 2)).tests).toBe(2);
});

it('is whole with every shard, and names those that are missing', () => {
  expect(merge(shard(2, 2), shard(1, 2))).toMatchObject({ partial: false, notices: [] });
  expect(merge(shard(2, 3))).toMatchObject({ partial: true, notices: ['No report was given for shard 1/3, 3/3.'] });
});

it.each([
  { exitCode: 2 },
  { interrupted: true },
  { partial: true },
  { filtered: true },
  { faults: ['broke'] },
  { checksOff: ['timer'] },
])('has %j only if one part has', (fields) => {
  expect(merge(part('a', 1), part('b', 2, fields), part('c', 3))).toMatchObject(fields);
  expect(merge(part('a', 1), part('b', 2))).not.toMatchObject(fields);
});

it('takes a rule for used if any part used it', () => {
  const rules = (used) => ({
    ignoreRules: [
      { rule: 'some', used },
      { rule: 'none', used: false },
    ],
  });
  expect(merge(part('a', 1, rules(false)), part('b', 2, rules(true)))).toMatchObject(rules(true));
});

it('lists once an entry that two parts found fixed', () => {
  const fixed = [{ file: 'gone.test.js', test: [], kind: 'timer', message: 'setInterval' }];
  expect(merge(part('a', 1, { fixed }), part('b', 2, { fixed })).fixed).toEqual(fixed);
});
