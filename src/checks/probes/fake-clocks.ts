/** One view of each library's fake clock. The adapters find the libraries and hand them over. */
import { originOfCall } from '../../core/capture.ts';
import { currentScope } from '../../core/context.ts';
import type { Origin } from '../../core/origin.ts';
import type { Owner, Scope } from '../../core/owner.ts';
import {
  afterEachCall,
  type AnyFunction,
  beforeEachCall,
  isFirstTime,
  patch,
  replaceMethod,
} from '../../core/patch.ts';
import { guarded, isOn } from '../../core/session.ts';
import { notePreparation } from './spies.ts';

export interface FakeTimer {
  owner: Owner;
  origin: Origin;
  label: string;
  delay: number;
  /** It is still on the clock, and has not run once. */
  isWaiting(): boolean;
}

export interface FakeClock {
  timers: FakeTimer[];
  installer: Scope | undefined;
  origin: Origin | undefined;
}

const MAX_TIMERS = 5000;
const SETTERS = ['setTimeout', 'setInterval', 'requestAnimationFrame'] as const;

/** The clocks that are installed, by the library's own object. */
export const fakeClocks = new Map<object, FakeClock>();

let onRestore: ((clock: FakeClock) => void) | undefined;

export function watchRestores(listener: (clock: FakeClock) => void): void {
  onRestore = listener;
}

/** A clock that was never restored goes with the realm that it was installed in. */
export function forgetClocksOutside(global: typeof globalThis): void {
  for (const [key, { installer }] of fakeClocks) if (installer?.owner.realm.global !== global) fakeClocks.delete(key);
}

function installed(key: object, origin: Origin | undefined): void {
  if (!fakeClocks.has(key)) fakeClocks.set(key, { timers: [], installer: origin && currentScope(), origin });
}

function restoring(key: object): void {
  const clock = fakeClocks.get(key);
  fakeClocks.delete(key);
  if (clock) guarded(() => onRestore?.(clock));
}

function addTimer(key: object, name: string, delay: unknown, boundary: AnyFunction, isWaiting: () => boolean): void {
  const timers = fakeClocks.get(key)?.timers;
  const owner = currentScope()?.owner;
  if (!timers || !owner || timers.length >= MAX_TIMERS || !isOn('fake-timer')) return;
  const ms = name === 'requestAnimationFrame' ? 16 : Number(delay) || 0;
  const label = name === 'requestAnimationFrame' ? name : `${name} of ${ms} ms`;
  timers.push({ owner, origin: originOfCall(boundary), label, delay: ms, isWaiting });
}

function isReferenced(handle: unknown): boolean {
  return (handle as { hasRef?(): boolean }).hasRef?.() ?? true;
}

/** For a clock with a table of its timers. `dueTime` looks one up by what its setter returned. */
function watchSetter(clock: object, key: string, name: string, dueTime: (handle: unknown) => unknown): void {
  patch(clock, key, (original) => {
    return function set(this: unknown, ...args: unknown[]): unknown {
      const handle: unknown = original.apply(this, args);
      const due = guarded(() => dueTime(handle));
      if (due !== undefined) addTimer(clock, name, args[1], set, () => dueTime(handle) === due && isReferenced(handle));
      return handle;
    };
  });
}

interface SinonTimer {
  callAt: number;
  createdAt: number;
}

interface SinonClock {
  timers?: Map<number, SinonTimer> | Record<number, SinonTimer>;
}

/** Adopts the clock of @sinonjs/fake-timers, which is also Jest's modern one and Vitest's, if one is installed. */
export function adoptSinonClock(global: typeof globalThis, origin?: Origin): void {
  const fakes: unknown[] = [global.setTimeout, global.setInterval, global.Date];
  const clock = fakes.map((fake) => (fake as { clock?: SinonClock } | undefined)?.clock).find(Boolean);
  if (!clock || !isFirstTime(clock, 'adoption')) return;
  installed(clock, origin);
  beforeEachCall(clock, 'uninstall', () => restoring(clock));
  for (const name of SETTERS) {
    watchSetter(clock, name, name, (handle) => {
      const id = Number((handle as { id?: number }).id ?? handle);
      const { timers } = clock;
      const timer = timers && 'get' in timers ? timers.get(id) : timers?.[id];
      // Setting the system time moves both, and running an interval moves only the first.
      return timer && timer.callAt - timer.createdAt;
    });
  }
}

/** `install` is the method that installs such a clock, as `useFakeTimers` does, and `restore` the one that removes it. */
export function watchClockApi(api: object, global: () => typeof globalThis, install: string, restore?: string): void {
  patch(api, install, (original) => {
    return function useFakeTimers(this: unknown, ...args: unknown[]): unknown {
      const [previous] = fakeClocks.values();
      const result: unknown = original.apply(this, args);
      notePreparation((preparation) => (preparation.setsClock = true));
      // Installing over the clock of a suite or of the runner's settings only resets it.
      const origin = previous && previous.installer?.phase !== 'body' ? undefined : originOfCall(useFakeTimers);
      guarded(() => adoptSinonClock(global(), origin));
      return result;
    };
  });
  if (restore) afterEachCall(api, restore, () => notePreparation((preparation) => (preparation.setsClock = true)));
}

interface LegacyClock {
  _timers: Map<string, { expiry: number }>;
  _timerConfig: { refToId(handle: unknown): unknown };
}

/** Jest's legacy timers. */
export function watchLegacyClock(clock: LegacyClock): void {
  const dueTime = (handle: unknown): unknown => clock._timers.get(String(clock._timerConfig.refToId(handle)))?.expiry;
  watchSetter(clock, '_fakeSetTimeout', 'setTimeout', dueTime);
  watchSetter(clock, '_fakeSetInterval', 'setInterval', dueTime);
  patch(clock, 'useFakeTimers', (original) => {
    return function useFakeTimers(this: unknown, ...args: unknown[]): unknown {
      notePreparation((preparation) => (preparation.setsClock = true));
      installed(clock, originOfCall(useFakeTimers));
      return original.apply(this, args);
    };
  });
  beforeEachCall(clock, 'useRealTimers', () => restoring(clock));
}

/** For a clock that keeps its table private: the functions that it installs are wrapped, and go when it is reset. */
function wrapInstalledTimers(clock: object, global: typeof globalThis, real: Record<string, unknown>): void {
  const waiting = new Set<unknown>();
  for (const name of ['setTimeout', 'setInterval'] as const) {
    if (global[name] === real[name]) continue;
    replaceMethod(global, name, (original) => {
      return function set(this: unknown, callback: AnyFunction, ...args: unknown[]): unknown {
        const run = function (this: unknown, ...values: unknown[]): unknown {
          waiting.delete(handle);
          return callback.apply(this, values);
        };
        const handle: unknown = original.call(this, typeof callback === 'function' ? run : callback, ...args);
        waiting.add(handle);
        addTimer(clock, name, args[0], set, () => waiting.has(handle) && isReferenced(handle));
        return handle;
      };
    });
    replaceMethod(global, name.replace('set', 'clear'), (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        waiting.delete(args[0]);
        return original.apply(this, args);
      };
    });
  }
}

/** The prototype of node:test's `mock.timers`. */
export function watchNodeClock(prototype: object): void {
  patch(prototype, 'enable', (original) => {
    return function enable(this: object, ...args: unknown[]): unknown {
      const real = { setTimeout, setInterval };
      const result: unknown = original.apply(this, args);
      notePreparation((preparation) => (preparation.setsClock = true));
      installed(this, originOfCall(enable));
      guarded(() => wrapInstalledTimers(this, globalThis, real));
      return result;
    };
  });
  patch(prototype, 'reset', (original) => {
    return function (this: object, ...args: unknown[]): unknown {
      restoring(this);
      return original.apply(this, args);
    };
  });
}
