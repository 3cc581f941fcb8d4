import { type AnyFunction, isFirstTime } from '../../core/intercept/patch.ts';
import { isWrapperFrame } from '../../core/libraries.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import type { Frame } from '../../stack/frame.ts';
import { listenForGood } from './process-listeners.ts';

export interface AddedListener {
  event: string | symbol;
  listener: object;
  scope: Scope;
  origin: Origin;
}

/** Calls `onAdded` for each listener that an owner adds to an emitter. */
export function watchListeners(
  emitter: NodeJS.EventEmitter,
  purpose: string,
  onAdded: (added: AddedListener) => void,
): void {
  if (!isFirstTime(emitter, `listeners for ${purpose}`)) return;
  function onNewListener(event: string | symbol, listener: object): void {
    const scope = currentScope();
    if (!scope || event === 'newListener') return;
    guarded(() => onAdded({ event, listener, scope, origin: originOfCall(onNewListener) }));
  }
  listenForGood(emitter, 'newListener', onNewListener);
}

/** The frame that called `on`, `once` or the like. */
export function subscriberOf({ frames }: Origin): Frame | undefined {
  // Above Node's own function there may be any number of other people's wrappers of `emit`.
  const start = frames.findIndex((frame) => frame.function === '_addListener') + 1;
  return frames
    .slice(start)
    .find((frame) => frame.line !== undefined && !/^node:(events|domain)$/.test(frame.file) && !isWrapperFrame(frame));
}

/** Calls `onRemoved` for each listener that an owner's code takes off an emitter. */
export function watchRemovals(
  emitter: NodeJS.EventEmitter,
  onRemoved: (removed: Omit<AddedListener, 'origin'>) => void,
): void {
  if (!isFirstTime(emitter, 'removals')) return;
  listenForGood(emitter, 'removeListener', (event: string | symbol, listener: Stored) => {
    const scope = currentScope();
    if (scope) guarded(() => onRemoved({ event, listener: listener.listener ?? listener, scope }));
  });
}

/** As an emitter stores it. The wrapper of `once` has the user's function as `listener`. */
type Stored = AnyFunction & { listener?: AnyFunction };

/** Has `around` make each call of a listener. The emitter takes the stand-in for it, as it does the wrapper of `once`. */
export function interceptListener(
  emitter: NodeJS.EventEmitter,
  event: string | symbol,
  listener: object,
  around: (call: () => unknown) => unknown,
): void {
  const { _events: events = {} } = emitter as { _events?: Record<string | symbol, Stored | Stored[] | undefined> };
  const list = [events[event] ?? []].flat();
  const stored = list.findLast((each) => (each.listener ?? each) === listener && !standIns.has(each));
  if (!stored) return;
  function standIn(this: unknown, ...args: unknown[]): unknown {
    // The wrapper of `once` removes itself, so it must be there to be found.
    if (stored?.listener) swap(standIn, stored);
    return around((): unknown => stored && Reflect.apply(stored, this, args));
  }
  function swap(old: Stored, next: Stored): void {
    const now = (emitter as { _events?: typeof events })._events ?? {};
    const held = now[event];
    if (held === old) now[event] = next;
    else if (Array.isArray(held) && held.includes(old)) held[held.lastIndexOf(old)] = next;
  }
  standIns.add(standIn);
  swap(stored, Object.assign(standIn, { listener: listener as AnyFunction }));
}

const standIns = new WeakSet<object>();
