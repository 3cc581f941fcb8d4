import type { StackHolder } from '../stack/capture.ts';
import type { Frame } from '../stack/frame.ts';
import type { Check } from './check.ts';
import type { Sink } from './events.ts';
import type { Kind } from './finding.ts';
import type { Origin } from './origin.ts';
import type { Realm, Scope } from './owner.ts';
import type { Settings } from './settings.ts';

/** The part of `AsyncLocalStorage` that carries owners. A null store means "belongs to nobody". */
export interface ScopeStore {
  getStore(): Scope | null | undefined;
  run<Result>(store: Scope | null, fn: () => Result): Result;
  enterWith(store: Scope | null): void;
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
  /** Puts frames in their sources, where the maps are not on this runtime's disk. */
  mapFrames?(frames: Frame[]): Frame[];
  /** Readies a realm before a file's code runs in it. */
  enterRealm?(realm: Realm): void;
  /** Formats a console call's arguments. */
  format(...args: unknown[]): string;
  isOwnFile(file: string): boolean;
}

export interface Session {
  platform: Platform;
  settings: Settings;
  checks: Check[];
  sink: Sink;
  /** No command is listening, so the runner is the only one to tell of a fault. */
  isStandalone: boolean;
}

/** The one state of this process or page. It is filled in by `startSession` before anything reads it. */
export const session = {} as Session;

export function isOn(kind: Kind): boolean {
  return session.settings.levels[kind] !== 'off';
}

const faults = new Set<string>();
export const untoldFaults: string[] = [];

export function fault(error: unknown): void {
  const text = error instanceof Error ? (error.stack ?? error.message) : String(error);
  if (faults.has(text)) return;
  faults.add(text);
  const report = `internal error, which is not the fault of your tests: ${text}`;
  session.sink({ type: 'fault', text: report });
  if (session.isStandalone) untoldFaults.push(`loose-ends: ${report}`);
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

export function startSession(start: Omit<Session, 'checks'>): void {
  Object.assign(session, start, { checks: [] });
}

/** Installs those of `available` that the levels turn on and that are not installed yet, and returns them. */
export function installChecks(available: Check[]): Check[] {
  const before = session.checks;
  session.checks = available.filter((check) => check.kinds.some(isOn));
  const added = session.checks.filter((check) => !before.includes(check));
  for (const check of added) guarded(() => check.install?.());
  return added;
}
