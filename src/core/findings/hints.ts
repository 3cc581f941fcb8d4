import type { Kind } from './finding.ts';

/** What to do next about each kind of finding. */
export const HINTS: Record<Kind, string> = {
  console: 'Fix what it reports or, if the test means to cause it, declare it with expectConsole().',
  uncaught: 'Await or catch the work that throws or, if the test means to cause it, use expectUncaught().',
  assertion: 'Make the test wait for it: await or return the promise, or call done() after the assertion.',
  expectation: 'Await the declaration if it comes later, or correct its method and pattern.',
  network: 'Answer it with a mock or a local server, or add the host to checks.network.allow.',
  timer: 'Clear it, or stop what started it, in the test or in afterEach.',
  promise: 'Await or return this call, or stop its work before the test ends.',
  handle: 'Close it in the test, or in afterEach or afterAll.',
  listener: 'Remove it, with the same function and capture flag, in the test or in afterEach.',
  'fake-timer': 'Run or clear the pending timers before the test ends or restores the clock.',
  mock: 'Restore it in the test or in afterEach.',
  global: 'Put the old value back in the test or in afterEach.',
  delay: 'Use fake timers, or wait for the event itself and not for a length of time.',
  output: 'Capture the output in the test, or stop writing it.',
  unchecked: 'Make the test fail when this assertion is not reached, or when its failure is caught.',
  flaky: 'Make the test wait for what it depends on, and set the clock and the random values that it uses.',
};
