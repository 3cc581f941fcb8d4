/** Where there is no async context, a test's listeners are wrapped so that they run as its work. */
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { runCallback } from '../async/wrapped-timers.ts';

interface Binding {
  wrapper: AnyFunction;
  /** Absent once the listener has been added by something that is no test. */
  adder?: { scope: Scope; origin: Origin };
}

const CALLER_DEPTH = 6;

const bindings = new WeakMap<object, WeakMap<object, Binding>>();
/** The listeners that tests have put on the window to catch errors themselves. */
const catchers = { error: new Map<unknown, Scope>(), unhandledrejection: new Map<unknown, Scope>() };

export function isTestListeningFor(type: keyof typeof catchers): boolean {
  return [...catchers[type].values()].some(({ owner }) => owner.state !== 'ended');
}

/** What a library added in an earlier test is its one-time set-up, and runs for whoever sends the event. */
function isStillAdders({ scope, origin }: NonNullable<Binding['adder']>): boolean {
  return scope.owner.state !== 'ended' || origin.frames.slice(0, 1).some(isUserFrame);
}

function bind(target: object, listener: object): Binding {
  const binding: Binding = {
    wrapper(this: unknown, event: Event): unknown {
      const call = (): unknown =>
        typeof listener === 'function'
          ? Reflect.apply(listener, this, [event])
          : (listener as EventListenerObject).handleEvent(event);
      const { adder } = binding;
      return adder && isStillAdders(adder) ? runCallback(adder.scope, adder.origin, call) : call();
    },
  };
  // zone.js hands out the listeners that it was given, and Angular knows its own among them by their text.
  if (typeof listener === 'function') binding.wrapper.toString = () => (listener as AnyFunction).toString();
  bindings.set(listener, (bindings.get(listener) ?? new WeakMap()).set(target, binding));
  return binding;
}

function catchersOf(target: object, type: unknown): Map<unknown, Scope> | undefined {
  return target === globalThis && (type === 'error' || type === 'unhandledrejection') ? catchers[type] : undefined;
}

const wrappers = new WeakSet<object>();

function bindOn(holder: object): void {
  // Every listener is wrapped, whoever adds it, so that adding one twice and removing it go on working.
  replaceMethod(holder, 'addEventListener', (original) => {
    return function addEventListener(this: object | undefined, ...args: unknown[]): unknown {
      const [type, listener] = args as [unknown, object];
      if (Object(listener) !== listener || wrappers.has(listener)) return Reflect.apply(original, this, args);
      const target = this ?? globalThis;
      const binding = bindings.get(listener)?.get(target) ?? bind(target, listener);
      const scope = currentScope();
      const isTests = scope?.owner.kind === 'test';
      binding.adder = isTests ? { scope, origin: originOfCall(addEventListener, CALLER_DEPTH) } : undefined;
      if (scope && scope.phase !== 'import') catchersOf(target, type)?.set(listener, scope);
      wrappers.add((args[1] = binding.wrapper));
      return Reflect.apply(original, this, args);
    };
  });
  replaceMethod(holder, 'removeEventListener', (original) => {
    return function (this: object | undefined, ...args: unknown[]): unknown {
      const [type, listener] = args as [unknown, object];
      const target = this ?? globalThis;
      catchersOf(target, type)?.delete(listener);
      const wrapper = bindings.get(listener)?.get(target)?.wrapper;
      return Reflect.apply(original, this, wrapper ? args.with(1, wrapper) : args);
    };
  });
}

export function bindListeners(): void {
  bindOn(EventTarget.prototype);
  // A runner may have given the window its own copies.
  if (Object.hasOwn(globalThis, 'addEventListener')) bindOn(globalThis);
}
