import { bound } from './built-ins.ts';
import { definerOf, ownDescriptor, peek } from './peek.ts';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- wraps functions of any signature
export type AnyFunction = (this: any, ...args: any[]) => any;

const patched = new WeakMap<object, Set<string>>();

/** Gives `wrapper` the name, length and other properties of `original`, its promisified form among them. */
export function disguise<Wrapper extends AnyFunction>(wrapper: Wrapper, original: AnyFunction): Wrapper {
  for (const key of Reflect.ownKeys(original)) {
    if (key === 'prototype' || key === 'arguments' || key === 'caller') continue;
    Reflect.defineProperty(wrapper, key, Reflect.getOwnPropertyDescriptor(original, key) as PropertyDescriptor);
  }
  // Ours is of the engine's realm, and would be no `instanceof Function` to a test.
  Reflect.setPrototypeOf(wrapper, Reflect.getPrototypeOf(original));
  return wrapper;
}

const originals = new WeakMap<object, AnyFunction>();

/** The function that one of our look-alikes stands in for. */
export function originalOf(wrapper: unknown): AnyFunction | undefined {
  return originals.get(wrapper as object);
}

/** Replaces a method with a look-alike. Returns the way to put it back, or nothing if there is no such method. */
export function replaceMethod(
  target: object,
  key: string,
  wrap: (original: AnyFunction) => AnyFunction,
): (() => void) | undefined {
  const original = peek(target, key);
  if (typeof original !== 'function') return undefined;
  const wrapper = disguise(wrap(original as AnyFunction), original as AnyFunction);
  originals.set(wrapper, original as AnyFunction);
  const own = ownDescriptor(target, key);
  const isReplaced = own
    ? Reflect.set(target, key, wrapper)
    : Reflect.defineProperty(target, key, { value: wrapper, writable: true, configurable: true });
  if (!isReplaced) return undefined;
  return () => {
    if (peek(target, key) !== wrapper) return;
    if (own) Reflect.set(target, key, original);
    else Reflect.deleteProperty(target, key);
  };
}

/** True the first time that it is asked about this object and purpose. */
export function isFirstTime(target: object, purpose: string): boolean {
  const purposes = patched.get(target) ?? new Set();
  if (purposes.has(purpose)) return false;
  patched.set(target, purposes.add(purpose));
  return true;
}

export function isPatched(target: object, key: string): boolean {
  return patched.get(target)?.has(key) ?? false;
}

/** Replaces a method for good, unless that was done before. */
export function patch(target: object, key: string, wrap: (original: AnyFunction) => AnyFunction): void {
  // In a cycle of imports, a library is seen before it has all of its methods.
  if (definerOf(target, key) && isFirstTime(target, key)) replaceMethod(target, key, wrap);
}

export function beforeEachCall(target: object, key: string, before: (self: unknown, args: unknown[]) => void): void {
  patch(target, key, (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      before(this, args);
      return Reflect.apply(original, this, args);
    };
  });
}

export function afterEachCall(
  target: object,
  key: string,
  after: (result: unknown, args: unknown[], self: unknown) => void,
): void {
  patch(target, key, (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(original, this, args);
      after(result, args, this);
      return result;
    };
  });
}

/** Calls `after` with each value of a getter, without reading it any sooner than its users do. */
export function afterEachGet(target: object, key: string, after: (value: unknown) => void): void {
  const original = ownDescriptor(target, key)?.get;
  if (!original || !isFirstTime(target, key)) return;
  Reflect.defineProperty(target, key, {
    get(this: unknown): unknown {
      const value: unknown = Reflect.apply(original, this, []);
      after(value);
      return value;
    },
  });
}

/** A stand-in for a user's function that differs only in how it is called: a runner may read its length or its text. */
export function interceptCalls<Fn extends AnyFunction>(
  fn: Fn,
  around: (call: () => unknown, self: unknown, args: unknown[]) => unknown,
): Fn {
  return new Proxy(fn, {
    apply: (target, self: unknown, args: unknown[]) => around(() => Reflect.apply(target, self, args), self, args),
    // eslint-disable-next-line no-restricted-syntax -- it passes on the runner's own read
    get: (target, key) => (key === 'toString' ? bound(target.toString, target) : Reflect.get(target, key)),
  });
}
