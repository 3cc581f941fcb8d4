import { disguise, isObject, isPlainPromise, type Method, overlay } from '../../stack/overlay.ts';
import { type Caller, callerFinder, type FindCaller, isSwitchedOff } from '../caller.ts';
import { safely } from '../faults.ts';
import { setSpanCallSite } from '../span.ts';
import { isThenable, type Measure, watchLazyQuery } from './lazy-query.ts';
import { createRecorder, type MonitorOptions, type Operation, type Recorder } from './recorder.ts';

/** How deep groups of methods are followed: `client.checkout.sessions.create()` is two. */
const MAX_NESTING = 2;

// Methods that, by the conventions of database clients, lead to another client or take a Node-style callback.
const RETURNS_CLIENT = /^(?:\$extends|connect|getConnection)$/;
const LENDS_CLIENT = /^\$?transaction$/;
const TAKES_CALLBACK = /^(?:query|execute|connect|getConnection)$/;

interface Monitor {
  record: Recorder;
  findCaller: FindCaller;
  /** A pool lends the same connection again and again. */
  views: WeakMap<object, object>;
}

/**
 * A Prisma client, or any client with async methods, whose operations are timed and traced to the line that made them.
 * The given client is not changed.
 */
export function monitorQueries<Client extends object>(client: Client, options: MonitorOptions = {}): Client {
  if (!isObject(client))
    throw new TypeError(`monitorQueries needs a client object, and got ${client === null ? 'null' : typeof client}`);
  const find = callerFinder(options, true);
  const findAndTag: FindCaller = (boundary) => {
    const caller = find(boundary);
    if (caller && options.span !== false)
      safely('setting the call site on a span', () => setSpanCallSite(caller.frame));
    return caller;
  };
  const findCaller = isSwitchedOff() ? (): Caller | undefined => undefined : findAndTag;
  return watchClient(client, { record: createRecorder(options), findCaller, views: new WeakMap() });
}

function watchClient<Value>(client: Value, monitor: Monitor): Value {
  if (!isObject(client)) return client;
  if (!monitor.views.has(client)) monitor.views.set(client, watchGroup(client, [], monitor));
  return monitor.views.get(client) as Value;
}

function watchGroup(target: object, path: string[], monitor: Monitor): object {
  const view: object = overlay(target, (key, value) => {
    // Private members, and classes that a client exposes.
    if (/^[_A-Z]/.test(key) || key in Object.prototype) return value;
    if (typeof value === 'function')
      return watchMethod(value as Method, { target, view, action: key, model: modelName(target, path) }, monitor);
    return path.length < MAX_NESTING && isGroup(value) ? watchGroup(value, [...path, key], monitor) : value;
  });
  return view;
}

/** Not a collection, a promise, or a socket or stream that the client holds. */
function isGroup(value: unknown): value is object {
  return (
    isObject(value) &&
    Object.prototype.toString.call(value) === '[object Object]' &&
    typeof value.emit !== 'function' &&
    !isThenable(value)
  );
}

/** Prisma's `user` knows that its model is `User`. */
function modelName(group: object, path: string[]): string | undefined {
  if (path.length === 0) return undefined;
  const name: unknown = Reflect.get(group, '$name');
  return typeof name === 'string' ? name : path.join('.');
}

interface Place {
  target: object;
  view: object;
  model: string | undefined;
  action: string;
}

function watchMethod(method: Method, { target, view, model, action }: Place, monitor: Monitor): Method {
  const [returnsClient, lendsClient, takesCallback] = [RETURNS_CLIENT, LENDS_CLIENT, TAKES_CALLBACK].map((names) =>
    names.test(action),
  );
  const adopt = (value: unknown): unknown => (returnsClient ? watchClient(value, monitor) : value);

  function monitored(...args: unknown[]): unknown {
    const operation: Operation = { model, action, caller: undefined };
    const hasCallback = takesCallback && typeof args.at(-1) === 'function';
    if (hasCallback) operation.caller = monitor.findCaller(monitored);
    const calledAt = performance.now();
    if (hasCallback)
      args.push(
        recordingCallback(args.pop() as Method, (failure) => monitor.record(operation, calledAt, failure), adopt),
      );
    if (lendsClient && typeof args[0] === 'function') args[0] = lendingCallback(args[0] as Method, monitor);

    let result: unknown;
    try {
      result = method.apply(target, args);
    } catch (error) {
      operation.caller ??= monitor.findCaller(monitored);
      monitor.record(operation, calledAt, { error });
      throw error;
    }
    if (result === target) return view;
    if (hasCallback || !isThenable(result)) return adopt(result);

    // Now, while the calling line is on the stack: by the time a lazy query starts, it is gone.
    operation.caller = monitor.findCaller(monitored);
    // A derived promise, not a listener on the original, so that a rejection nobody handles is still reported.
    const settle = (promise: PromiseLike<unknown>, startedAt: number): Promise<unknown> =>
      promise.then(
        (value) => {
          monitor.record(operation, startedAt);
          return adopt(value);
        },
        (error: unknown) => {
          monitor.record(operation, startedAt, { error });
          throw error;
        },
      ) as Promise<unknown>;
    if (isPlainPromise(result)) return settle(result, calledAt);
    const measure: Measure = (start) => {
      const startedAt = performance.now();
      return Promise.resolve(settle(start(), startedAt));
    };
    return watchLazyQuery(result, measure);
  }
  return disguise(monitored, method);
}

function recordingCallback(
  callback: Method,
  record: (failure?: { error: unknown }) => void,
  adopt: (value: unknown) => unknown,
): Method {
  return function (...args) {
    record(args[0] ? { error: args[0] } : undefined);
    if (args.length > 1) args[1] = adopt(args[1]);
    return callback.apply(this, args);
  };
}

function lendingCallback(callback: Method, monitor: Monitor): Method {
  return function (transaction, ...rest) {
    return callback.call(this, watchClient(transaction, monitor), ...rest);
  };
}
