/** Timers as work, for runtimes that announce none: their functions are wrapped. */
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { type AnyFunction, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope, runInScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner, Scope, Work } from '../../core/lifecycle/owner.ts';
import { guarded, perSession, session } from '../../core/lifecycle/session.ts';
import { runWatched, track } from '../../core/lifecycle/work.ts';

type TimerType = 'timeout' | 'interval' | 'immediate';
/** An object in Bun, and a number in a browser. */
type Handle = Partial<{ _destroyed: boolean; hasRef(): boolean; unref(): void }>;

const NAMES = { timeout: 'Timeout', interval: 'Interval', immediate: 'Immediate' } as const;

/** Timers that are only a number. One that is an object knows by itself whether it is alive. */
const numbered = new Map<unknown, WrappedTimer>();
let running: Origin | undefined;

/** Returns true if the error is dealt with, and must not be thrown on. */
type TakeError = (error: unknown, owner: Owner, from: Origin | undefined) => boolean;

const thrown = perSession((): { take?: TakeError; follow?: (result: unknown) => void } => ({}));

export function onCallbackError(take: TakeError): void {
  thrown().take = take;
}

/** For a runtime that does not tell when an async callback rejects. */
export function onCallbackResult(follow: (result: unknown) => void): void {
  thrown().follow = follow;
}

export function originOfWrappedCallback(): Origin | undefined {
  return running;
}

/** Runs a callback as the work of whoever scheduled it. Its errors can be taken from the runner only here. */
export function runCallback(scope: Scope, origin: Origin | undefined, call: () => unknown): unknown {
  const outer = running;
  running = origin;
  try {
    return runInScope(scope, () => {
      try {
        const result = call();
        thrown().follow?.(result);
        return result;
      } catch (error) {
        if (guarded(() => thrown().take?.(error, scope.owner, origin))) return undefined;
        hideOwnFrames(error);
        throw error;
      }
    });
  } finally {
    running = outer;
  }
}

class WrappedTimer implements Work {
  readonly type: TimerType;
  readonly owner: Owner;
  readonly origin: Origin;
  readonly start = session.platform.now();
  readonly delay: number;
  readonly isGuess: boolean | undefined;
  handle: Handle = {};
  #lastRun: number | undefined;
  readonly #listeners: (() => unknown)[] = [];
  onClear: (() => void) | undefined;
  readonly #clear: AnyFunction;

  constructor(type: TimerType, scope: Scope, origin: Origin, delay: number, clear: AnyFunction) {
    this.type = type;
    this.owner = scope.owner;
    this.isGuess = scope.isGuess;
    this.origin = origin;
    this.delay = delay;
    this.#clear = clear;
  }

  run(callback: () => unknown): unknown {
    this.#lastRun = session.platform.now();
    return runWatched(this.#listeners, () => {
      if (this.type !== 'interval') numbered.delete(this.handle);
      return callback();
    });
  }

  describe(): string {
    return this.type === 'immediate' ? 'setImmediate' : `set${NAMES[this.type]} of ${Math.round(this.delay)} ms`;
  }

  isAlive(): boolean {
    return typeof this.handle === 'object' ? !this.handle._destroyed : numbered.has(this.handle);
  }

  isPending(): boolean {
    return this.isAlive() && (this.handle.hasRef?.() ?? true);
  }

  waited(): number {
    if (this.#lastRun === undefined) return 0;
    return this.type === 'interval' ? this.#lastRun - this.start : this.delay;
  }

  watch(listener: () => unknown): void {
    this.#listeners.push(listener);
  }

  watchClearing(listener: () => void): void {
    this.onClear = listener;
  }

  release(): void {
    this.handle.unref?.();
  }

  cancel(): void {
    numbered.delete(this.handle);
    Reflect.apply(this.#clear, undefined, [this.handle]);
  }
}

function wrapSetter(holder: object, type: TimerType, isFaked: () => boolean): void {
  const clear = peek(holder, `clear${NAMES[type]}`) as AnyFunction;
  replaceMethod(holder, `set${NAMES[type]}`, (original) => {
    return function set(this: unknown, ...args: unknown[]): unknown {
      const [callback, ...rest] = args;
      const scope = currentScope();
      if (!scope || typeof callback !== 'function' || isFaked()) return Reflect.apply(original, this, args);
      const delay = type === 'immediate' ? 0 : Math.max(Number(rest[0]) || 0, 0);
      const timer = new WrappedTimer(type, scope, originOfCall(set), delay, clear);
      const run = function (this: unknown, ...values: unknown[]): unknown {
        return timer.run(() => runCallback(scope, timer.origin, (): unknown => Reflect.apply(callback, this, values)));
      };
      timer.handle = Reflect.apply(original, this, [run, ...rest]) as Handle;
      if (typeof timer.handle !== 'object') numbered.set(timer.handle, timer);
      track(timer);
      return timer.handle;
    };
  });
}

/** `holder` is a global object, or the exports of node:timers. */
export function wrapTimers(holder: object, isFaked = (): boolean => false): void {
  if (!isFirstTime(holder, 'timers')) return;
  for (const type of ['timeout', 'interval', 'immediate'] as const) wrapSetter(holder, type, isFaked);
  for (const key of ['clearTimeout', 'clearInterval']) {
    replaceMethod(holder, key, (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        if (numbered.size > 0) {
          numbered.get(Number(args[0]))?.onClear?.();
          numbered.delete(Number(args[0]));
        }
        return Reflect.apply(original, this, args);
      };
    });
  }
}

/** For a function such as `Bun.sleep`, which takes a delay and options, and returns a promise. */
export function wrapSleep(holder: object, key: string, name: string, isFaked: () => boolean): void {
  replaceMethod(holder, key, (original) => {
    return function sleep(this: unknown, ...args: unknown[]): unknown {
      const [delay, , options] = args as [unknown, unknown, { ref?: boolean; signal?: AbortSignal } | undefined];
      const scope = currentScope();
      if (!scope || typeof delay !== 'number' || options?.ref === false || isFaked())
        return Reflect.apply(original, this, args);
      let isOver = false;
      const isAlive = (): boolean => !isOver && !options?.signal?.aborted;
      track({
        type: 'timeout',
        owner: scope.owner,
        origin: originOfCall(sleep),
        start: session.platform.now(),
        delay,
        describe: () => `${name} of ${Math.round(delay)} ms`,
        isAlive,
        isPending: isAlive,
        waited: () => (isOver && !options?.signal?.aborted ? delay : 0),
      });
      return (Reflect.apply(original, this, args) as Promise<unknown>).finally(() => (isOver = true));
    };
  });
}
