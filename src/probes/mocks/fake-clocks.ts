/** One view of each library's fake clock. Runners and libraries hand theirs over. */
import { afterEachCall, type AnyFunction, beforeEachCall, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { askLibraries } from '../../core/libraries.ts';
import { currentStatement, originOfCall } from '../../core/lifecycle/capture.ts';
import { currentOwner, currentScope } from '../../core/lifecycle/context.ts';
import type { Origin, Statement } from '../../core/lifecycle/origin.ts';
import type { Entry, Owner, Scope } from '../../core/lifecycle/owner.ts';
import { guarded, isOn } from '../../core/lifecycle/session.ts';
import { notePreparation } from './spies.ts';

export interface FakeTimer {
  owner: Owner;
  origin: Origin;
  /** How many frames on top are the clock's own. An old or forked clock is not known by its package. */
  clockFrames: number;
  statement: Statement | undefined;
  label: string;
  delay: number;
  /** It is still on the clock, and has not run once. */
  isWaiting(): boolean;
  cancel(): void;
}

export interface FakeClock {
  timers: FakeTimer[];
  installer: Scope | undefined;
  origin: Origin | undefined;
  /** The method that takes it away. */
  restore: string;
  /** Its finding, if its test left it installed and no later one has asked for it. */
  entry?: Entry;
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

export function noteInstalled(key: object, origin: Origin | undefined, restore: string): void {
  if (!fakeClocks.has(key)) fakeClocks.set(key, { timers: [], installer: origin && currentScope(), origin, restore });
}

export function noteRestoring(key: object): void {
  const clock = fakeClocks.get(key);
  fakeClocks.delete(key);
  if (clock) guarded(() => onRestore?.(clock));
}

export function addFakeTimer(
  key: object,
  name: string,
  delay: unknown,
  boundary: AnyFunction,
  isWaiting: () => boolean,
  cancel: () => void,
  clockFrames = 0,
): void {
  const timers = fakeClocks.get(key)?.timers;
  const owner = currentScope()?.owner;
  if (!timers || !owner || timers.length >= MAX_TIMERS || !isOn('fake-timer')) return;
  const ms = name === 'requestAnimationFrame' ? 16 : Number(delay) || 0;
  const label = name === 'requestAnimationFrame' ? name : `${name} of ${ms} ms`;
  timers.push({
    owner,
    origin: originOfCall(boundary),
    clockFrames,
    statement: currentStatement(),
    label,
    delay: ms,
    isWaiting,
    cancel,
  });
}

export function isReferencedTimer(handle: unknown): boolean {
  return (handle as { hasRef?(): boolean }).hasRef?.() ?? true;
}

/** For a clock with a table of its timers. `dueTime` looks one up by what its setter returned. */
export function watchSetter(
  clock: object,
  key: string,
  name: string,
  dueTime: (handle: unknown) => unknown,
  clear = name.replace('set', 'clear').replace('request', 'cancel'),
): void {
  patch(clock, key, (original) => {
    return function set(this: unknown, ...args: unknown[]): unknown {
      const handle: unknown = Reflect.apply(original, this, args);
      const due = guarded(() => dueTime(handle));
      if (due !== undefined)
        addFakeTimer(
          clock,
          name,
          args[1],
          set,
          () => dueTime(handle) === due && isReferencedTimer(handle),
          () => void Reflect.apply(peek(clock, clear) as AnyFunction, clock, [handle]),
          1,
        );
      return handle;
    };
  });
}

/** Adopts the clock that a library has installed, if there is one. */
export function adoptClockIn(global: typeof globalThis, origin?: Origin, restore?: string): void {
  const view = askLibraries('clockIn', global);
  if (!view || !isFirstTime(view.clock, 'adoption')) return;
  const { clock, uninstall, dueTime } = view;
  noteInstalled(clock, origin, restore ?? uninstall);
  beforeEachCall(clock, uninstall, () => noteRestoring(clock));
  for (const name of SETTERS) watchSetter(clock, name, name, dueTime);
}

/** `install` is the method that installs such a clock, as `useFakeTimers` does, and `restore` the one that removes it. */
export function watchClockApi(api: object, install: string, restore?: string): void {
  patch(api, install, (original) => {
    return function useFakeTimers(this: unknown, ...args: unknown[]): unknown {
      const [previous] = fakeClocks.values();
      if (previous) previous.entry = undefined;
      const result: unknown = Reflect.apply(original, this, args);
      notePreparation((preparation) => (preparation.setsClock = true));
      // Installing over the clock of a suite or of the runner's settings only resets it.
      const origin = previous && previous.installer?.phase !== 'body' ? undefined : originOfCall(useFakeTimers);
      guarded(() => adoptClockIn(currentOwner()?.realm.global ?? globalThis, origin, restore));
      return result;
    };
  });
  if (restore) afterEachCall(api, restore, () => notePreparation((preparation) => (preparation.setsClock = true)));
}
