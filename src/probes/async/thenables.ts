/** Reads the state of a thenable that a test dropped. To call its `then` would start a lazy one, and hide a rejection. */
import { HostPromise, isPendingPromise, isPromise, nextTick, queueMicrotask } from '../../core/intercept/built-ins.ts';
import { askLibraries } from '../../core/libraries.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { guarded } from '../../core/lifecycle/session.ts';

/** A page has no `nextTick` to come after all microtasks, and few chains are longer. */
const PAGE_ROUNDS = 50;

/** How many the tests have asked for, where the runtime tells. */
export const ticks = { count: 0 };

const { then } = HostPromise.prototype;
const followed = new WeakMap<object, 'pending' | 'settled'>();

/** Undefined for a thenable of an unknown kind, and for a page's promise that is not followed. */
export function stateOf(thenable: object): 'pending' | 'settled' | undefined {
  const known = followed.get(thenable) ?? askLibraries('stateOf', thenable);
  const isPending = known || !isPromise(thenable) ? undefined : isPendingPromise(thenable);
  return isPending === undefined ? known : isPending ? 'pending' : 'settled';
}

/** The one way to the state of a page's promise. Its rejection is thrown again, and so stays unhandled. */
export function followInPage(thenable: object): void {
  if (!isPromise(thenable) || stateOf(thenable)) return;
  followed.set(thenable, 'pending');
  const settle = (): void => void followed.set(thenable, 'settled');
  const reject = (error: unknown): never => {
    settle();
    throw error;
  };
  void Reflect.apply(then, thenable, [settle, reject]);
}

function afterPagesMicrotasks(callback: () => void, rounds: number): void {
  queueMicrotask(() => (rounds > 0 ? afterPagesMicrotasks(callback, rounds - 1) : guarded(callback)));
}

/** Calls back once the microtasks and the tests' ticks have run, and before the event loop turns. */
export function afterMicrotasks(callback: () => void): void {
  const seen = ticks.count;
  const finish = (): void => (seen === ticks.count ? guarded(callback) : afterMicrotasks(callback));
  outside(() => (nextTick ? queueMicrotask(() => nextTick?.(finish)) : afterPagesMicrotasks(callback, PAGE_ROUNDS)));
}
