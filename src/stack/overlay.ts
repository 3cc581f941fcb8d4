export type Method = (this: unknown, ...args: unknown[]) => unknown;

export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null;
}

/** A promise with nothing added, from any realm: one that a derived promise can stand in for. */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  return (
    isObject(value) &&
    value.constructor?.name === 'Promise' &&
    typeof value.then === 'function' &&
    Object.keys(value).length === 0
  );
}

/** The names of an object's methods, its class's included. No getter is called. */
export function methodNames(object: object): string[] {
  const names: string[] = [];
  // The last prototype is Object's, in whichever realm.
  for (let holder = object; ;) {
    const next = Object.getPrototypeOf(holder) as object | null;
    if (next === null && holder !== object) return names;
    for (const name of Object.getOwnPropertyNames(holder)) {
      if (name !== 'constructor' && typeof Reflect.getOwnPropertyDescriptor(holder, name)?.value === 'function')
        names.push(name);
    }
    if (next === null) return names;
    holder = next;
  }
}

/** An ordinary object: not a collection, a date or a promise, and not a socket or a stream. */
export function isOrdinary(value: unknown): value is Record<PropertyKey, unknown> {
  return (
    isObject(value) && Object.prototype.toString.call(value) === '[object Object]' && typeof value.emit !== 'function'
  );
}

const classesWithMethods = new WeakSet<object>();

/** Whether a chain of calls could go on through this value. */
export function hasMethods(value: unknown): value is object {
  if (!isOrdinary(value)) return false;
  // Asked at each link of a chain, and a builder's class has hundreds of methods.
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype && classesWithMethods.has(prototype)) return true;
  if (prototype && Object.getPrototypeOf(prototype) && methodNames(prototype).length > 0)
    classesWithMethods.add(prototype);
  return methodNames(value).length > 0;
}

/**
 * A view of `target` in which `replace` may swap the value of each property. The target is not changed, and it is
 * the receiver of its own getters and setters, so private fields keep working. If it is a function, `call` is the
 * proxy's `apply` trap.
 */
export function overlay<Target extends object>(
  target: Target,
  replace: (key: string, value: unknown) => unknown,
  call?: (target: Target, receiver: unknown, args: unknown[]) => unknown,
): Target {
  const replaced = new Map<string | symbol, { value: unknown; replacement: unknown }>();
  // A proxy must report a frozen property as it is, so a frozen target is viewed through an heir.
  const base = Object.isFrozen(target) && typeof target !== 'function' ? (Object.create(target) as Target) : target;
  return new Proxy(base, {
    get(_, key) {
      const value: unknown = Reflect.get(target, key);
      if (key === 'constructor' || (typeof value !== 'function' && (typeof key === 'symbol' || !isObject(value))))
        return value;
      const known = replaced.get(key);
      if (known?.value === value) return known.replacement;
      const own = Reflect.getOwnPropertyDescriptor(base, key);
      let replacement: unknown = value;
      if (own?.configurable !== false || own.writable !== false) {
        // An iterator or a disposer may use private fields too.
        if (typeof key === 'string') replacement = replace(key, value);
        else if (/^(?:Symbol\.|nodejs\.\w*[dD]ispose)/.test(key.description ?? ''))
          replacement = (value as Method).bind(target);
      }
      replaced.set(key, { value, replacement });
      return replacement;
    },
    set: (_, key, value) => Reflect.set(target, key, value),
    apply: call,
  });
}

/** Gives a wrapper the name, length and properties of the function that it wraps. */
export function disguise<Wrapper extends object>(wrapper: Wrapper, original: object): Wrapper {
  Reflect.deleteProperty(wrapper, 'name');
  Reflect.deleteProperty(wrapper, 'length');
  return Object.setPrototypeOf(wrapper, original) as Wrapper;
}
