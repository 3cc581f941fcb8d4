/** A console call's arguments are formatted for our message, and the user's `toString` or getter must not run twice. */
import { isNativeFunction, isProxy } from '../../core/intercept/built-ins.ts';
import { descriptorOf, isObject, peek } from '../../core/intercept/peek.ts';
import { session } from '../../core/lifecycle/session.ts';
import type { ConsoleMethod } from '../../core/settings.ts';

/** `%o` shows this many levels, and the other forms fewer. */
const MAX_DEPTH = 5;
const MAX_VALUES = 500;

const CUSTOM_INSPECT = Symbol.for('nodejs.util.inspect.custom');
/** These convert their argument, which for an object means calling its methods. */
const CONVERTING = /%[sdifj]/;

const FORMATTING = /^(?:error|warn|assert|log|info|debug|trace|dirxml|group|groupCollapsed)$/;

const hasGetter = (value: object, key: PropertyKey): boolean => descriptorOf(value, key)?.get !== undefined;

/** Whether formatting is sure to run none of the user's code. Where it cannot tell, it says no. */
export function isPlainData(args: unknown[]): boolean {
  if (!args.some(isObject)) return true;
  if (typeof args[0] === 'string' && CONVERTING.test(args[0])) return false;
  const queue = args.map((value) => ({ value, depth: 0 }));
  for (const { value, depth } of queue) {
    if (!isObject(value)) continue;
    if (queue.length > MAX_VALUES || isProxy(value) || descriptorOf(value, CUSTOM_INSPECT)) return false;
    // What a collection holds cannot be listed by descriptor.
    if (descriptorOf(value, Symbol.toStringTag) || hasGetter(value, 'name') || hasGetter(value, 'message'))
      return false;
    const keys = depth < MAX_DEPTH && typeof value !== 'function' ? Reflect.ownKeys(value) : [];
    // To ask for an error's `stack` would format it.
    for (const key of keys.slice(0, MAX_VALUES))
      if (key !== 'stack') queue.push({ value: peek(value, key), depth: depth + 1 });
  }
  return true;
}

/**
 * What to pass on to the real method, once `text` has been made of `args`. Only the runtime's own method is sure to do
 * nothing but format them. A browser's console formats nothing, and methods such as `dir` and `count` print something else.
 */
export function argumentsToPrint(method: ConsoleMethod, original: object, args: unknown[], text: string): unknown[] {
  if (session.platform.isPage || !FORMATTING.test(method) || isPlainData(args)) return args;
  if (!isNativeFunction(original)) return args;
  return method === 'assert' ? [args[0], text.replace(/^Assertion failed: /, '')] : [text];
}
