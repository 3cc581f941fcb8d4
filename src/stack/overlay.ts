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

/**
 * A view of `target` in which `replace` may swap the value of each property. The target is not changed, and it is
 * the receiver of its own getters and setters, so private fields keep working.
 */
export function overlay<Target extends object>(
  target: Target,
  replace: (key: string, value: unknown) => unknown,
): Target {
  const replaced = new Map<string, { value: unknown; replacement: unknown }>();
  // A proxy must report a frozen property as it is, so a frozen target is viewed through an heir.
  const base = Object.isFrozen(target) ? (Object.create(target) as Target) : target;
  return new Proxy(base, {
    get(_, key) {
      const value: unknown = Reflect.get(target, key);
      if (typeof key === 'symbol' || key === 'constructor' || (typeof value !== 'function' && !isObject(value)))
        return value;
      const known = replaced.get(key);
      if (known?.value === value) return known.replacement;
      const own = Reflect.getOwnPropertyDescriptor(base, key);
      const replacement = own?.configurable === false && own.writable === false ? value : replace(key, value);
      replaced.set(key, { value, replacement });
      return replacement;
    },
    set: (_, key, value) => Reflect.set(target, key, value),
  });
}

/** Gives a wrapper the name, length and properties of the function that it wraps. */
export function disguise<Wrapper extends object>(wrapper: Wrapper, original: object): Wrapper {
  Reflect.deleteProperty(wrapper, 'name');
  Reflect.deleteProperty(wrapper, 'length');
  return Object.setPrototypeOf(wrapper, original) as Wrapper;
}
