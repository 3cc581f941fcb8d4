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

export const HOSTILE =
  '</script><img src=x onerror="window.hacked=1"> ]]> & \u001b[31m\u0000\ud800 100% |`\n::error::x ##[error]y [a](1) {0}';
