/** Follows a query builder or a pipeline to where it is awaited or executed, and records it there. */
import { disguise, hasMethods, isPlainPromise, type Method, overlay } from '../../stack/overlay.ts';
import { CHAIN_LENDS_CLIENT, PREFACE, RUNS_CHAIN } from './conventions.ts';
import { modelOfCall } from './models.ts';
import {
  type Adopt,
  begin,
  isThenable,
  lendingCallback,
  type Monitor,
  noteView,
  recordingCallback,
  recordOutcome,
  type Thenable,
  withoutViews,
} from './operation.ts';
import type { Operation } from './recorder.ts';

export interface Chain {
  monitor: Monitor;
  /** It has a caller from the first link that can run. */
  operation: Operation;
  adopt: Adopt;
}

/** A builder sends its query each time that it is awaited. Prisma's and postgres.js's promises send theirs once. */
export function isSqlBuilder(value: object): boolean {
  return ['toSQL', 'getSQL'].some((name) => typeof Reflect.get(value, name) === 'function');
}

export function isLink(value: unknown): value is object {
  return isThenable(value) || hasMethods(value);
}

function nextOperation(operation: Operation, step: string, endsChain: boolean): Operation {
  const { model, action } = operation;
  if (PREFACE.test(action) && !operation.caller) return { ...operation, action: step };
  if (!endsChain || RUNS_CHAIN.test(step) || operation.caller) return { ...operation };
  // As in collection('mugs').findOne(), where the last step is the query.
  return { ...operation, model: model === undefined ? action : `${model}.${action}`, action: step };
}

function watchStep(link: object, view: object, name: string, method: Method, chain: Chain): Method {
  const { monitor, adopt } = chain;
  function step(...given: unknown[]): unknown {
    const args = withoutViews(given);
    const operation = nextOperation(chain.operation, name, true);
    operation.model = modelOfCall(link, args) ?? operation.model;
    const record = begin(monitor, operation);
    const takesFunction = typeof args.at(-1) === 'function' && RUNS_CHAIN.test(name);
    const hasCallback = takesFunction && !CHAIN_LENDS_CLIENT.test(operation.action);
    if (hasCallback) {
      operation.caller ??= monitor.findCaller(step);
      args.push(recordingCallback(args.pop() as Method, record, adopt));
    } else if (takesFunction) {
      args.push(lendingCallback(args.pop() as Method, monitor.watchClient));
    }

    const next = method.apply(link, args);
    if (next === link) return view;
    if (hasCallback || !isLink(next)) return next;
    if (isPlainPromise(next)) {
      operation.caller ??= monitor.findCaller(step);
      return recordOutcome(next, record, adopt);
    }
    const following = nextOperation(chain.operation, name, false);
    // What cannot be awaited may be kept and run from many lines, as a prepared statement is.
    following.caller = isThenable(next) ? (following.caller ?? monitor.findCaller(step)) : undefined;
    return watchChain(next, { ...chain, operation: following });
  }
  return disguise(step, method);
}

/** A link that runs once it is awaited stays lazy, keeps its methods, and is timed from the moment that it starts. */
export function watchChain(link: object, chain: Chain): object {
  const measure = (start: () => PromiseLike<unknown>): Promise<unknown> => {
    const record = begin(chain.monitor, chain.operation);
    return Promise.resolve(recordOutcome(start(), record, chain.adopt));
  };
  let isStarted = false;
  const started = (query: Thenable): PromiseLike<unknown> => {
    if (isStarted && !isSqlBuilder(query)) return query;
    isStarted = true;
    return measure(() => query);
  };

  const view: object = overlay(link, (name, value) => {
    // A class that the link exposes is left alone, and a Redis command in capitals is not.
    if (typeof value !== 'function' || /^[A-Z][a-z]/.test(name)) return value;
    const method = value as Method;
    if (isThenable(link) && (name === 'then' || name === 'catch' || name === 'finally')) {
      return (...args: unknown[]) => {
        const promise = started(link);
        return (Reflect.get(promise, name) as Method).apply(promise, args);
      };
    }
    // How Prisma's $transaction([...]) starts each of its members.
    if (name === 'requestTransaction')
      return (...args: unknown[]) => measure(() => method.apply(link, args) as Thenable);
    return watchStep(link, view, name, method, chain);
  });
  return noteView(view, link);
}
