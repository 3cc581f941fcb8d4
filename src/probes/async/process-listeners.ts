/** Our own listeners on a process, which a test's `removeAllListeners()` must not end. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { outside } from '../../core/lifecycle/context.ts';

/** By process, since Jest gives each file a copy. */
const ours = new WeakMap<object, { event: string; listener: AnyFunction }[]>();

/** Past any spy that a test has put on the process's own method. */
function call(process: object, method: 'on' | 'prependListener' | 'rawListeners', ...args: unknown[]): unknown {
  return (Reflect.get(Reflect.getPrototypeOf(process) ?? process, method) as AnyFunction).apply(process, args);
}

export function listenForGood(process: object, event: string, listener: AnyFunction): void {
  ours.set(process, [...(ours.get(process) ?? []), { event, listener }]);
  outside(() => call(process, 'on', event, listener));
}

export function restoreListeners(process: object): void {
  for (const { event, listener } of ours.get(process) ?? []) {
    const isThere = (call(process, 'rawListeners', event) as unknown[]).includes(listener);
    if (!isThere) outside(() => call(process, 'prependListener', event, listener));
  }
}
