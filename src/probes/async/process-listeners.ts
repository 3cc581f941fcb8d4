/** Our own listeners on a process, which a test's `removeAllListeners()` must not end. */
import type { EventEmitter } from 'node:events';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { peek, prototypeOf } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { hostProcess } from '../../stack/host.ts';

/** By process, since Jest gives each file a copy. */
const ours = new WeakMap<object, { event: string; listener: AnyFunction }[]>();

const { listeners, on, prependListener } = (prototypeOf(hostProcess()) ?? {}) as EventEmitter;

const { includes } = Array.prototype;

/** Past any spy that a test has put on the emitter's own method. */
export function listenersOn(emitter: object, event: string | symbol): object[] {
  return Array.prototype.concat(Reflect.apply(listeners, emitter, [event])) as object[];
}

export function listenForGood(process: object, event: string, listener: AnyFunction): void {
  ours.set(process, [...(ours.get(process) ?? []), { event, listener }]);
  outside(() => Reflect.apply(on, process, [event, listener]) as unknown);
}

export function restoreListeners(process: object): void {
  for (const { event, listener } of ours.get(process) ?? []) {
    // This runs for each test, and `listeners()` copies the list.
    const held = peek(peek(process, '_events'), event);
    const isThere = held === listener || (Array.isArray(held) && Reflect.apply(includes, held, [listener]));
    if (!isThere) outside(() => Reflect.apply(prependListener, process, [event, listener]) as unknown);
  }
}
