/** Describes what a module exports, to a bounded depth, and without running a getter of the project's. */
import { hash } from '../../core/findings/known.ts';
import { textOfFunction } from '../../core/intercept/built-ins.ts';
import { ownDescriptor, peek } from '../../core/intercept/peek.ts';
import { plural } from '../../core/text.ts';
import { builtin } from '../../stack/host.ts';

const MAX_DEPTH = 4;
const MAX_KEYS = 50;
const MAX_PER_MODULE = 2000;

const tagOf = (value: unknown): string => String(peek(value, Symbol.toStringTag));

/** Text may be a secret, or a value of the environment, so it shows only as a hash. */
function summaryOf(value: unknown): string {
  if (typeof value === 'string') return `#${hash(value)}`;
  if (typeof value === 'function') return `#${hash(textOfFunction(value))}`;
  if (typeof value !== 'object' || value === null) return typeof value === 'symbol' ? 'a symbol' : String(value);
  const types = builtin('node:util')?.types;
  if (types?.isProxy(value)) return 'a proxy';
  if (Array.isArray(value)) return plural(value.length, 'item');
  if (types?.isMap(value) || types?.isSet(value)) {
    const builtIn = types.isMap(value) ? Map.prototype : Set.prototype;
    return plural(Number(Reflect.apply(ownDescriptor(builtIn, 'size')?.get as () => number, value, [])), 'item');
  }
  return types?.isDate(value) ? `#${hash(String(Reflect.apply(Date.prototype.getTime, value, [])))}` : 'an object';
}

/** A compiler gives each export of an ES module a getter, which only reads the variable. */
function isCompiled(exports: object): boolean {
  return ownDescriptor(exports, '__esModule') !== undefined || tagOf(exports) === 'Module';
}

function partsOf(value: object, mayRead: boolean): [string, unknown][] {
  const types = builtin('node:util')?.types;
  if (types?.isMap(value)) {
    const entries = [...Reflect.apply(Map.prototype.entries, value, [])].slice(0, MAX_KEYS) as [unknown, unknown][];
    return entries.map(([, item], index) => [`[entry ${index}]`, item]);
  }
  if (types?.isArrayBufferView(value)) return [];
  // A class's methods are not enumerable.
  const keys = Object.getOwnPropertyNames(value).filter(
    (key) =>
      !/^(?:constructor|length|name|caller|arguments|__esModule)$/.test(key) || ownDescriptor(value, key)?.enumerable,
  );
  return keys.slice(0, mayRead ? MAX_PER_MODULE : MAX_KEYS).flatMap((key): [string, unknown][] => {
    try {
      const descriptor = ownDescriptor(value, key);
      const step = /^\d+$/.test(key) ? `[${key}]` : `.${key}`;
      if (descriptor && 'value' in descriptor) return [[step, descriptor.value]];
      return mayRead ? [[step, (value as Record<string, unknown>)[key]]] : [];
    } catch {
      // A binding that is not yet initialised.
      return [];
    }
  });
}

/** Gives each path, such as `.cache.users`, a summary of what is there. */
export function describeExports(exports: unknown): Map<string, string> {
  const found = new Map<string, string>();
  const seen = new Set<unknown>();
  // Level by level, so that the limit cuts what is deepest.
  const queue: [string, unknown, number][] = [['', exports, 0]];
  for (const [path, value, depth] of queue) {
    const summary = summaryOf(value);
    found.set(path, summary);
    if (
      Object(value) !== value ||
      summary === 'a proxy' ||
      seen.has(value) ||
      depth === MAX_DEPTH ||
      queue.length > MAX_PER_MODULE
    )
      continue;
    seen.add(value);
    for (const [step, part] of partsOf(value as object, depth === 0 && isCompiled(value as object)))
      queue.push([path + step, part, depth + 1]);
  }
  return found;
}
