/**
 * The language's own built-ins, as the engine's bundles see them. The build binds each of these names, so `Object`,
 * `Map` and the like in our source are never the ones that a test can remove, freeze or spy on.
 */
const NAMESPACES = ['Array', 'Date', 'JSON', 'Math', 'Number', 'Object', 'Reflect', 'String', 'Symbol'] as const;
const COLLECTIONS = ['Map', 'Set', 'WeakMap', 'WeakSet'] as const;
const OTHERS = [
  'Boolean',
  'Error',
  'Function',
  'Infinity',
  'NaN',
  'Promise',
  'Proxy',
  'RegExp',
  'TypeError',
  'WeakRef',
  'decodeURIComponent',
  'encodeURIComponent',
] as const;

export const INTRINSICS = [...NAMESPACES, ...COLLECTIONS, ...OTHERS];
export type Intrinsics = Pick<typeof globalThis, (typeof INTRINSICS)[number]>;

// Through `globalThis`, since the build binds the bare names to what this file makes.
const { create, defineProperties, getOwnPropertyDescriptors } = globalThis.Object;

/** The same members, which a later change to `original` does not reach. A function can still be called. */
export function copyOf<Original extends object>(original: Original): Original {
  const copy = (typeof original === 'function' ? (original as () => void).bind(undefined) : create(null)) as Original;
  return defineProperties(copy, getOwnPropertyDescriptors(original));
}

function withOwnMethods(Collection: new () => object): unknown {
  class Saved extends Collection {}
  defineProperties(Saved.prototype, getOwnPropertyDescriptors(Collection.prototype));
  return Saved;
}

/**
 * For Bun and pages, where the engine has no realm of its own. The methods of arrays, strings and promises stay those
 * that the tests have.
 */
export function copyIntrinsics(global: typeof globalThis): Intrinsics {
  const copies: Record<string, unknown> = {};
  for (const name of NAMESPACES) copies[name] = copyOf(global[name]);
  for (const name of COLLECTIONS) copies[name] = withOwnMethods(global[name]);
  for (const name of OTHERS) copies[name] = global[name];
  return copies as unknown as Intrinsics;
}
