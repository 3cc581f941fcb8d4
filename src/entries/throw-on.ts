/** Makes console and network calls throw. It needs no runner, and works in a browser. */
import { formatConsole } from '../core/format-console.ts';
import { type AnyFunction, replaceMethod } from '../core/intercept/patch.ts';
import { matches } from '../core/pattern.ts';
import { firstLine } from '../core/text.ts';
import { shared } from '../stack/host.ts';

const METHODS = ['assert', 'error', 'warn', 'info', 'log', 'dir', 'debug'] as const;

export type ConsoleMethodName = (typeof METHODS)[number];

export interface Options {
  /** Messages that do not throw: text that they contain, or regular expressions. */
  ignore?: (string | RegExp)[];
}

/** What a console method throws. */
export class ThrowOnError extends Error {
  override name = 'ThrowOnError';
}

/** The CommonJS and the ES build share their state, and so must know each other's errors. */
const BRAND = Symbol.for('loose-ends.ThrowOnError');
Object.defineProperty(ThrowOnError.prototype, BRAND, { value: true });
Object.defineProperty(ThrowOnError, Symbol.hasInstance, {
  value(this: unknown, value: unknown): boolean {
    return this === ThrowOnError ? BRAND in Object(value) : Function.prototype[Symbol.hasInstance].call(this, value);
  },
});

const OWN_ERROR = /throw-on console\.\w+: |You must mock (fetch|XMLHttpRequest): /;
/**
 * React catches what a render throws and logs it, so a logged copy must throw too or the test would pass.
 * A handler that logs every uncaught error would keep that up for ever.
 */
const MAX_ECHOES = 20;

const state = shared('throw-on', () => ({ originals: new Map<string, () => void>(), isPrinting: false, echoes: 0 }));

function thrownAt(caller: AnyFunction, error: Error): Error {
  if ('captureStackTrace' in Error) Error.captureStackTrace(error, caller);
  // Engines without it print one line for each frame, and the first is ours.
  else error.stack = error.stack?.split('\n').slice(1).join('\n');
  return error;
}

function mustMock(api: string, url: string): string {
  state.echoes = 0;
  return `You must mock ${api}: '${url}'`;
}

function restore(key: string): void {
  state.originals.get(key)?.();
  state.originals.delete(key);
}

function install(target: object, key: string, wrap: (original: AnyFunction) => AnyFunction): void {
  restore(key);
  const original: unknown = Reflect.get(target, key);
  // jsdom has no fetch, and a call of it should still say what to do.
  if (original === undefined) Reflect.set(target, key, () => {});
  replaceMethod(target, key, wrap);
  state.originals.set(key, () => Reflect.set(target, key, original));
}

export function throwOnConsole(methodName: ConsoleMethodName, { ignore }: Options = {}): void {
  if (!METHODS.includes(methodName)) {
    throw new TypeError(`throwOnConsole(): "${methodName}" is not one of ${METHODS.join(', ')}.`);
  }
  install(console, methodName, (original) => {
    return function log(this: unknown, ...args: unknown[]): void {
      // Node's console.assert prints through console.warn.
      const isNested = state.isPrinting;
      state.isPrinting = true;
      try {
        original.apply(this, args);
      } finally {
        state.isPrinting = isNested;
      }
      if (isNested || (methodName === 'assert' && args[0])) return;
      const message = formatConsole(...(methodName === 'assert' ? args.slice(1) : args));
      if (ignore?.some((pattern) => matches(pattern, message))) return;
      state.echoes = OWN_ERROR.test(message) ? state.echoes + 1 : 0;
      if (state.echoes > MAX_ECHOES) return;
      // The first error has the line that matters.
      const cause = args.find((arg) => arg instanceof ThrowOnError);
      throw thrownAt(
        log,
        new ThrowOnError(`throw-on console.${methodName}: ${firstLine(message)}`, cause && { cause }),
      );
    };
  });
}

export function restoreConsole(methodName: ConsoleMethodName): void {
  restore(methodName);
}

export function throwOnFetch(): void {
  install(globalThis, 'fetch', () => {
    return function fetch(input: string | URL | Request): never {
      const url = typeof input === 'object' && 'url' in input ? input.url : String(input);
      throw thrownAt(fetch, new Error(mustMock('fetch', url)));
    };
  });
}

export function restoreFetch(): void {
  restore('fetch');
}

export function throwOnXMLHttpRequestOpen(): void {
  install(XMLHttpRequest.prototype, 'open', () => {
    return function open(_method: string, url: string | URL): never {
      throw thrownAt(open, new Error(mustMock('XMLHttpRequest', String(url))));
    };
  });
}

export function restoreXMLHttpRequestOpen(): void {
  if (!state.originals.has('open')) throw new Error('Call throwOnXMLHttpRequestOpen() first');
  restore('open');
}
