/** What watched clients and chains share: the monitor, and the recording of one call. */
import { isObject, type Method } from '../../stack/overlay.ts';
import type { FindCaller } from '../caller.ts';
import type { Operation, Recorder } from './recorder.ts';

export interface Monitor {
  record: Recorder;
  findCaller: FindCaller;
  /** The monitored view of a connection or a transaction. Any other value is returned as it is. */
  watchClient: Adopt;
  /** The same for an ORM's model. */
  watchModel: Adopt;
}

export type Thenable = object & PromiseLike<unknown>;
/** Turns a result into what the user gets. */
export type Adopt = (value: unknown) => unknown;

export function isThenable(value: unknown): value is Thenable {
  return isObject(value) && typeof value.then === 'function';
}

const originals = new WeakMap<object, object>();

export function noteView<View extends object>(view: View, original: object): View {
  originals.set(view, original);
  return view;
}

/** A subquery or a transaction goes back to its library as it came, since that may read its private fields. */
export function withoutViews(args: unknown[]): unknown[] {
  return args.map(withoutView);
}

export function withoutView(value: unknown): unknown {
  return originals.get(value as object) ?? value;
}

/** A derived promise, not a listener on the original, so that a rejection nobody handles is still reported. */
export function recordOutcome(
  promise: PromiseLike<unknown>,
  record: (failure?: { error: unknown }) => void,
  adopt: Adopt,
): Promise<unknown> {
  return promise.then(
    (value) => {
      record();
      return adopt(value);
    },
    (error: unknown) => {
      record({ error });
      throw error;
    },
  ) as Promise<unknown>;
}

/** Starts the clock, and returns the way to record the operation's end. */
export function begin(monitor: Monitor, operation: Operation): (failure?: { error: unknown }) => void {
  const startedAt = performance.now();
  return (failure) => monitor.record(operation, startedAt, failure);
}

export function recordingCallback(
  callback: Method,
  record: (failure?: { error: unknown }) => void,
  adopt: Adopt,
): Method {
  return function (...args) {
    record(args[0] ? { error: args[0] } : undefined);
    if (args.length > 1) args[1] = adopt(args[1]);
    return callback.apply(this, args);
  };
}

export function lendingCallback(callback: Method, adopt: Adopt): Method {
  return function (transaction, ...rest) {
    return callback.call(this, adopt(transaction), ...rest);
  };
}
