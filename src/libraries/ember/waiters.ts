/** @ember/test-waiters. Every copy of it keeps its waiters in one global map, which it makes unless that is there. */
import { type AnyFunction, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import type { Tasks } from '../../core/library.ts';
import { guarded } from '../../core/lifecycle/session.ts';

const WAITERS = Symbol.for('TEST_WAITERS');
const HINT = "Wait for it with Ember's `await settled()`, or end it before the test does.";

interface Waiter {
  name: string;
  waitUntil(): boolean;
  /** What `beginAsync` has begun, by token. Only a waiter from `buildWaiter` has it. */
  items?: unknown;
}

function afterEachSet(map: object, listener: (boundary: AnyFunction, key: unknown, value: unknown) => void): void {
  replaceMethod(map, 'set', (original) => {
    return function set(this: unknown, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(original, this, args);
      guarded(() => listener(set, args[0], args[1]));
      return result;
    };
  });
}

const isMap = (value: unknown): value is Map<unknown, unknown> => peek(value, Symbol.toStringTag) === 'Map';

function isBusy(waiter: Waiter): boolean {
  try {
    return !waiter.waitUntil();
  } catch {
    // It is the user's code, and may need an application that has been torn down.
    return false;
  }
}

export function watchWaiters(global: typeof globalThis, tasks: Tasks): void {
  if (!(WAITERS in global))
    Reflect.defineProperty(global, WAITERS, { value: new global.Map(), writable: true, configurable: true });
  const waiters = peek(global, WAITERS) as Map<string, Waiter>;

  function watch(boundary: AnyFunction, waiter: Waiter): void {
    if (!isFirstTime(waiter, 'waiter')) return;
    const { items } = waiter;
    const name = `The test waiter "${waiter.name}"`;
    const isRegistered = (): boolean => waiters.get(waiter.name) === waiter;
    if (!isMap(items))
      return tasks.poll(boundary, { name, hint: HINT, isPending: () => isRegistered() && isBusy(waiter) });
    // A waiter registers inside its first `beginAsync`, too late for that call to be wrapped.
    afterEachSet(items, (set, token, item) => {
      const { label } = (item ?? {}) as { label?: unknown };
      tasks.begin(set, {
        name: typeof label === 'string' ? `${name} (${label})` : name,
        hint: HINT,
        isPending: () => isRegistered() && items.get(token) === item,
      });
    });
  }

  for (const waiter of waiters.values()) watch(watchWaiters as AnyFunction, waiter);
  afterEachSet(waiters, (set, _, waiter) => watch(set, waiter as Waiter));
}
