// The decisions of the checks that judge what is happening now.
import { expect, it } from 'vitest';
import { assertionCheck, noteAssertion } from '../../src/checks/assertion/index.ts';
import { consoleCheck } from '../../src/checks/console/index.ts';
import { declare, expectationCheck } from '../../src/checks/expectation/index.ts';
import { isForbidden, reportRequest } from '../../src/checks/network/web.ts';
import { isHousekeeping } from '../../src/checks/output/index.ts';
import { takeError } from '../../src/checks/uncaught/take-error.ts';
import { runInScope } from '../../src/core/lifecycle/context.ts';
import { react } from '../../src/libraries/react.ts';
import { inApp, inTest, judged, originAt } from '../support/judged.js';

function withConsole() {
  const printed = [];
  const console = { error: (text) => void printed.push(text), log() {} };
  return { console, printed, options: { checks: [consoleCheck, expectationCheck], realm: { global: { console } } } };
}

it('a message is a finding unless it was declared, or a stub of its own test took it', async () => {
  const { console, printed, options } = withConsole();
  const expected = (test, pattern) => declare(test, { channel: 'error', pattern, origin: originAt(inTest()) }, 0);
  const { lines } = await judged(options, {
    logs: () => console.error('out'),
    'uses another method': () => console.log('fine'),
    declares: (test) => (expected(test, /disk/), console.error('disk full')),
    'declares in vain': (test) => void expected(test, /disk/),
    stubs() {
      console.error = Object.assign(() => {}, { _isMockFunction: true });
      console.error('taken');
    },
    'meets the stub': () => console.error('hidden'),
  });
  expect(lines).toEqual(['error console logs', 'error expectation declares in vain', 'error console meets the stub']);
  expect(printed).toEqual(['out']);
});

it('a message points past a wrapper of the console', async () => {
  const { console, options } = withConsole();
  function caller() {
    console.error('out');
  }
  function wraps() {
    const print = console.error;
    console.error = (text) => print(text);
    caller();
  }
  expect((await judged(options, { wraps })).findings[0].stack[0].function).toBe('caller');
});

it.each([
  ['An update to Upload inside a test was not wrapped in act(...).', /findBy/],
  ['Each child in a list should have a unique "key" prop.\n\nCheck the render method of `Menu`.', /<Menu>/],
  ['In HTML, <div> cannot be a child of <p>.\n\n  <Page>\n    <Card>\n>     <p>\n>       <div>', /<Card>/],
  [
    'Warning: validateDOMNesting(...): <div> cannot appear as a child of <p>.\n    at div\n    at Card (a.js:1:1)',
    /<Card>/,
  ],
])("React's message %j has its own advice", (message, hint) => expect(react.explain(message).hint).toMatch(hint));

it('an uncaught error is kept from the runner only at error level, and is no finding if the test listens', async () => {
  const outcome = async (levels, fields) => {
    let isTaken;
    const throws = (owner) => (isTaken = takeError({ error: new Error('x'), owner, frames: [inApp()], ...fields }));
    return [(await judged({ levels }, { throws })).lines, isTaken];
  };
  expect(await outcome({})).toEqual([['error uncaught throws'], true]);
  expect(await outcome({ uncaught: 'warn' })).toEqual([['warn uncaught throws'], false]);
  expect(await outcome({}, { isListenedFor: true })).toEqual([[], false]);
});

it('an assertion is a finding, of the test that made it, only once that test has ended', async () => {
  let first;
  const asserts = () => noteAssertion(asserts);
  const { lines, failed } = await judged(
    { checks: [assertionCheck] },
    { first: (test) => ((first = test), asserts()), next: () => runInScope({ owner: first, phase: 'body' }, asserts) },
  );
  expect([lines, failed]).toEqual([['error assertion first'], []]);
});

it.each([
  [{}, 'http://localhost/', 'allowed'],
  [{}, 'https://rates.example/?key=1', 'blocked'],
  [{ levels: { network: 'warn' } }, 'https://rates.example/', 'reported'],
  [{ networkAllow: ['*.example'] }, 'https://rates.example/', 'allowed'],
  [{ networkAllow: ['*.example'] }, 'http://localhost/', 'blocked'],
])('with %j, a request for %s is %s', async (settings, address, expected) => {
  const request = { method: 'GET', url: new URL(address) };
  let outcome = 'allowed';
  function asks(test) {
    if (isForbidden(request.url)) outcome = reportRequest(request, test, () => [inTest()]) ? 'blocked' : 'reported';
  }
  await judged(settings, { asks });
  expect(outcome).toBe(expected);
});

it.each([
  [['/app/app.js'], false],
  [['node:internal/streams/writable', '/app/node_modules/kit/index.js'], false],
  [['/app/node_modules/mocha/lib/reporters/base.js', '/app/app.js'], true],
  [['node:internal/process/warning', '/app/app.js'], true],
])('output from %j is housekeeping: %s', (files, expected) => {
  expect(isHousekeeping(files.map((file) => ({ file, line: 1 })))).toBe(expected);
});
