/** Vitest lists each `.resolves` and `.rejects` on its test, and after the body goes through those still pending. */
import { reportUnawaitedAssertion } from '../../checks/promise/assertions.ts';
import { replaceMethod } from '../../core/intercept/patch.ts';
import { createStamp } from '../../core/intercept/stamp.ts';
import { framesOf, originOfCall } from '../../core/lifecycle/capture.ts';
import { type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';

/** Vitest keeps its tasks to the end of the file. Each holds this function and not its attempt, which can then be freed. */
type AttemptOf = (test: object) => Owner | undefined;

const finders = createStamp<AttemptOf>();
const lists = createStamp<unknown[] | undefined>();

function watchList(list: unknown[], test: object): void {
  const origins = new WeakMap<object, Origin>();
  replaceMethod(list, 'push', (original) => {
    return function push(promise: object): unknown {
      origins.set(promise, originOfCall(push));
      return Reflect.apply(original, list, [promise]);
    };
  });
  list[Symbol.iterator] = () => {
    const attempt = finders.get(test)?.(test);
    for (const origin of list.map((promise) => origins.get(promise as object)))
      if (attempt && origin) guarded(() => reportUnawaitedAssertion(attempt, () => traceOf(origin)));
    return list.values();
  };
}

/** One pair of accessors for all tests, since a pair each would have V8 keep every task as a hash table. */
const PROMISES: PropertyDescriptor & ThisType<object> = {
  configurable: true,
  get(): unknown {
    return lists.get(this);
  },
  set(list: unknown[]): void {
    watchList(list, this);
    lists.set(this, list);
  },
};

/** Call it before each attempt. */
export function followAsyncAssertions(test: object, attemptOf: AttemptOf): void {
  finders.set(test, attemptOf);
  lists.set(test, undefined);
  Object.defineProperty(test, 'promises', PROMISES);
}

/** `expect.poll` does nothing until it is awaited, and Vitest tells of that only by failing the test. */
export function reportUnawaitedPolls(errors: object[] | undefined, attempt: Owner): void {
  for (const error of errors ?? []) {
    const { message } = Object(error) as Partial<Error>;
    if (/^expect\.(?:poll|element)\(.* was not awaited/.test(String(message)))
      reportUnawaitedAssertion(attempt, () => framesOf(error));
  }
}
