/**
 * The runtime's functions, saved as the engine loads and so before any test runs. The linter allows no other way to
 * them. What a file imports from `node:` is saved by the loader, and intrinsics.ts has the language's own.
 */
import { builtin, hostProcess } from '../../stack/host.ts';

const process = hostProcess();
const types = builtin('node:util')?.types;
const { toString } = Function.prototype;

/** For what is handed to a runner or a test, which may ask `instanceof`. The bare names are the engine's own. */
export const { Error: HostError, Promise: HostPromise, TypeError: HostTypeError } = globalThis;

/** The first obeys the engine's `stackTraceLimit`, and the second the tests'. In Bun and pages they are one. */
export const { captureStackTrace } = Error;
export const { captureStackTrace: captureForUser } = HostError;

export const { fetch: nativeFetch, queueMicrotask } = globalThis;

export const { Bun: bunGlobal } = globalThis as { Bun?: unknown };

/** Absent in a page. */
export const nextTick = process?.nextTick;

/** A page cannot tell. */
export const isProxy: (value: unknown) => boolean = types?.isProxy ?? (() => false);

/** A native promise, of any realm. */
export const isPromise =
  types?.isPromise ?? ((value: unknown): value is Promise<unknown> => value instanceof HostPromise);

/** To import it would copy all of node:util, and so load its lazy parts. */
export const formatInNode = builtin('node:util')?.format;

const inspect = builtin('node:util')?.inspect;
const BRIEFLY = {
  depth: 1,
  colors: false,
  customInspect: false,
  getters: false,
  maxArrayLength: 2,
  maxStringLength: 0,
};
const statusInBun = (bunGlobal as { peek?: { status(promise: unknown): string } } | undefined)?.peek?.status;

/** It adds no handler, which would hide a rejection. A page cannot tell. */
export function isPendingPromise(promise: Promise<unknown>): boolean | undefined {
  if (statusInBun) return statusInBun(promise) === 'pending';
  // To print a settled promise's error would read its stack. The first item lets us at Node's list of values that it has
  // seen, and a value on that list is printed as circular, unread.
  function stylize(this: { seen?: unknown[] } | undefined, text: string): string {
    if (this?.seen) this.seen.includes = (value): boolean => value !== promise;
    return text;
  }
  const options = { ...BRIEFLY, stylize };
  return inspect && /^[^{]*\{\s*<pending>/.test(inspect([[[0]], promise], options));
}

export function textOfFunction(fn: object): string {
  return Reflect.apply(toString, fn, []);
}

/** A bound function and a proxy have no source either. */
export function isNativeFunction(fn: object): boolean {
  return /\[native code\]\s*\}\s*$/.test(textOfFunction(fn));
}

/** `fn.bind(self)` would ask the tests' `Function.prototype`. */
export function bound<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
  self: unknown,
): (...args: Args) => Result {
  return (...args) => Reflect.apply(fn, self, args);
}

const { then } = HostPromise.prototype;

/** `promise.then`, past any spy. It counts as a handler, so it is only for promises whose rejection somebody is given. */
export function whenOver(promise: Promise<unknown>, onValue: (value: unknown) => void, onError = onValue): void {
  void Reflect.apply(then, promise, [onValue, onError]);
}
