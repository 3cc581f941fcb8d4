import { describe, expect, it } from 'vitest';
import { summaryOf } from '../../src/report/summary.ts';
import { terminalOf } from '../../src/report/terminal.ts';
import { HOSTILE, wholeFinding as finding, wholeReport } from '../support/findings.js';
import { createFolder } from '../support/folder.js';

const { folder: root, write } = createFolder();
write('poll.js', 'setInterval(poll, 100);\n');

const summary = (findings, fields, layout) =>
  summaryOf(wholeReport(findings, fields), { root, width: 120, color: false, fullStack: false, ...layout });
const named = (title, file = 'a.test.js') => ({ file, titles: [title] });

it.each([
  [[], 'nothing left behind in 1 test.'],
  [['known'], 'nothing new in 1 test. 1 known finding in the baseline.'],
  [['warn', 'warn'], '2 warnings from 1 cause, in a run of 1 test.'],
  [
    ['error', 'warn', 'known'],
    '1 error and 1 warning from 1 cause, in a run of 1 test. 1 known finding in the baseline.',
  ],
])('ends %j with "%s"', (levels, verdict) => {
  expect(
    summary(levels.map((level) => finding({ level })))
      .split('\n')
      .at(-2),
  ).toBe(`loose-ends: ${verdict}`);
});

describe('a cause', () => {
  it('has its test, code, place and advice', () => {
    const text = summary([finding({ hint: 'Stop it.' })]);
    expect(text).toContain('✖  timer  setInterval of 100 ms is still running\n   in a.test.js › polls\n');
    expect(text).toMatch(/> 1 \| setInterval\(poll, 100\);\n.*\^\n {3}at poll\.js:1:1\n {3}→ Stop it\.\n/);
  });

  it('is left out when it is known', () => {
    expect(summary([finding({ level: 'known' })])).not.toContain('setInterval');
  });

  it.each([
    [
      { ranInside: [named('b'), named('c', 'c.test.js')], ranInsideCount: 5 },
      'Ran inside "b", "c" in c.test.js, and 3 more.',
    ],
    [{ failedInside: [named('b')] }, 'It may be why "b" failed.'],
    [{ heldProcess: true }, 'would have held the process'],
    [{ ownerGuessed: true }, 'the test named is the one that was running'],
    [{ count: 1200 }, '(1,200 times)'],
    [
      { site: { file: 'node_modules/got/a.js' }, stack: [{ file: 'node_modules/got/a.js' }] },
      '{ "kind": "timer", "package": "got" },',
    ],
  ])('with %j, and not without, says: %s', (fields, words) => {
    expect(summary([finding(fields)])).toContain(words);
    expect(summary([finding()])).not.toContain(words);
  });
});

it('names an unused ignore rule after a full run only', () => {
  const ignoreRules = [
    { rule: '{ idle }', used: false },
    { rule: '{ busy }', used: true },
  ];
  expect(summary([], { ignoreRules })).toContain('1 ignore rule matched nothing:\n   { idle }\n\n');
  for (const run of [{ partial: true }, { interrupted: true }, { faults: ['broke'] }])
    expect(summary([], { ignoreRules, ...run })).not.toContain('idle');
});

it('lists fixed entries, notices and what was omitted', () => {
  const fixed = [{ file: 'a.test.js', test: ['polls'], kind: 'timer', message: 'setInterval' }];
  const text = summary([], { fixed, notices: ['Handles are not watched.'], omitted: 3 });
  expect(text).toContain('--prune-baseline removes it.\n   timer  a.test.js › polls: setInterval\n');
  expect(text).toContain('note: Handles are not watched.\nnote: 3 more findings past the limits');
});

it('fits 500 causes in two narrow screens', () => {
  const findings = Array.from({ length: 500 }, (_, n) => finding({ cause: `cause ${n}` }));
  const lines = summary(findings, {}, { width: 50 }).split('\n');
  expect(lines.length).toBeLessThanOrEqual(100);
  expect(lines.filter((line) => line.length > 50)).toEqual([]);
  expect(lines.join(' ')).toMatch(/… and 4\d\d more causes/);
});

it("has colour when asked, and none from a user's text", () => {
  expect(summary([finding()], {}, { color: true })).toContain('\u001b[31m');
  const text = summary([finding({ message: HOSTILE, owner: named(HOSTILE) })]);
  expect([...text].filter((character) => character < ' ' && character !== '\n')).toEqual([]);
});

it.each([
  [{ isTTY: true, columns: 80 }, {}, { color: true, width: 80 }],
  [{ isTTY: true, columns: 500 }, { NO_COLOR: '1' }, { color: false, width: 160 }],
  [{ isTTY: true }, { TERM: 'dumb', COLUMNS: '5' }, { color: false, width: 30 }],
  [{}, {}, { color: false, width: 120 }],
  [{}, { FORCE_COLOR: '1' }, { color: true, width: 120 }],
])('takes the stream %j with %j for %j', (stream, env, terminal) => {
  expect(terminalOf(stream, env)).toEqual(terminal);
});
