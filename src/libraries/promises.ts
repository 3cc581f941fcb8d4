/** Libraries with promises of their own. */
import { peek } from '../core/intercept/peek.ts';
import type { Library } from '../core/library.ts';

type State = ReturnType<NonNullable<Library['stateOf']>>;

/** Fulfilled, rejected or cancelled. */
const BLUEBIRD_FATES = 0x3010000;
const BLUEBIRD_FOLLOWS = 0x4000000;

const unless = (isSettled: unknown): State => (isSettled ? 'settled' : 'pending');

function stateInBluebird(promise: unknown): State {
  const bits = peek(promise, '_bitField');
  if (typeof bits !== 'number') return undefined;
  return bits & BLUEBIRD_FOLLOWS ? stateInBluebird(peek(promise, '_rejectionHandler0')) : unless(bits & BLUEBIRD_FATES);
}

function stateInAngularJs(promise: object): State {
  const status = peek(peek(promise, '$$state'), 'status');
  return typeof status === 'number' ? unless(status > 0) : undefined;
}

function stateInJQuery(promise: object): State {
  const state = peek(promise, 'state');
  const isDeferred = typeof state === 'function' && ['always', 'pipe', 'promise'].every((key) => peek(promise, key));
  return isDeferred ? unless(Reflect.apply(state, promise, []) !== 'pending') : undefined;
}

function stateInZone(promise: object): State {
  const state = peek(promise, '__zone_symbol__state');
  return state === undefined ? undefined : unless(state !== null);
}

export const promises: Library = {
  packages: ['bluebird', 'q', 'rsvp', 'when', 'promise', 'es6-promise', 'lie', 'yaku', 'synchronous-promise'],
  adopt(exports, probes) {
    for (const type of [
      exports,
      ...['Promise', 'makePromise', 'SynchronousPromise'].map((key) => peek(exports, key)),
    ]) {
      const prototype = peek<object>(type, 'prototype');
      // All of Bluebird's ways to chain end in `_then`.
      const method = ['_then', 'then'].find((key) => typeof peek(prototype, key) === 'function');
      if (prototype && method) probes.notePromiseClass(prototype, method);
    }
  },
  stateOf: (thenable) =>
    stateInBluebird(thenable) ?? stateInAngularJs(thenable) ?? stateInJQuery(thenable) ?? stateInZone(thenable),
};
