/** Makes console and network calls throw. It needs no runner, and works in a browser. */
import { formatConsole } from '../core/format-console.ts';
import { type AnyFunction, replaceMethod } from '../core/patch.ts';
import { matches } from '../core/pattern.ts';
import { firstLine } from '../core/text.ts';
import { shared } from '../stack/host.ts';

const METHODS = ['assert', 'error', 'warn', 'info', 'log', 'dir', 'debug'] as const;

export type ConsoleMethodName = (typeof METHODS)[number];

export interface Options {
  /** Messages that do not throw: text that they contain, or regular expressions. */
  ignore?: (string | RegExp)[];
}

/** A library that catches one of our errors may log it. To throw again would loop. */
const OWN_ERROR = /throw-on console\.\w+: |You must mock (fetch|XMLHttpRequest): /;

const state = shared('throw-on', () => ({ originals: new Map<string, () => void>(), isPrinting: false }));

function thrownAt(caller: AnyFunction, message: string): Error {
  const error = new Error(message);
  if (message.startsWith('throw-on')) error.name = 'ThrowOnError';
  if ('captureStackTrace' in Error) Error.captureStackTrace(error, caller);
  // Engines without it print one line for each frame, and the first two are ours.
  else error.stack = error.stack?.split('\n').slice(2).join('\n');
  return error;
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

export function throwOnConsole(methodName: ConsoleMethodName, { ignore = [] }: Options = {}): void {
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
      if (OWN_ERROR.test(message) || ignore.some((pattern) => matches(pattern, message))) return;
      throw thrownAt(log, `throw-on console.${methodName}: ${firstLine(message)}`);
    };
  });
}

export function restoreConsole(methodName: ConsoleMethodName): void {
  restore(methodName);
}

export function throwOnFetch(): void {
  install(globalThis, 'fetch', () => {
    return function fetch(input: string | URL | Request): never {
      throw thrownAt(
        fetch,
        `You must mock fetch: '${typeof input === 'object' && 'url' in input ? input.url : String(input)}'`,
      );
    };
  });
}

export function restoreFetch(): void {
  restore('fetch');
}

export function throwOnXMLHttpRequestOpen(): void {
  install(XMLHttpRequest.prototype, 'open', () => {
    return function open(_method: string, url: string | URL): never {
      throw thrownAt(open, `You must mock XMLHttpRequest: '${String(url)}'`);
    };
  });
}

export function restoreXMLHttpRequestOpen(): void {
  if (!state.originals.has('open')) throw new Error('Call throwOnXMLHttpRequestOpen() first');
  restore('open');
}
