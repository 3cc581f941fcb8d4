/** The one way to look at an object that a test can reach: by descriptor, so that no getter or trap of the user's runs. */
import { isProxy } from './built-ins.ts';

/** Getters and proxies that were there before any test's code ran, and so are the runtime's or the environment's. */
const trusted = new WeakSet<object>();

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** A proxy cannot be looked into without running its traps. */
export const isInspectable = (value: unknown): value is object =>
  isObject(value) && (!isProxy(value) || trusted.has(value));

export function prototypeOf(value: unknown): object | undefined {
  return (isInspectable(value) && Reflect.getPrototypeOf(value)) || undefined;
}

export function ownNames(value: unknown): string[] {
  return isInspectable(value) ? Object.getOwnPropertyNames(value) : [];
}

/** The host's, since Node makes a lazy global in the realm that asks, and aborts if that is the engine's. */
const { getOwnPropertyDescriptor } = globalThis.Reflect;

export function ownDescriptor(value: unknown, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    return isInspectable(value) ? getOwnPropertyDescriptor(value, key) : undefined;
  } catch {
    // A module's binding that is not yet initialised.
    return undefined;
  }
}

/** The object in a prototype chain that has this property as its own. */
export function definerOf(value: unknown, key: PropertyKey): object | undefined {
  let holder = value;
  while (isInspectable(holder) && !Object.hasOwn(holder, key)) holder = Reflect.getPrototypeOf(holder);
  return isInspectable(holder) ? holder : undefined;
}

export function descriptorOf(value: unknown, key: PropertyKey): PropertyDescriptor | undefined {
  for (let holder = value; holder; holder = prototypeOf(holder)) {
    const descriptor = ownDescriptor(holder, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}

function read(value: unknown, key: PropertyKey, showsGetter: boolean): unknown {
  const descriptor = descriptorOf(value, key);
  const getter = descriptor?.get;
  if (!getter) return descriptor?.value;
  if (!trusted.has(getter)) return showsGetter ? getter : undefined;
  try {
    return Reflect.apply(getter, value, []);
  } catch {
    // As `localStorage` does in a page with an opaque origin.
    return undefined;
  }
}

/** A property's value, or undefined if only the user's code could tell. */
export function peek<Value = unknown>(value: unknown, key: PropertyKey): Value | undefined {
  return read(value, key, false) as Value | undefined;
}

/** The same, but a getter of the user's stands for its value, so that two looks can be compared. */
export function peekSlot(value: unknown, key: PropertyKey): unknown {
  return read(value, key, true);
}

/** A member of a global object, as it is now. */
export function peekGlobal<Name extends keyof typeof globalThis>(
  global: typeof globalThis,
  name: Name,
): (typeof globalThis)[Name] | undefined {
  return peek(global, name);
}

/** For a proxy of the runner's or the environment's, such as Jest's global object or jsdom's document. */
export function trustProxy(value: unknown): void {
  if (isObject(value)) trusted.add(value);
}

const { __lookupGetter__: getterOf } = Object.prototype as { __lookupGetter__: (key: string) => object | undefined };

/** Lets `peek` call the getters and traps that an object has now. Call it before any test's code has seen the object. */
export function trustGetters(value: unknown): void {
  trustProxy(value);
  for (let holder = value; prototypeOf(holder); holder = prototypeOf(holder)) {
    for (const key of ownNames(holder)) {
      // Asking for the descriptor would load each of Node's lazy globals.
      const getter = Reflect.apply(getterOf, holder, [key]);
      if (getter) trusted.add(getter);
    }
  }
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof peekSlot(value, 'then') === 'function';
}

/** The one exception: a runner reads these of whatever is thrown, and a `DOMException` has nothing but getters. */
export function fieldOfError(error: unknown, key: 'name' | 'message' | 'stack'): unknown {
  try {
    return isObject(error) ? (error as Record<string, unknown>)[key] : undefined;
  } catch {
    return undefined;
  }
}

trustGetters(globalThis);
trustGetters(peek(globalThis, 'process'));
