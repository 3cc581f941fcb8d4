/** `fetch` and `XMLHttpRequest` open their socket some microtasks later, when the caller's line is off the stack. */
import { nativeFetch } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, originalOf, patch } from '../../core/intercept/patch.ts';
import { peek, peekGlobal } from '../../core/intercept/peek.ts';
import { continueFrom, FULL_DEPTH, originOfCall } from '../../core/lifecycle/capture.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { enterRuntimeCall } from '../async/promises.ts';
import { isSpy } from '../mocks/spies.ts';

const BODY_DEPTH = 14;

export const isNativeFetch = (fetch: unknown): boolean => (originalOf(fetch) ?? fetch) === nativeFetch;

function wrap(target: object | undefined, key: string, wrapper: (original: AnyFunction) => AnyFunction): void {
  if (target && !isSpy(peek(target, key))) patch(target, key, wrapper);
}

function asRuntimeCall(original: AnyFunction, depth: number, after?: () => void): AnyFunction {
  return function call(this: unknown, ...args: unknown[]): unknown {
    const leave = enterRuntimeCall(originOfCall(call, depth));
    let result: unknown;
    try {
      return (result = Reflect.apply(original, this, args));
    } finally {
      leave(result);
      if (after) guarded(after);
    }
  };
}

let areBodiesWatched = false;

/** Only after a `fetch`, since to read `Response` loads all of undici. */
function watchBodies(): void {
  if (areBodiesWatched) return;
  areBodiesWatched = true;
  const Response = peekGlobal(globalThis, 'Response');
  for (const key of ['json', 'text'])
    wrap(peek(Response, 'prototype'), key, (original) => asRuntimeCall(original, BODY_DEPTH));
}

function withCaller(original: AnyFunction): AnyFunction {
  // Any other may run the project's code, such as a mock's handlers.
  if (isNativeFetch(original)) return asRuntimeCall(original, FULL_DEPTH, watchBodies);
  return function send(this: unknown, ...args: unknown[]): unknown {
    return continueFrom(originOfCall(send), (): unknown => Reflect.apply(original, this, args));
  };
}

export function rememberCallers(global: Partial<typeof globalThis>): void {
  wrap(global, 'fetch', withCaller);
  wrap(peek(peek(global, 'XMLHttpRequest'), 'prototype'), 'send', withCaller);
}
