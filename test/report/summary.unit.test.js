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
      .findLast((line) => !line.startsWith('Next: ') && line),
  ).toBe(`loose-ends: ${verdict}`);
});

describe('the end of a summary', () => {
  const lastLine = (level, layout) =>
    summary([finding({ level })], {}, layout)
      .split('\n')
      .at(-2);

  it.each([
    ['error', { offer: '1 cause' }, '`npx --no loose-ends fix` can try 1 cause'],
    ['error', {}, '`npx --no loose-ends init`'],
    // Without the dashes, npx would take the option for its own.
    ['error', { hasBaseline: true }, '`npx --no -- loose-ends --update-baseline`'],
    ['warn', {}, '--html report.html'],
  ])('names the next command after an %s, with %j', (level, layout, command) => {
    expect(lastLine(level, layout)).toContain(command);
  });

  it('has the errors, at a prompt, while a log begins with them', () => {
    const found = [finding({ level: 'error' }), finding({ level: 'warn', cause: 'other' })];
    const marks = (hasPrompt) => summary(found, {}, { hasPrompt }).match(/^[✖▲]/gm).join('');
    expect([marks(true), marks(false)]).toEqual(['▲✖', '✖▲']);
  });

  it('points to the page of each kind, and links paths only where that shows', () => {
    const pages = `${root}/node_modules/loose-ends/docs/checks`;
    expect(summary([finding()], {}, { pages })).toContain('timer.md in node_modules/loose-ends/docs/checks');
    expect(summary([finding()], {}, { pages })).not.toContain('\x1b');
    expect(summary([finding()], {}, { links: true })).toContain('/poll.js\x1b\\at poll.js:1:1\x1b]8;;');
    const linksIn = (env) => terminalOf({ isTTY: true }, env).links;
    expect([{ TERM_PROGRAM: 'vscode' }, { TERM_PROGRAM: 'vscode', TERM: 'tmux' }, {}].map(linksIn)).toEqual([
      true,
      false,
      false,
    ]);
  });
});

it('says in watch mode what is new and what is fixed, also when lines have moved', () => {
  const leak = (title, line) => finding({ owner: named(title), cause: `timer ${line}`, at: { file: 'poll.js', line } });
  const text = summary([leak('stays', 8), leak('comes', 9)], {}, { earlier: [leak('stays', 1), leak('goes', 2)] });
  expect(text).toMatch(/New since the last round: 1 cause\.\n\n✖.*\n {3}in a\.test\.js › comes/);
  expect(text).toMatch(/Fixed since the last round: 1 cause\.\n.*› goes/);
  expect(text).toContain('As before, and not shown again: 1 cause.');
  expect(text).not.toContain('stays');
});

describe('a cause', () => {
  it('has its test, code, place and advice', () => {
    const text = summary([finding({ hint: 'Stop it.' })]);
    expect(text).toContain('✖  timer  setInterval of 100 ms is still running\n   in a.test.js › polls\n');
    expect(text).toMatch(/at poll\.js:1:1\n {3}> 1 \| setInterval\(poll, 100\);\n.*\^\n {3}→ Stop it\.\n/);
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
    [{ groups: ['cart', 'total'] }, 'Logged in the console group "cart" › "total".'],
    [{ site: { file: 'poll.js' }, stack: [{ file: 'poll.js' }] }, 'No source map leads to the line in poll.js'],
    [{ count: 1200 }, '(1,200 times)'],
    [
      { site: { file: 'node_modules/got/a.js' }, stack: [{ file: 'node_modules/got/a.js' }] },
      '{ "kind": "timer", "package": "got", "message": "setInterval of 100 ms" },',
    ],
  ])('with %j, and not without, says: %s', (fields, words) => {
    expect(summary([finding(fields)])).toContain(words);
    expect(summary([finding()])).not.toContain(words);
  });
});

it.each([
  [{ interrupted: true }, 'the run was not complete'],
  [{ faults: ['broke'] }, 'the run was not complete'],
  [{ omitted: 1 }, 'some findings were not stored'],
  [{ exitCode: 1 }, 'the test command failed'],
  [{ notices: ['Handles are not watched.'] }, 'not everything was watched'],
  [{ checksOff: ['timer'] }, 'some checks are off'],
  [{ ignoreRules: [{ rule: '{}', used: true }] }, 'the config ignores some findings'],
])('does not say that nothing was left behind after %j', (fields, doubt) => {
  expect(summary([], fields)).toContain(`nothing to report in 1 test, but ${doubt}.`);
  expect(summary([], { checksOff: ['output'] })).toContain('nothing left behind');
});

describe('a stack', () => {
  const frame = (file, line, name) => ({ file, line, column: 1, function: name });

  it("starts with the excerpt's own line, wherever in it that is", () => {
    const stack = [1, 2, 3, 4, 5, 6, 7, 8, 9]
      .map((line) => frame('client.js', line))
      .toSpliced(5, 0, frame('poll.js', 1));
    expect(summary([finding({ stack })])).toMatch(/polls\n {3}at poll\.js:1:1\n {3}> 1[^]*… 5 more calls/);
  });

  it("has one line for a library's frames, and none for the environment above the site", () => {
    const library = ['schedule', undefined, 'Object.retry'].map((name, n) =>
      frame('node_modules/got/a.js', n + 1, name),
    );
    const stack = [frame('node_modules/jsdom/a.js', 1, 'setTimeout'), ...library, frame('poll.js', 1)];
    const text = summary([finding({ stack, site: library[0] })]);
    expect(text).toMatch(/\^\n {3}at got \(3 frames\): schedule ← retry\n {3}Made in got/);
  });
});

it.each([
  ['\n  Error: boom\n      at app.js:1:1\n', 'Error: boom'],
  ['\u001b[31m\n  Error: boom\u001b[39m', 'Error: boom'],
  ['', '(an empty message)'],
])('has a headline for the message %j', (message, headline) => {
  expect(summary([finding({ message })])).toContain(`✖  timer  ${headline}\n   in a.test.js`);
});

describe('among many errors', () => {
  const errors = Array.from({ length: 60 }, (_, n) => finding({ cause: `cause ${n}`, owner: named(`test ${n}`) }));
  const warning = (message, fields) => finding({ level: 'warn', cause: message, message, ...fields });

  it('shows in full the warnings that did harm, ahead of the others', () => {
    const warnings = [
      warning('Idle'),
      warning('Held', { heldProcess: true }),
      warning('Ran', { ranInside: [named('b')] }),
    ];
    expect(summary([...errors, ...warnings])).toMatch(
      /more causes: \d+ timer[^]*▲ {2}timer {2}Ran\n[^]*▲ {2}timer {2}Held\n[^]*▲ {2}timer {2}Idle {2}poll\.js:1\n/,
    );
  });

  it('gives slow tests one entry, unless they fail', () => {
    const slow = (level) =>
      [1000, 4000, 2000, 3000].map((ms) =>
        warning(`The test waited ${ms} ms on real timers`, { kind: 'delay', level, owner: named(`takes ${ms}`) }),
      );
    const text = summary([...errors, ...slow('warn')]);
    expect(text).toContain(
      '▲  delay  4 tests waited 10.0 s in all on real timers\n   4.0 s: "takes 4000" in a.test.js\n',
    );
    expect(text).toContain('from 61 causes');
    expect(summary(slow('error'))).toContain('from 4 causes');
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
  expect(terminalOf(stream, env)).toMatchObject(terminal);
});

it('orders a run under --warn as a default one, with what a failed test left last, and counts what would fail', () => {
  const warning = (cause, fields) =>
    finding({ level: 'warn', cause, message: cause, owner: named('polls'), ...fields });
  const text = summary([
    warning('left', { afterFailure: true, heldProcess: true }),
    warning('spied', { kind: 'mock', ranInside: [named('b')] }),
    warning('logged', { kind: 'console', wouldFail: true }),
    warning('late', { wouldFail: true, late: true }),
  ]);
  expect(text.match(/^▲.*/gm).map((line) => line.replace(/ {2}poll.js.*/, ''))).toEqual([
    '▲  console  logged  (would fail)',
    '▲  timer  late  (would fail)',
    '▲  mock  spied',
    '▲  timer  After "polls" failed: left',
  ]);
  expect(text).toContain('Without --warn, 1 test and 1 file would fail.');
});
