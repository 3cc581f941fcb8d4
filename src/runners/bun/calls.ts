/** Wraps the user's functions in ways that keep Bun's own stack traces and `done` callbacks as they are. */
import { isPromise } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, disguise } from '../../core/intercept/patch.ts';

/** Bun reads a function's length to know whether to pass it `done`, and shows no frames of one behind a Proxy. */
export function standIn(fn: AnyFunction, around: (call: () => unknown, args: unknown[]) => unknown): AnyFunction {
  return disguise(function (this: unknown, ...args: unknown[]): unknown {
    return around((): unknown => Reflect.apply(fn, this, args), args);
  }, fn);
}

export function whenSettled(call: () => unknown, onFailure: () => void, after?: () => unknown): unknown {
  // Thrown again from here, an error would be shown at our line and not at the test's.
  const fail = (error: Error): Promise<never> => {
    onFailure();
    return Promise.reject(error);
  };
  try {
    const result = call();
    return isPromise(result) ? result.then(after, fail) : result;
  } catch (error) {
    return fail(error as Error);
  }
}

export function raise(failure: Error | undefined): void {
  if (failure) throw failure;
}
