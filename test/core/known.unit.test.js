import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { indexOf, isKnown, keysMaskedOtherwise, signatureOf } from '../../src/core/findings/known.ts';
import { finding } from '../support/findings.js';

function covers(before, after, [oldRoot, root] = ['/srv/app', '/srv/app']) {
  const known = { 'a.test.js': indexOf([signatureOf(finding(before), oldRoot)]) };
  return isKnown(finding(after), { known, root }, new Map());
}

const said = (message) => ({ kind: 'console', method: 'error', message, site: { file: 'log.js', line: 1 } });
const left = (kind, message, file = 'poll.js') => ({ kind, message, site: file ? { file, line: 1 } : undefined });

describe('an entry covers', () => {
  it.each([
    ['took 9 ms', 'took 1,204.5 ms'],
    ['job k3j2h1x failed', 'job 0zzq8ab failed'],
    ['id V1StGXR8_Z5jdHi-B-myT is gone', 'id Uakgb_J5m9g-0JDMbcJqL is gone'],
    ['at Mon Jan 05 2026 10:00:00 GMT+0000 (UTC)', 'at Tue Feb 10 2026 09:01:02 GMT+0100 (CET)'],
    ['at 2026-01-05T10:00:00.000Z', 'at 2027-11-15T23:59:01.123Z'],
    ['GET https://a.test/x?token=abc', 'GET https://a.test/x?token=xyz'],
    ['cannot open /tmp/build-AbCdEf/a', 'cannot open C:\\Users\\me\\AppData\\Local\\Temp\\build-xYzWvU\\a'],
    ['\u001b[31mfailed\u001b[39m\n    at a.js:1:1', 'failed\r\n    at b.js:9:9'],
  ])('%j when it becomes %j', (before, after) => expect(covers(said(before), said(after))).toBe(true));

  it('any id, port and time', () => {
    const message = fc
      .tuple(fc.uuid(), fc.nat(65_535), fc.nat(2 ** 31))
      .map(([id, port, time]) => said(`request ${id} to localhost:${port} at ${new Date(time * 999).toISOString()}`));
    fc.assert(
      fc.property(message, message, (a, b) => covers(a, b)),
      { seed: 5 },
    );
  });

  it('a path in the project on another system', () => {
    const [before, after] = [said('bad /srv/app/src/a.js'), said('bad D:\\a\\app\\src\\a.js')];
    expect(covers(before, after, ['/srv/app', 'D:\\a\\app'])).toBe(true);
  });

  it('a timer as a promise, with no stack, or in another version of its package', () => {
    const timer = (file) => left('timer', 'setTimeout of 5000 ms is still pending', file);
    expect(covers(timer(), left('promise', 'A promise is still waiting for setTimeout of 4000 ms'))).toBe(true);
    expect(covers(timer(), timer(''))).toBe(true);
    expect(covers(timer(''), timer())).toBe(true);
    expect(covers(timer('node_modules/.pnpm/s@1/node_modules/s/a.js'), timer('node_modules/s/b.js'))).toBe(true);
  });

  it('another link of a brief chain, and nothing that lasts', () => {
    const brief = left('timer', 'setTimeout of 5 ms is still pending');
    expect(covers(brief, left('promise', 'A promise ran more code', 'b.js'))).toBe(true);
    expect(covers(brief, left('timer', 'setInterval of 5 ms is still running'))).toBe(false);
    expect(covers(brief, left('timer', 'setTimeout of 5000 ms is still pending', 'b.js'))).toBe(false);
  });
});

it('does not cover another message, method, test or file', () => {
  const old = { ...said('disk is full'), owner: { file: 'a.test.js', titles: ['case 1'] } };
  expect(covers(old, old)).toBe(true);
  expect(covers(old, { ...old, message: 'disk is gone' })).toBe(false);
  expect(covers(old, { ...old, method: 'warn' })).toBe(false);
  expect(covers(old, { ...old, owner: { file: 'a.test.js', titles: ['case 2'] } })).toBe(false);
  expect(covers(old, { ...old, owner: { file: 'constructor', titles: ['case 1'] } })).toBe(false);
});

it('lets the race of an older baseline cover its own timer and no other', () => {
  const race = { test: ['polls'], kind: 'race', from: 'poll.js', message: 'setTimeout of 20 ms' };
  const known = { 'a.test.js': indexOf([race]) };
  const isCovered = (...timer) => isKnown(finding(left('timer', ...timer)), { known, root: '/app' }, new Map());
  expect(isCovered('setTimeout of 20 ms is still pending')).toBe(true);
  expect(isCovered('setTimeout of 30 ms is still pending')).toBe(false);
  expect(isCovered('setTimeout of 20 ms is still pending', 'other.js')).toBe(false);
});

it.each([
  [undefined, [true, true, false]],
  [2, [true, true, true]],
])('covers as many lines that leave a timer as its entry counts: %s', (lines, expected) => {
  const at = (line) => finding({ site: { file: 'poll.js', line } });
  const known = { 'a.test.js': indexOf([{ ...signatureOf(at(1), '/app'), lines }]) };
  const seen = new Map();
  expect([7, 7, 9].map((line) => isKnown(at(line), { known, root: '/app' }, seen))).toEqual(expected);
});

it.each([
  ['src/poll.ts', 'dist/cjs/poll.cjs', true],
  ['.tmp/build-AbCdEf/poll.js', '.tmp/build-GhIjKl/poll.js', true],
  ['out/9f8e7d6c/poll-3fa9c2b1.js', 'out/1a2b3c4d/poll-77aa01ff.js', true],
  ['src/poll.js', 'src/push.js', false],
  ['src/a/index.js', 'src/b/index.js', false],
])('an entry from %s covers %s: %s', (before, after, expected) => {
  const message = 'setInterval of 5 ms is still running';
  expect(covers(left('timer', message, before), left('timer', message, after))).toBe(expected);
});

it.each([
  ['*** is slow', 'postgres is slow', true],
  ['as *** with ***', 'as ci with two words', true],
  ['token *** for https://hooks.slack.com/services/#/abc', 'token x for https://hooks.slack.com/services/T1/abc', true],
  [`*** ${'word '.repeat(31)}…`, `a-long-password ${'word '.repeat(40)}`, true],
  ['postgres is slow', 'postgres is slow', true],
  ['*** is slow', 'postgres is gone', false],
  ['ab *** ab', 'ab ab', false],
])('the entry %j covers %j, however that is masked now: %s', (message, text, expected) => {
  const settings = {
    root: '/app',
    known: { 'a.test.js': indexOf([{ ...signatureOf(finding(said('')), '/app'), message }]) },
  };
  expect(keysMaskedOtherwise(finding(said('masked')), text, settings).length > 0).toBe(expected);
});
