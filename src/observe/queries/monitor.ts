import { disguise, isObject, isOrdinary, isPlainPromise, type Method, overlay } from '../../stack/overlay.ts';
import type { Boundary } from '../../stack/capture.ts';
import { type Caller, callerFinder, type FindCaller, isSwitchedOff } from '../caller.ts';
import { safely } from '../faults.ts';
import { setSpanCallSite } from '../span.ts';
import { isLink, isSqlBuilder, watchChain } from './chain.ts';
import {
  CHAIN_RETURNS_CLIENT,
  LENDS_CLIENT,
  MAY_GIVE_CLIENT,
  PREFACE,
  RETURNS_CLIENT,
  TAKES_CALLBACK,
} from './conventions.ts';
import { modelOfCall, nameOfModel, withPlainModels } from './models.ts';
import {
  type Adopt,
  begin,
  isThenable,
  lendingCallback,
  type Monitor,
  noteView,
  recordingCallback,
  recordOutcome,
  withoutView,
  withoutViews,
} from './operation.ts';
import { createRecorder, type MonitorOptions, type Operation } from './recorder.ts';

/** How deep groups of methods are followed: `client.checkout.sessions.create()` is two. */
const MAX_NESTING = 2;

/**
 * A Prisma client, a query builder, or any client with async methods, whose operations are timed and traced to the line that made them.
 * The given client is not changed.
 */
export function monitorQueries<Client extends object>(client: Client, options: MonitorOptions = {}): Client {
  if (!isClient(client))
    throw new TypeError(`monitorQueries needs a client, and got ${client === null ? 'null' : typeof client}`);
  const find = callerFinder(options, true);
  const findAndTag: FindCaller = (boundary) => {
    const caller = find(boundary);
    if (caller && options.span !== false)
      safely('setting the call site on a span', () => setSpanCallSite(caller.frame));
    return caller;
  };
  const findCaller = isSwitchedOff() ? (): Caller | undefined => undefined : findAndTag;
  // A pool lends the same connection again and again.
  const views = new WeakMap<object, object>();
  const watchClient = (value: unknown): unknown => {
    if (!isClient(value)) return value;
    if (!views.has(value)) views.set(value, noteView(watchGroup(value, [], monitor), value));
    return views.get(value);
  };
  const watchModel = (value: unknown): unknown => {
    const name = nameOfModel(value);
    if (name === undefined || !isClient(value)) return value;
    // A model that was given a view as its Sequelize is recorded through that.
    const { sequelize } = value as { sequelize?: unknown };
    if (withoutView(sequelize) !== sequelize) return value;
    if (!views.has(value)) views.set(value, noteView(watchModelOf(value, name, monitor), value));
    return views.get(value);
  };
  const monitor: Monitor = { record: createRecorder(options), findCaller, watchClient, watchModel };
  return (nameOfModel(client) === undefined ? watchClient(client) : watchModel(client)) as Client;
}

function isClient(value: unknown): value is object {
  return isObject(value) || typeof value === 'function';
}

function watchGroup(target: object, path: string[], monitor: Monitor): object {
  const isFunction = typeof target === 'function';
  const placeOf = (action: string): Place => ({ target, view, action, model: modelName(target, path) });
  const replace = (key: string, value: unknown): unknown => {
    if (nameOfModel(value) !== undefined) return monitor.watchModel(value);
    // Private members, and classes that a client exposes.
    if (/^[_A-Z]/.test(key) || key in Object.prototype) return value;
    if (isFunction && (key === 'prototype' || /^(?:apply|bind|call)$/.test(key))) return value;
    if (typeof value === 'function') return watchMethod(value as Method, placeOf(key), monitor);
    return path.length < MAX_NESTING && isGroup(value) ? watchGroup(value, [...path, key], monitor) : value;
  };
  let callClient: Method | undefined;
  // As knex('mugs') and postgres.js's sql`…` are.
  function called(_: object, __: unknown, args: unknown[]): unknown {
    callClient ??= watchMethod(target as Method, placeOf('query'), monitor, called);
    // Not a tail call: Safari and Bun would take this frame off the stack, and it marks where to start.
    const result = callClient(...args);
    return result;
  }
  const view: object = overlay(target, replace, isFunction ? called : undefined);
  return view;
}

/** A model's other properties are its schema, which its library reads. */
function watchModelOf(target: object, model: string, monitor: Monitor): object {
  const view: object = overlay(target, (action, value) => {
    if (action === 'sequelize' || action === 'manager') return monitor.watchClient(value);
    if (typeof value !== 'function' || /^[_A-Z]|^target$/.test(action) || action in Function.prototype) return value;
    return watchMethod(value as Method, { target, view, model, action, isModel: true }, monitor);
  });
  return view;
}

/** Not a collection, a promise, or a socket or stream that the client holds. `knex.schema` is a builder with nothing in it yet. */
function isGroup(value: unknown): value is object {
  return isThenable(value) ? isSqlBuilder(value) : isOrdinary(value);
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
  isModel?: boolean;
}

/** `entry` is the function that the user's code calls, if that is not the result. */
function watchMethod(
  method: Method,
  { target, view, model, action, isModel }: Place,
  monitor: Monitor,
  entry?: Boundary,
): Method {
  const takesCallback = !entry && TAKES_CALLBACK.test(action);
  const [returnsClient, lendsClient, mayGiveClient] = [RETURNS_CLIENT, LENDS_CLIENT, MAY_GIVE_CLIENT].map((names) =>
    names.test(action),
  );
  const adoptIf =
    (isSure: boolean | undefined): Adopt =>
    (value) =>
      isSure || (mayGiveClient && typeof value === 'function') ? monitor.watchClient(value) : value;
  const adopt = adoptIf(returnsClient);
  const adoptResult = adoptIf(returnsClient || CHAIN_RETURNS_CLIENT.test(action));

  // Prisma's errors name the first frame that is not a proxy's method, so the call must be made from this one.
  function monitored(...given: unknown[]): unknown {
    const boundary = entry ?? monitored;
    const args = isModel ? given.map((arg) => withPlainModels(arg, withoutView)) : withoutViews(given);
    const operation: Operation = { model: modelOfCall(target, args) ?? model, action, caller: undefined };
    const hasCallback = takesCallback && typeof args.at(-1) === 'function';
    if (hasCallback) operation.caller = monitor.findCaller(boundary);
    const record = begin(monitor, operation);
    if (hasCallback) args.push(recordingCallback(args.pop() as Method, record, adopt));
    const lentTo = lendsClient || mayGiveClient ? args.findIndex((arg) => typeof arg === 'function') : -1;
    if (lentTo !== -1) args[lentTo] = lendingCallback(args[lentTo] as Method, adoptIf(lendsClient));

    let result: unknown;
    try {
      result = method.apply(target, args);
    } catch (error) {
      operation.caller ??= monitor.findCaller(boundary);
      record({ error });
      throw error;
    }
    if (result === target && !(model !== undefined && isThenable(result))) return view;
    if (nameOfModel(result) !== undefined) return monitor.watchModel(result);
    // A row that a model builds is data, though it has methods.
    if (isModel && !isThenable(result) && !PREFACE.test(action)) return result;
    if (hasCallback || !isLink(result) || (returnsClient && !isThenable(result))) return adopt(result);

    // Now, while the calling line is on the stack: by the time a lazy query starts, it is gone.
    if (isThenable(result)) operation.caller = monitor.findCaller(boundary);
    if (!isPlainPromise(result)) return watchChain(result, { monitor, operation, adopt: adoptResult });
    const outcome = recordOutcome(result, record, adopt);
    // ioredis returns a promise even when it is given a callback, and the callback has handled the error.
    if (typeof given.at(-1) === 'function' && 'sendCommand' in target) outcome.catch(() => {});
    return outcome;
  }
  return disguise(monitored, method);
}
