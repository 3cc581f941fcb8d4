import { expect, it } from 'vitest';
import { isMissingAwait } from '../../../src/checks/promise/verdict.ts';
import { checksNothing } from '../../../src/checks/unchecked/statements.ts';

const sleep = { type: 'timeout', delay: 50 };
const turn = { type: 'immediate' };
const read = { type: 'io' };

const judge = ({ role = 'call', name = 'save', ...facts }) =>
  isMissingAwait({ site: { role, name }, phase: 'body', isInCallback: false, state: 'pending', works: [], ...facts });

it.each([
  ['waits for a timer', { works: [sleep] }],
  ['waits for one turn', { works: [turn] }],
  ['waits for I/O', { works: [read] }],
  ['is an import', { role: 'import' }],
  ['ended late, waiting for something out of sight', { state: 'ended' }],
  ['won its race with the test after a before hook', { phase: 'before', state: 'ended', works: [sleep] }],
  ['is a sleep in a callback', { isInCallback: true, works: [sleep] }],
  ['is a fake sleep of no length in a callback', { isInCallback: true, works: [{ type: 'timeout', isFake: true }] }],
  ['is of an unknown library, and has I/O in flight', { state: 'unknown', works: [read] }],
  ['is the async function of a forEach', { role: 'loop', state: 'unknown', works: [turn] }],
  ['is a close in the body that leaves a timer', { name: 'close', works: [sleep] }],
])('a dropped thenable is a finding if it %s', (_, facts) => {
  expect(judge(facts)).toBe(true);
});

it.each([
  ['waits on nothing', {}],
  ['is a before hook’s, and the test settled it', { phase: 'before', state: 'ended' }],
  ['is a short job in a callback', { isInCallback: true, works: [turn] }],
  ['is of an unknown library, and has only a short job', { state: 'unknown', works: [turn] }],
  ['is a close in an after hook', { name: 'close', phase: 'after', works: [sleep] }],
  ['is a close of a file', { name: 'close', state: 'ended', works: [read] }],
])('a dropped thenable is none if it %s', (_, facts) => {
  expect(judge(facts)).toBe(false);
});

it.each([
  ['subject', 'expect', {}, true],
  ['subject', 'expect', 3, false],
  ['matcher', 'toBeTruthy', () => {}, true],
  ['matcher', 'toBeTrue', undefined, true],
  ['matcher', 'true', {}, false],
  ['truthiness', 'user', Promise.resolve(), true],
  ['truthiness', 'user', { id: 1 }, false],
  ['assertion', 'toBe', () => {}, false],
])('a %s named %s with the value %o checks nothing: %s', (role, name, value, expected) => {
  expect(checksNothing({ role, name }, value)).toBe(expected);
});
