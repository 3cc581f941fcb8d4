import { builtin } from './host.ts';

/** A value that travels down the call stack without being passed. */
export interface CallContext<Value> {
  /** Calls `fn`. Until it returns or throws, and after any `await` inside it, `get()` gives `value`. */
  run<Args extends unknown[], Result>(value: Value, fn: (...args: Args) => Result, ...args: Args): Result;
  /** The value of the innermost `run`, or undefined outside one. */
  get(): Value | undefined;
}

/** Browsers have no async context, so there the value lasts only until the function returns or first awaits. */
export function createCallContext<Value>(): CallContext<Value> {
  const hooks = builtin('node:async_hooks');
  if (hooks !== undefined) {
    const storage = new hooks.AsyncLocalStorage<Value>();
    return { run: (value, fn, ...args) => storage.run(value, fn, ...args), get: () => storage.getStore() };
  }

  let current: Value | undefined;
  return {
    run(value, fn, ...args) {
      const outer = current;
      current = value;
      try {
        return fn(...args);
      } finally {
        current = outer;
      }
    },
    get: () => current,
  };
}
