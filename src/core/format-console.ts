import { builtin } from '../stack/host.ts';

function inspect(value: unknown): string {
  if (value instanceof Error) return value.stack?.includes(value.message) ? value.stack : String(value);
  if (typeof value !== 'object' || value === null) return String(value);
  try {
    return JSON.stringify(value) ?? Object.prototype.toString.call(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

const SPECIFIERS: Record<string, (value: unknown) => string> = {
  s: (value) => (value instanceof Error ? String(value) : inspect(value)),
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
