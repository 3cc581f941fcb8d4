import { builtin } from './host.ts';
import { isObject } from './overlay.ts';

const MAX_FIELDS = 20;
const MAX_LENGTH = 200;

/** One line, and one level deep: an HTTP client's error holds its whole request, with the credentials in its headers. */
function brief(value: unknown): string {
  if (isObject(value) && typeof value.stack === 'string') return `[${value.stack.split('\n', 1)[0]}]`;
  const util = builtin('node:util');
  if (util) return util.inspect(value, { depth: 0, breakLength: Infinity, compact: true, customInspect: false });
  if (typeof value === 'function') return '[Function]';
  if (!isObject(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  return JSON.stringify(value, (_, inner: unknown) => (inner !== value && isObject(inner) ? '[Object]' : inner));
}

function describe(error: object, key: string): string {
  try {
    const field = Reflect.getOwnPropertyDescriptor(error, key);
    const text = (field?.get ? '[Getter]' : brief(field?.value)).replace(/\n\s*/g, ' ');
    return text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text;
  } catch {
    return '[unprintable]';
  }
}

/** An error's own fields, such as `code: 'ENOENT'`, without those that are `shown` already. */
export function fieldLines(error: object, shown: readonly string[]): string[] {
  let keys: string[];
  try {
    keys = Object.keys(error).filter((key) => !shown.includes(key));
  } catch {
    return [];
  }
  const lines = keys.slice(0, MAX_FIELDS).map((key) => `${key.slice(0, MAX_LENGTH)}: ${describe(error, key)}`);
  return keys.length > MAX_FIELDS ? [...lines, `… ${keys.length - MAX_FIELDS} more fields`] : lines;
}
