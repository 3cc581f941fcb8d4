/** `fetch` and `XMLHttpRequest` open their socket some microtasks later, when the caller's line is off the stack. */
import { continueFrom, originOfCall } from '../../core/capture.ts';
import { type AnyFunction, originalOf, patch } from '../../core/patch.ts';
import { guarded } from '../../core/session.ts';
import { asOneCall } from './promises.ts';
import { isSpy } from './spies.ts';

const BODY_DEPTH = 14;

/** Taken at once, before any set-up file has run. */
const { fetch: nativeFetch } = globalThis;

export const isNativeFetch = (fetch: unknown): boolean => (originalOf(fetch) ?? fetch) === nativeFetch;

function wrap(target: object | undefined, key: string, wrapper: (original: AnyFunction) => AnyFunction): void {
  if (target && !isSpy(Reflect.get(target, key))) patch(target, key, wrapper);
}

let areBodiesWatched = false;

/** Only after a `fetch`, since to read `Response` loads all of undici. */
function watchBodies(): void {
  if (areBodiesWatched) return;
  areBodiesWatched = true;
  for (const key of ['json', 'text']) {
    wrap((globalThis as Partial<typeof globalThis>).Response?.prototype, key, (original) => {
      return function read(this: unknown, ...args: unknown[]): unknown {
        return asOneCall(originOfCall(read, BODY_DEPTH), (): unknown => original.apply(this, args));
      };
    });
  }
}

function withCaller(original: AnyFunction): AnyFunction {
  // Any other may run the project's code, such as a mock's handlers.
  const isRuntimes = isNativeFetch(original);
  return function send(this: unknown, ...args: unknown[]): unknown {
    const result = (isRuntimes ? asOneCall : continueFrom)(originOfCall(send), (): unknown =>
      original.apply(this, args),
    );
    if (isRuntimes) guarded(watchBodies);
    return result;
  };
}

export function rememberCallers(global: Partial<typeof globalThis>): void {
  wrap(global, 'fetch', withCaller);
  wrap(global.XMLHttpRequest?.prototype, 'send', withCaller);
}
