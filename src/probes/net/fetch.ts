/** `fetch` and `XMLHttpRequest` open their socket some microtasks later, when the caller's line is off the stack. */
import { nativeFetch } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, originalOf, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { enterCall } from '../async/stacks.ts';
import { isSpy } from '../mocks/spies.ts';

export const isNativeFetch = (fetch: unknown): boolean => (originalOf(fetch) ?? fetch) === nativeFetch;

function withCaller(original: AnyFunction): AnyFunction {
  // Any other may run the project's code, such as a mock's handlers.
  const isRuntimes = isNativeFetch(original);
  return function send(this: unknown, ...args: unknown[]): unknown {
    const leave = enterCall(originOfCall(send), isRuntimes);
    try {
      return Reflect.apply(original, this, args);
    } finally {
      leave();
    }
  };
}

function wrap(target: object | undefined, key: string): void {
  if (target && !isSpy(peek(target, key))) patch(target, key, withCaller);
}

export function rememberCallers(global: Partial<typeof globalThis>): void {
  wrap(global, 'fetch');
  wrap(peek(peek(global, 'XMLHttpRequest'), 'prototype'), 'send');
}
