/** Counts tape's assertions, since tape passes a test that has none. */
import type { EventEmitter } from 'node:events';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { countAssertion, declareCountedOnContext } from '../../probes/assertions/count.ts';

const ASSERTION =
  /^(?:ok|true|false|assert|pass|fail|is\w*|not\w*|does\w*|if\w*|error|same|throws|match|\w*[eE]quals?)$/;

export function countAssertionsOf(test: EventEmitter): void {
  const prototype = Reflect.getPrototypeOf(test) as object;
  if (isFirstTime(prototype, 'counting'))
    declareCountedOnContext(Object.keys(prototype).filter((name) => ASSERTION.test(name)));
  // A comment comes as a result too, and is a string.
  test.on('result', (result: unknown) => typeof result === 'object' && countAssertion());
}
