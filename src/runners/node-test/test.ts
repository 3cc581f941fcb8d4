/** node:test's private `Test` class, of which suites and hooks are subclasses. */
import type { Readable } from 'node:stream';
import { appendToStack } from '../../core/findings/failure.ts';
import { HostError } from '../../core/intercept/built-ins.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';

export interface Test {
  name: string;
  parent: Test | null;
  subtests: Test[];
  /** From Node 22: the file that was loading when it was declared. On the root, the one that is loading. */
  entryFile?: string | null;
  endTime: bigint | null;
  loc?: { file: string };
  hookType?: string;
  skipped: boolean;
  isTodo?: boolean;
  fn: AnyFunction;
  /** The stream of events that all tests of a root share. */
  reporter?: Readable;
  hooks: Record<string, unknown[]>;
  expectFailure?: unknown;
  passed: boolean;
  error: { cause?: unknown; failureType?: string } | null;
  mock: { reset(): void } | null;
  postRun(...args: unknown[]): void;
  diagnostic(message: string): void;
}

export const isRoot = (test: Test): boolean => !test.parent && !test.hookType;
export const isSuite = (test: Test): boolean => test.constructor.name === 'Suite';
/** What `run()` makes for a file that it starts in another process. */
export const isRelay = (test: Test): boolean => test.constructor.name === 'FileTest';

export function fail(test: Test, failure: Error): void {
  const own = test.error?.cause;
  const hasFailed = test.error && !test.passed;
  if (hasFailed && appendToStack(own, failure)) return;
  if (hasFailed) return test.diagnostic(failure.message);
  // Not through `test.fail`, which would count it as the expected failure of a test that has one.
  const wrapper = Object.assign(new HostError(failure.message, { cause: failure }), { code: 'ERR_TEST_FAILURE' });
  test.error = Object.assign(wrapper, { failureType: 'testCodeFailure', stack: failure.stack });
  test.passed = false;
  test.expectFailure = undefined;
}
