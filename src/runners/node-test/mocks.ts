import { noteReset, noteResetOfAll, noteSetting, watchMock } from '../../checks/mock/settings.ts';
import {
  afterEachCall,
  afterEachGet,
  beforeEachCall,
  isFirstTime,
  patch,
  replaceMethod,
} from '../../core/intercept/patch.ts';
import type { Mocking } from '../../core/library.ts';
import { noteProxyMock, watchMocker } from '../../probes/mocks/spies.ts';
import { watchNodeClock } from './clock.ts';

/** A mock function's `mock`, which stands for it here. */
interface Context {
  callCount(): number;
}

/** `calls` is a copy, so these lists have nothing but a length. One stops growing when the calls are reset. */
const lists = new WeakMap<Context, { length: number }>();

function callsOf(context: Context): { length: number } {
  const list = lists.get(context) ?? {
    get length() {
      return context.callCount();
    },
  };
  lists.set(context, list);
  return list;
}

const contexts: Mocking = {
  callsOf,
  hints: {
    all: 'Call mock.restoreAll() in afterEach, or make the mock in beforeEach. resetCalls() does not remove it.',
    once: 'Queue only what the test uses, or make the mock in beforeEach. No reset removes it.',
  },
};

function watchContexts(prototype: object): void {
  for (const key of ['mockImplementation', 'mockImplementationOnce']) {
    patch(prototype, key, (original) => {
      return function set(this: Context, ...args: unknown[]): unknown {
        noteSetting(this, key === 'mockImplementation' ? 'all' : Number(args[1] ?? this.callCount()), set);
        return Reflect.apply(original, this, args);
      };
    });
  }
  beforeEachCall(prototype, 'restore', (context) => noteReset(context as Context, 'all'));
  beforeEachCall(prototype, 'resetCalls', (context) => {
    const list = lists.get(context as Context);
    if (list) Object.defineProperty(list, 'length', { value: list.length });
    lists.delete(context as Context);
  });
}

function watchFunction(made: unknown): void {
  const { mock: context } = made as { mock: Context };
  watchContexts(Reflect.getPrototypeOf(context) as object);
  watchMock(context, contexts);
}

function watchTracker(tracker: object): void {
  if (!isFirstTime(tracker, 'mocks')) return;
  replaceMethod(tracker, 'restoreAll', (original) => {
    return function (this: unknown): unknown {
      noteResetOfAll(contexts);
      return Reflect.apply(original, this, []);
    };
  });
  afterEachCall(tracker, 'fn', watchFunction);
  watchMocker(
    tracker,
    ['method', 'property'],
    'restoreAll',
    (made) => typeof made === 'function' && watchFunction(made),
  );
}

/** A mock function is a proxy, which cannot be looked into, so each is noted as it is made. */
function noteMocksOf(prototype: object): void {
  for (const key of ['fn', 'method'])
    afterEachCall(prototype, key, (made) => noteProxyMock(made as object, (made as { mock: object }).mock));
}

/** For any tracker, also the `t.mock` that the runner restores by itself. */
export function watchAnyTracker(tracker: unknown): void {
  noteMocksOf(Reflect.getPrototypeOf(tracker as object) as object);
  afterEachGet(Reflect.getPrototypeOf(tracker as object) as object, 'timers', (timers) =>
    watchNodeClock(Reflect.getPrototypeOf(timers as object) as object),
  );
}

/** Through getters, since reading `mock.timers` prints a warning on older versions. */
export function watchMocks(): void {
  afterEachGet(process.getBuiltinModule('node:test'), 'mock', (tracker) => {
    watchAnyTracker(tracker);
    watchTracker(tracker as object);
  });
}
