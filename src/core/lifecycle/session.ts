import type { StackHolder } from '../../stack/capture.ts';
import type { Frame } from '../../stack/frame.ts';
import type { Sink } from '../events.ts';
import type { Kind } from '../findings/finding.ts';
import { fieldOfError } from '../intercept/peek.ts';
import type { Library } from '../library.ts';
import type { Settings } from '../settings.ts';
import type { Check } from './check.ts';
import type { Origin } from './origin.ts';
import type { Owner, Realm, Scope } from './owner.ts';

/** What async context holds: a scope, alone or with the origin of the running code. Null means "belongs to nobody". */
export type Context = Scope | { scope: Scope | null | undefined; origin: Origin | undefined } | null | undefined;

/** The part of `AsyncLocalStorage` that we use. */
export interface ScopeStore {
  getStore(): Context;
  run<Result>(store: Scope | null, fn: () => Result): Result;
  enterWith(store: Context): void;
}

/** What the core needs from a runtime. Its clock and timers are the real ones, whatever a test fakes. */
export interface Platform {
  scopes: ScopeStore;
  /** There is no process for a leftover to hold. */
  isPage?: true;
  /** Milliseconds since the epoch, with a fraction. */
  now(): number;
  /** Calls back on the next turn of the event loop or, given a delay, after it. Returns a way to cancel. */
  defer(callback: () => void, ms?: number): () => void;
  /** Milliseconds that this thread has spent computing, where the runtime tells. */
  busyTime?(): number;
  /** The origin of the timer or I/O whose callback is running. */
  runningOrigin(): Origin | undefined;
  /** A capture's frames, mapped and without ours, where there is a cheaper way to them than through its text. */
  readStack?(holder: StackHolder): Iterable<Frame> | undefined;
  /** The same for an error, which is left with the text that it would have had. */
  readError?(error: unknown): Iterable<Frame> | undefined;
  /** The files of a capture's calls as they ran, unless a map may give one of them to somebody else. */
  filesOf?(holder: StackHolder): string[] | undefined;
  /** Turns a capture into plain data, which keeps none of the user's objects alive. */
  flattenStack?(holder: StackHolder): void;
  /** Puts frames in their sources, where the maps on this runtime's disk are not enough. */
  mapFrames?(frames: Frame[]): Frame[];
  /** Readies a realm before a file's code runs in it. */
  enterRealm?(realm: Realm): void;
  /** Lets go of a realm that no file will run in again. */
  leaveRealm?(): void;
  /** Formats a console call's arguments. */
  format(...args: unknown[]): string;
  isOwnFile(file: string): boolean;
}

/** What a session is started with. */
export interface Setup {
  platform: Platform;
  settings: Settings;
  sink: Sink;
  libraries: Library[];
  /** No command is listening, so the runner is the only one to tell of a fault. */
  isStandalone: boolean;
}

type Moment = Exclude<keyof Check, 'kinds' | 'install'>;

export interface Session extends Setup {
  checks: Check[];
  /** What the checks do at each step, listed when the step first comes. */
  steps: Partial<Record<Moment, ((subject: never) => void)[]>>;
  /** Files that have not ended, oldest first. Mocha keeps all of them open to the end of the run. */
  openFiles: Set<Owner>;
  /** Tests that have begun and not ended, oldest first. */
  runningTests: Set<Owner>;
  /** The scope of code that carries no context. */
  ambient: Scope | undefined;
  /** Only for `perSession`. */
  states: unknown[];
}

/** The one state of this process or page. It is filled in by `startSession` before anything reads it. */
export const session = {} as Session;

export function startSession(setup: Setup): void {
  const fresh: Omit<Session, keyof Setup> = {
    checks: [],
    steps: {},
    openFiles: new Set(),
    runningTests: new Set(),
    ambient: undefined,
    states: [],
  };
  Object.assign(session, setup, fresh);
}

let slots = 0;

/** State that a module keeps to itself, and that a new session starts without. */
export function perSession<State>(create: () => State): () => State {
  const slot = slots++;
  return () => (session.states[slot] ??= create()) as State;
}

export function isOn(kind: Kind): boolean {
  return session.settings.levels[kind] !== 'off';
}

const faults = perSession(() => ({ seen: new Set<string>(), untold: [] as string[] }));

/** Reports a fault of ours. It never throws, since it is called in the middle of the user's code. */
export function fault(error: unknown): void {
  try {
    const text = String(fieldOfError(error, 'stack') ?? fieldOfError(error, 'message') ?? error);
    if (faults().seen.has(text)) return;
    faults().seen.add(text);
    const report = `internal error, which is not the fault of your tests: ${text}`;
    if (session.isStandalone) faults().untold.push(`loose-ends: ${report}`);
    session.sink({ type: 'fault', text: report });
  } catch {
    // There is nobody left to tell.
  }
}

/** The faults that only the runner can show, since no command is listening. */
export function takeUntoldFaults(): string[] {
  return faults().untold.splice(0);
}

/** Runs code of ours in the middle of the user's. A fault in it is reported as ours and never reaches them. */
export function guarded<Result>(fn: () => Result): Result | undefined {
  try {
    return fn();
  } catch (error) {
    fault(error);
    return undefined;
  }
}

/** Installs those of `available` that the levels turn on and that are not installed yet, and returns them. */
export function installChecks(available: Check[]): Check[] {
  const before = session.checks;
  session.checks = available.filter((check) => check.kinds.some(isOn));
  session.steps = {};
  const added = session.checks.filter((check) => !before.includes(check));
  for (const check of added) guarded(() => check.install?.());
  return added;
}

const actionsAt = (step: Moment): ((subject: never) => void)[] => session.checks.flatMap((check) => check[step] ?? []);

/** This runs for every test and hook, so it makes no closure. */
export function tellChecks<Name extends Moment>(step: Name, subject: Parameters<NonNullable<Check[Name]>>[0]): void {
  for (const act of (session.steps[step] ??= actionsAt(step))) {
    try {
      act(subject as never);
    } catch (error) {
      fault(error);
    }
  }
}
