// Findings and reports as plain data.
export const finding = (fields) => ({
  kind: 'timer',
  level: 'error',
  message: 'setInterval of 100 ms is still running',
  owner: { file: 'a.test.js', titles: ['polls'] },
  late: false,
  at: { file: 'poll.js', line: 1, column: 1 },
  stack: [{ file: 'poll.js', line: 1, column: 1 }],
  ...fields,
});

export const reportWith = (findings, fields) => ({ version: 1, tests: findings.length, findings, ...fields });

/** A finding with the fields too that a saved report may leave out. */
export const wholeFinding = (fields) => finding({ cause: 'timer poll.js:1', count: 1, time: 0, ...fields });

export const testRun = (fields) => ({
  file: 'a.test.js',
  titles: ['polls'],
  start: 0,
  duration: 5,
  failed: false,
  ...fields,
});

/** The report of a full run of one passing test, with every field. */
export const wholeReport = (findings, fields) => ({
  version: 1,
  tests: fields?.testRuns?.length ?? 1,
  root: '/no/such/app',
  runners: ['jest'],
  exitCode: 0,
  interrupted: false,
  partial: false,
  filtered: false,
  checksOff: [],
  ignoreRules: [],
  omitted: 0,
  notices: [],
  faults: [],
  findings,
  fixed: [],
  races: [],
  testRuns: [testRun()],
  ...fields,
});

export const HOSTILE =
  '</script><img src=x onerror="window.hacked=1"> ]]> & \u001b[31m\u0000\ud800 100% |`\n::error::x ##[error]y [a](1) {0}';
