import { expect, it } from 'vitest';
import { loadSettings } from '../../src/config/load.ts';
import { ruleMatches } from '../../src/core/findings/rules.ts';
import { createFolder } from '../support/folder.js';

const { folder, write } = createFolder();

/** A rule as the user writes it, in the form that the engine gets. */
const compiled = (rule) => loadSettings(write('config.json', JSON.stringify({ ignore: [rule] })), folder).ignore[0];

const subject = {
  kinds: ['promise', 'timer'],
  message: 'Retrying in 50 ms',
  owner: { file: 'test/(auth)/log-in.test.js', titles: ['log-in', 'locks the account'] },
  groups: ['outer', 'session'],
  at: { file: 'src/api/client.js', line: 3 },
  stack: [
    { file: 'node_modules/@acme/retry/index.js', function: 'backOff' },
    { file: 'node_modules/got/index.js' },
    { file: 'src/api/client.js', function: 'request' },
    { file: 'node_modules/express/router.js' },
  ],
};

it.each([
  { kind: 'promise' },
  { kind: 'timer' },
  { message: 'in 50' },
  { message: { regex: '^retrying', flags: 'i' } },
  { test: 'locks' },
  { test: 'log-in locks' },
  { test: { regex: '^locks the account$' } },
  { group: 'session' },
  { file: 'test/**' },
  { file: './test/' },
  { file: '*.test.js' },
  { file: 'test/(auth)' },
  { file: 'src/api/*.js' },
  { package: '@acme/retry' },
  { package: 'got' },
  { origin: 'backOff' },
  { origin: 'node_modules/express/**' },
  { kind: 'timer', message: 'Retrying', package: 'got' },
])('%j matches', (rule) => expect(ruleMatches(compiled(rule), subject)).toBe(true));

it.each([
  { kind: 'console' },
  { message: 'retrying' },
  { message: 'in .. ms' },
  { test: 'unlocks' },
  { group: 'inner' },
  { file: 'tes' },
  { file: 'src/*.js' },
  { file: 'node_modules/got' },
  { package: 'retry' },
  // It called the user's code, and had no part in what that did.
  { package: 'express' },
  { origin: 'sendMail' },
  { kind: 'timer', message: 'Retrying', package: 'axios' },
])('%j does not match', (rule) => expect(ruleMatches(compiled(rule), subject)).toBe(false));

it.each([{ group: 'session' }, { file: 'src/**' }, { package: 'got' }, { origin: 'backOff' }])(
  '%j does not match a finding with no stack or group',
  (rule) => {
    const bare = { ...subject, stack: [], at: undefined, groups: undefined };
    expect(ruleMatches(compiled(rule), bare)).toBe(false);
  },
);

it('matches each time with the g flag', () => {
  const rule = compiled({ message: { regex: 'Retrying', flags: 'g' } });
  expect([ruleMatches(rule, subject), ruleMatches(rule, subject)]).toEqual([true, true]);
});

it('reads the stack only for a rule that needs it', () => {
  const costly = Object.create(subject, {
    stack: { get: () => expect.unreachable() },
    at: { get: () => expect.unreachable() },
  });
  expect(ruleMatches(compiled({ kind: 'timer', test: 'locks', file: 'test' }), costly)).toBe(true);
  expect(ruleMatches(compiled({ kind: 'console', package: 'got' }), costly)).toBe(false);
});
