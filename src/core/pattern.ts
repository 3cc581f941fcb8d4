/** Text to look for, or a regular expression in a form that survives JSON. */
export type Pattern = string | { regex: string; flags?: string };

/** Works across realms, where `instanceof` does not. */
export function isRegExp(value: unknown): value is RegExp {
  return Reflect.apply(Object.prototype.toString, value, []) === '[object RegExp]';
}

const compiled = new WeakMap<object, RegExp>();

export function matches(pattern: Pattern | RegExp, text: string): boolean {
  if (typeof pattern === 'string') return text.includes(pattern);
  let expression = isRegExp(pattern) ? pattern : compiled.get(pattern);
  if (!expression && 'regex' in pattern) compiled.set(pattern, (expression = new RegExp(pattern.regex, pattern.flags)));
  // Unlike `test`, `search` keeps no state between calls with the g flag.
  return expression !== undefined && text.search(expression) !== -1;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
