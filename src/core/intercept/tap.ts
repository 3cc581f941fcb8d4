/** Ways to learn of a call that put no frame of ours on its stack, for functions that read their caller's. */
import type { AnyFunction } from './patch.ts';
import { ownDescriptor, peek } from './peek.ts';

/** A proxy's trap is looked up for each call. Where that finds none, the engine calls the function itself. */
export function tapped<Fn extends AnyFunction>(fn: Fn, before: (boundary: AnyFunction) => void): Fn {
  const get = (): undefined => void before(get);
  return new Proxy(fn, Object.defineProperty({}, 'apply', { get }));
}

/** Calls `before` at each read of a method, which stays the same function. A write ends that. */
export function tapReads(target: object, key: string, before: (boundary: AnyFunction) => void): void {
  const own = ownDescriptor(target, key);
  if (!own) return;
  const get = (): unknown => (before(get), own.get ? Reflect.apply(own.get, target, []) : own.value);
  Reflect.defineProperty(target, key, {
    get,
    set(this: object, value: unknown) {
      Reflect.defineProperty(this, key, { value, writable: true, enumerable: own.enumerable, configurable: true });
    },
  });
}

/** Replaces a method with its tapped self. Returns whether it could. */
export function tapMethod(target: object, key: string, before: (boundary: AnyFunction) => void): boolean {
  const method: unknown = peek(target, key);
  return typeof method === 'function' && Reflect.set(target, key, tapped(method as AnyFunction, before));
}
