/** The functions that tests call. They load nothing, and find the engine of their process or page through a global. */
import type { InTest, WaitOptions } from '../checks/shared/in-test.ts';
import type { Kind } from '../core/findings/finding.ts';
import { ENGINE_KEY } from '../core/handover.ts';
import type { ConsoleMethod } from '../core/settings.ts';

const HOW_TO_ATTACH = `loose-ends is not attached to this test run. Start the tests with \`npx --no loose-ends\`, or add one line:
  Jest       setupFilesAfterEnv: ['loose-ends/jest']
  Vitest     setupFiles: ['loose-ends/vitest']
  Mocha      --require loose-ends/mocha
  node:test  --import loose-ends/node-test
  Bun        --preload loose-ends/bun
  Others     see node_modules/loose-ends/docs/runners.md`;

function ifAttached(): InTest | undefined {
  const engine = Reflect.get(globalThis, ENGINE_KEY) as (() => { inTest(): InTest | undefined }) | undefined;
  return engine?.().inTest();
}

function attached(caller: (...args: never[]) => unknown): InTest {
  const inTest = ifAttached();
  if (inTest) return inTest;
  const error = new Error(`${caller.name}(): ${HOW_TO_ATTACH}`);
  Error.captureStackTrace?.(error, caller);
  throw error;
}

/**
 * Declares a console message: text that it contains, or a regular expression. The message is not printed, and the test
 * fails if it never comes. Await the result to wait for the message.
 */
export function expectConsole(method: ConsoleMethod, pattern: string | RegExp, options?: WaitOptions): Promise<string> {
  return attached(expectConsole).expectConsole(expectConsole, method, pattern, options);
}

/** Declares an uncaught exception or an unhandled rejection. Resolves with it, and the runner does not see it. */
export function expectUncaught<Thrown = Error>(pattern?: string | RegExp, options?: WaitOptions): Promise<Thrown> {
  return attached(expectUncaught).expectUncaught(expectUncaught, pattern, options) as Promise<Thrown>;
}

/** Runs `fn`, and rejects if it starts a promise chain that it neither returns nor ends with a rejection handler. */
export function expectNoFloatingPromises<Result>(
  fn: () => Result,
  options?: { allowFinally?: boolean },
): Promise<Awaited<Result>> {
  return attached(expectNoFloatingPromises).expectNoFloatingPromises(expectNoFloatingPromises, fn, options);
}

/** Allows findings of a kind, or those whose message matches, in the test, suite or file where it is called. */
export function allow(kind: Kind, pattern?: string | RegExp): void {
  attached(allow).allow(allow, kind, pattern);
}

/** Waits until the current test's timers and I/O are done. On time-out, rejects with what is still pending. */
export function settled(options?: WaitOptions): Promise<void> {
  return attached(settled).settled(settled, options);
}

/**
 * Registers a framework's own pending work under a name, and returns the function that ends it. `settled()` waits for
 * it, and a test that ends first has a `timer` finding. Where loose-ends is not attached, it does nothing.
 */
export function beginWork(name: string): () => void {
  const end = ifAttached()?.beginWork(beginWork, name);
  return end ?? (() => {});
}

/**
 * Reports the jobs that a test leaves in Ember's run loop: `watchRunLoop(_backburner)`, once, before the tests.
 * Where loose-ends is not attached, it does nothing.
 */
export function watchRunLoop(backburner: object): void {
  ifAttached()?.watchRunLoop(watchRunLoop, backburner);
}
