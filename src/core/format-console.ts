import { builtin } from '../stack/host.ts';
import { isNativeFunction } from './intercept/built-ins.ts';
import { definerOf, isObject, peek } from './intercept/peek.ts';

const MAX_DEPTH = 20;

const isError = (value: unknown): value is Error => isObject(value) && definerOf(value, 'stack') !== undefined;

/** The data in a value, without what only a getter or `toJSON` of the user's could give. */
function dataOf(value: unknown, around: unknown[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (around.includes(value) || around.length > MAX_DEPTH) throw new Error('It has no end.');
  if (isNativeFunction(peek(value, 'toJSON') ?? dataOf)) return value;
  const entries = Object.keys(value).map((key) => [key, dataOf(peek(value, key), [...around, value])] as const);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

function inspect(value: unknown): string {
  if (isError(value)) return value.stack?.includes(value.message) ? value.stack : String(value);
  if (typeof value !== 'object' || value === null) return String(value);
  const tagged = `[object ${Array.isArray(value) ? 'Array' : (peek<string>(value, Symbol.toStringTag) ?? 'Object')}]`;
  try {
    return JSON.stringify(dataOf(value, [])) ?? tagged;
  } catch {
    return tagged;
  }
}

const SPECIFIERS: Record<string, (value: unknown) => string> = {
  s: (value) => (isError(value) ? String(value) : inspect(value)),
  d: (value) => String(typeof value === 'symbol' ? NaN : Number(value)),
  i: (value) => String(Number.parseInt(inspect(value))),
  f: (value) => String(Number.parseFloat(inspect(value))),
  o: inspect,
  O: inspect,
  c: () => '',
};

/** A console call's arguments as text: as Node formats them where there is one, and near enough in a browser. */
export function formatConsole(...args: unknown[]): string {
  const util = builtin('node:util');
  if (util) return util.format(...args);
  const [first, ...rest] = args;
  if (typeof first !== 'string' || rest.length === 0) return args.map(inspect).join(' ');
  const text = first.replace(/%([sdifoOc%])/g, (specifier, letter: string) => {
    if (letter === '%') return '%';
    return rest.length > 0 ? (SPECIFIERS[letter]?.(rest.shift()) ?? '') : specifier;
  });
  return [text, ...rest.map(inspect)].join(' ');
}
