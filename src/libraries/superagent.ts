/** superagent, and supertest, whose requests extend it. A request is sent by `end`, which `then` calls. */
import { isNativeFunction } from '../core/intercept/built-ins.ts';
import { afterEachCall, type AnyFunction, interceptCalls, patch } from '../core/intercept/patch.ts';
import { peek } from '../core/intercept/peek.ts';
import type { Library, Probes } from '../core/library.ts';

interface Request {
  method: string;
  _aborted?: boolean;
  /** The request of node:http. `pipe` and `write` make it without `end`. */
  req?: object;
  /** supertest's expectations. */
  _asserts?: unknown[];
}

const awaited = new WeakSet<Request>();
const built = new WeakSet<Request>();
/** With the way to say that each is over. */
const sent = new WeakMap<Request, () => void>();

function watchBuilding(prototype: object, probes: Probes): void {
  // The constructor calls it.
  patch(prototype, 'redirects', (original) => {
    return function redirects(this: Request, ...args: unknown[]): unknown {
      if (!built.has(this)) {
        built.add(this);
        probes.noteLazyCall(redirects, {
          message: `A ${this.method} request was built and never sent`,
          hint: 'Await or return it. Until then it sends nothing, and checks nothing.',
          isStarted: () => sent.has(this) || Boolean(this.req ?? this._aborted),
          mayBeKept: () => !this._asserts?.length,
        });
      }
      return Reflect.apply(original, this, args);
    };
  });
  afterEachCall(prototype, 'abort', (_, __, request) => sent.get(request as Request)?.());
}

/** For `await`, the engine calls `then` from a microtask of its own, with functions that have no source. */
const isEngines = (callback: unknown): boolean =>
  typeof callback === 'function' && peek(callback, 'name') === '' && isNativeFunction(callback);

function watchAwaiting(prototype: object, probes: Probes): void {
  // supertest calls `request` once its server listens.
  for (const key of ['then', 'request']) {
    patch(prototype, key, (original) => {
      return function (this: Request, ...args: unknown[]): unknown {
        if (isEngines(args[0]) && isEngines(args[1])) awaited.add(this);
        const call = (): unknown => Reflect.apply(original, this, args);
        return awaited.has(this) ? probes.forAwait(call) : call();
      };
    });
  }
}

function watchSending(prototype: object, probes: Probes): void {
  patch(prototype, 'end', (original) => {
    return function end(this: Request, ...args: unknown[]): unknown {
      const [callback] = args;
      if (sent.has(this)) return Reflect.apply(original, this, args);
      // This spares reading the test's source to learn that it checks something.
      if (this._asserts?.length) probes.countAssertion();
      if (typeof callback !== 'function') sent.set(this, () => {});
      else {
        const finish = probes.beginRequest(end, 'a response', !awaited.has(this));
        sent.set(this, finish);
        args[0] = interceptCalls(callback as AnyFunction, (call) => (finish(), call()));
      }
      return Reflect.apply(original, this, args);
    };
  });
}

export const superagent: Library = {
  packages: ['superagent', 'supertest'],
  actsForProject: true,
  adopt(exports, probes) {
    const { Request, Test } = exports as Partial<Record<'Request' | 'Test', { prototype: object }>>;
    if (Request) watchBuilding(Request.prototype, probes);
    if (Request) watchAwaiting(Request.prototype, probes);
    for (const type of [Request, Test]) if (type) watchSending(type.prototype, probes);
  },
};
