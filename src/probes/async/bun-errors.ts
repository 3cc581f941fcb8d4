/**
 * Bun's runner takes an uncaught error before any listener can. So a test that expects one has the functions wrapped that
 * call back later, and the promises followed that it can be seen to make. Until a test asks, only `node:fs` is touched.
 */
import { createRequire } from 'node:module';
import { HostPromise, whenOver } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, interceptCalls, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { ownNames } from '../../core/intercept/peek.ts';
import { framesOf } from '../../core/lifecycle/capture.ts';
import { currentOwner, outside } from '../../core/lifecycle/context.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { guarded, perSession, session } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { isPlainPromise } from '../../stack/overlay.ts';

/** Returns true if the test has declared the error. */
type Offer = (owner: Owner, error: unknown) => boolean;

const state = perSession((): { offer?: Offer; expecting?: Owner } => ({}));
const { reject } = HostPromise;
const followed = new WeakSet<object>();
const handled = new WeakSet<object>();

function isExpecting(): boolean {
  const { expecting } = state();
  return expecting !== undefined && expecting.state !== 'ended';
}

function isTaken(error: unknown): boolean {
  const owner = currentOwner();
  return Boolean(owner && guarded(() => state().offer?.(owner, error)));
}

/** Both `await` and `then` read a promise's `constructor`, and so show that somebody will be given its rejection. */
export function followRejection(promise: unknown): void {
  if (!isExpecting() || followed.has(promise as object) || !isPlainPromise(promise)) return;
  followed.add(promise);
  const judge = (error: unknown): void => {
    // Our own handler has hidden it from Bun, so one that nobody declared is rejected anew.
    if (!handled.has(promise) && !isTaken(error)) followed.add(Reflect.apply(reject, HostPromise, [error]));
  };
  whenOver(
    promise,
    () => {},
    (error) => session.platform.defer(() => judge(error)),
  );
  const { constructor } = promise;
  Reflect.defineProperty(promise, 'constructor', {
    configurable: true,
    get: () => (handled.add(promise), constructor),
  });
}

function guard(callback: AnyFunction): AnyFunction {
  return function (this: unknown, ...args: unknown[]): unknown {
    try {
      const result: unknown = Reflect.apply(callback, this, args);
      followRejection(result);
      return result;
    } catch (error) {
      if (isExpecting() && isTaken(error)) return undefined;
      throw error;
    }
  };
}

function guardCallbacks(holder: object, keys: string[], position: 0 | -1): void {
  for (const key of keys) {
    replaceMethod(holder, key, (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        const callback = args.at(position);
        if (isExpecting() && typeof callback === 'function') args.splice(position, 1, guard(callback as AnyFunction));
        return Reflect.apply(original, this, args);
      };
    });
  }
}

/** Those that have a synchronous twin take a callback. */
function guardModule(name: string, others: string[] = []): void {
  const exports = process.getBuiltinModule(name) as object;
  const names = ownNames(exports);
  guardCallbacks(exports, [...names.filter((key) => names.includes(`${key}Sync`)), ...others], -1);
}

/** A listener's throw is uncaught only if the runtime itself sent the event. Any other sender may catch it. */
function guardEvents(): void {
  replaceMethod(process.getBuiltinModule('node:events').prototype, 'emit', (original) => {
    return function emit(this: unknown, ...args: unknown[]): unknown {
      try {
        return Reflect.apply(original, this, args);
      } catch (error) {
        const senders = isExpecting()
          ? framesOf(new Error()).filter(({ file }) => !session.platform.isOwnFile(file))
          : undefined;
        if (senders?.every(({ file }) => classifyFile(file) === 'runtime') && isTaken(error)) return true;
        throw error;
      }
    };
  });
}

/** `expect(promise).rejects` reads a promise natively. Mocking bun:test again changes what its importers have. */
function followExpect(): void {
  const exports = createRequire(import.meta.url)('bun:test') as { expect: AnyFunction; mock: { module: AnyFunction } };
  exports.expect = interceptCalls(exports.expect, (call, _, [value]) => {
    if (followed.has(value as object)) handled.add(value as object);
    return call();
  });
  outside(() => void exports.mock.module('bun:test', () => ({ ...exports })));
}

function followPromises(): void {
  for (const [holder, key] of [
    [HostPromise, 'reject'],
    [HostPromise.prototype, 'then'],
  ] as const) {
    replaceMethod(holder, key, (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        const result: unknown = Reflect.apply(original, this, args);
        followRejection(result);
        return result;
      };
    });
  }
}

/** An `import` of a built-in module keeps the functions that it first saw, so these cannot wait for a test to ask. */
export function prepareForErrors(offer: Offer): void {
  state().offer = offer;
  guardModule('node:fs');
}

export function expectErrorsOf(owner: Owner): void {
  state().expecting = owner;
  if (!isFirstTime(globalThis, 'expecting errors')) return;
  guardCallbacks(globalThis, ['queueMicrotask'], 0);
  guardCallbacks(process, ['nextTick'], 0);
  guardModule('node:crypto', ['randomBytes']);
  guardModule('node:zlib');
  guardEvents();
  followPromises();
  followExpect();
}
