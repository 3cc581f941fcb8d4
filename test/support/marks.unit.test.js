import { expect, it } from 'vitest';
import { finding } from './findings.js';
import { problemsIn } from './marks.js';

const SOURCE = `describe('dirty: a suite', () => {
  it('dirty: polls', () => poll()); // finds: timer "setInterval"
  it('clean: rests', () => {});
});`;
const found = finding({ owner: { file: 'a.test.js', titles: ['dirty: polls'] }, at: { file: 'a.test.js', line: 2 } });
const late = { ...found, late: true };
const verdicts = (dirty, clean) =>
  [
    { title: 'dirty: polls', status: dirty },
    { title: 'clean: rests', status: clean },
  ].filter(({ status }) => status);

it.each([
  ['a dirty test that failed', found, 'failed'],
  ['a test that passed before its finding came', late, 'passed'],
])('accepts %s', (_, each, status) => {
  expect(problemsIn(SOURCE, [each], verdicts(status, 'passed'))).toEqual([]);
});

it.each([
  ['no verdict: dirty: polls', found, undefined, 'passed'],
  ['no verdict: dirty: polls', late, undefined, 'passed'],
  ['no verdict: clean: rests', found, 'failed', undefined],
  ['passed, not failed: dirty: polls', found, 'passed', 'passed'],
  ['pending, not failed: dirty: polls', found, 'pending', 'passed'],
  ['pending, not passed or failed: dirty: polls', late, 'pending', 'passed'],
  ['failed, not passed: clean: rests', found, 'failed', 'failed'],
])('says "%s"', (problem, each, dirty, clean) => {
  expect(problemsIn(SOURCE, [each], verdicts(dirty, clean))).toEqual([problem]);
});

it('takes a finding on another line for a miss and a false alarm', () => {
  expect(problemsIn(SOURCE, [{ ...found, at: { file: 'a.test.js', line: 3 } }], verdicts('failed', 'passed'))).toEqual([
    'missed timer of "dirty: polls" at line 2',
    'false timer of "dirty: polls" at a.test.js:3: setInterval of 100 ms is still running',
  ]);
});
