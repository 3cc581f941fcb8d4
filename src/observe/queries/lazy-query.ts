import { disguise, isObject, type Method, overlay } from '../../stack/overlay.ts';

export type Thenable = object & PromiseLike<unknown>;

/** Starts a query with `start`, and returns a promise that settles as it does, once it is recorded. */
export type Measure = (start: () => PromiseLike<unknown>) => Promise<unknown>;

export function isThenable(value: unknown): value is Thenable {
  return isObject(value) && typeof value.then === 'function';
}

/**
 * Prisma's promises, like query builders, run only once they are awaited, and have methods that a plain promise would
 * lose. So they stay lazy, and are timed from the moment that they start.
 */
export function watchLazyQuery(query: Thenable, measure: Measure): Thenable {
  let isStarted = false;
  const started = (): PromiseLike<unknown> => {
    if (isStarted) return query;
    isStarted = true;
    return measure(() => query);
  };

  const view: Thenable = overlay(query, (name, value) => {
    if (typeof value !== 'function') return value;
    const method = value as Method;
    if (name === 'then' || name === 'catch' || name === 'finally') {
      return (...args: unknown[]) => {
        const promise = started();
        return (Reflect.get(promise, name) as Method).apply(promise, args);
      };
    }
    // How $transaction([...]) starts each of its members.
    if (name === 'requestTransaction')
      return (...args: unknown[]) => measure(() => method.apply(query, args) as Thenable);

    // A fluent step, as in findUnique().posts(), gives the query that will run in this one's place.
    return disguise((...args: unknown[]) => {
      const next = method.apply(query, args);
      if (next === query) return view;
      return isThenable(next) ? watchLazyQuery(next, measure) : next;
    }, method);
  });
  return view;
}
