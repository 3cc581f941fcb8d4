/** Owners, and what they hold. These types refer to each other, so they share a file. */
import type { Finding, Kind, OwnerName } from '../findings/finding.ts';
import type { Origin, Statement } from './origin.ts';

export type Phase = 'import' | 'before' | 'body' | 'after';

/** A server that listens in this process. */
export interface Serving {
  hasConnections(): boolean;
  /** Once its own test has ended: the owner that it is running for, if that can be told. */
  caller(): Owner | undefined;
}

/** What async context carries: who started the running code, and from where. */
export interface Scope {
  readonly owner: Owner;
  readonly phase: Phase;
  /** For a beforeEach or afterEach hook: the suite or file that declared it, where the adapter knows. */
  readonly declaredIn?: Owner;
  /** For a listener that its owner left behind: the owner of the code that sent the event. */
  readonly sender?: Owner;
  /** That listener is the application's, and may be the one through which it serves every test. */
  readonly mayRelay?: boolean;
  /** A server's callbacks run for whoever sent the request. */
  readonly serving?: Serving;
  /** It covers the runner's own steps between hooks, which are not worth a stack. */
  readonly isRunners?: true;
  /** The runtime has no async context, so the owner is merely the one that was running. */
  readonly isGuess?: true;
}

/** What an adapter knows about the world that a file's tests run in. */
export interface Realm {
  runner: string;
  global: typeof globalThis;
  /** The object behind a vm context's global. It has the same properties, and lists them thirty times as fast. */
  globalStore?: object;
  /** Every console that the tests' code can reach, if there is more than the global one. */
  consoles?: Console[];
  /** Whether the runner's config keeps this console message from being printed. */
  dropsMessage?(message: string, stream: 'stdout' | 'stderr'): boolean;
  /** The runner sets its `Error.prepareStackTrace` here, and not in the process's own realm. */
  mapsStacks?: boolean;
  /** What the runner's own settings put back before each test. */
  restores?: { mocks?: boolean; isStubbed?: (kind: 'global' | 'env', name: string) => boolean };
  /** The runner's process does not exit while one of Node's timers or handles is pending. */
  waitsForTimers?: boolean;
  /** The adapter sets `hasAfterAll` on its owners. Under any other runner, there may always be such a hook. */
  tellsOfAfterAll?: boolean;
  /** The last release did not watch this set-up. */
  isNewlyWatched?: boolean;
  /** A file that is loading is known only by the stack, which the last release did not read. */
  findsLoadingByStack?: boolean;
  /** The runner waits by itself for an async assertion that the test drops. */
  waitsForAssertions?: boolean;
  /** The tests drive a browser, so each of their promises may be waiting for that. */
  drivesBrowser?: boolean;
  /** It loads every file before it runs any. */
  loadsFilesTogether?: boolean;
  /** The exports of the modules that are loaded, by path, where Node's own loader does not have them. */
  modules?(): Iterable<[string, unknown]>;
  /** The runner throws the realm away when the file ends, and may check that it can be collected. */
  isDiscarded?: boolean;
  /** Later files reuse this file's modules. */
  sharesModules?: boolean;
  /** The suite whose `describe` callback is running. */
  declaringSuite?(): Owner | undefined;
  /** Whether the runner, given an uncaught error now, would fail this owner and no other. */
  takesUncaught?(owner: Owner): boolean;
  /** Whether the test has its own way to catch an uncaught error just now. */
  expectsUncaught?(isRejection: boolean): boolean;
  /** Readies a runtime that shows an uncaught error only to those who have asked beforehand. */
  beforeExpectingUncaught?(owner: Owner): void;
  /** Ends a running test whose uncaught exception the runner was not given. */
  interrupt?(owner: Owner): void;
}

export interface Allowance {
  kind: Kind;
  pattern?: string | RegExp;
}

/** Something that an owner started and that ends later. Each runtime has its own sources of these. */
export interface Work {
  readonly type: 'timeout' | 'interval' | 'immediate' | 'frame' | 'io' | 'handle' | 'task';
  readonly owner: Owner;
  readonly origin: Origin | undefined;
  /** The test's statement under which it was started, and the phase. `track` sets them. */
  statement?: Statement;
  phase?: Phase;
  readonly start: number;
  readonly delay?: number;
  /** Its owner is merely the one that was running. */
  readonly isGuess?: boolean;
  /** What it is, as in "setTimeout of 50 ms". */
  describe(): string;
  /** False once it has run or was cancelled. */
  isAlive(): boolean;
  /** Alive, and not marked as something that nobody waits for, as an unreferenced timer is. */
  isPending(): boolean;
  /** How long it made its owner wait, which is 0 unless it ran. */
  waited?(): number;
  /** Calls `listener` before each later run and, if that returns a function, calls that after the run. */
  watch?(listener: () => unknown): void;
  /** Calls `listener` from inside the call that clears it. */
  watchClearing?(listener: () => void): void;
  /** Whether it keeps the event loop running, where being pending does not settle that. */
  holds?(): boolean;
  /** It has been told to end, and may need a moment. */
  isClosing?: () => boolean;
  /** For I/O: its socket has been ended, or its child process sent a signal. */
  wasStopped?: () => boolean;
  /** Its callback is a built-in, such as a promise's `resolve`. */
  hasBuiltInCallback?(): boolean;
  /** The runtime's own object for a handle or a request. */
  readonly resource?: object;
  /** The server that it is, or that started it while serving a connection. */
  serving?: Serving;
  /** For a handle or a framework's task: how to end it. */
  readonly hint?: string;
  /** A library's file saw it, and the user did not declare it. The value is its row in the table of upgrades. */
  readonly upgrade?: 'framework-task' | 'autorun';
  /** It is a timer on a fake clock. Only the `promise` check takes those for work. */
  readonly isFake?: true;
  /** Stops it from holding the process. */
  release?(): void;
  cancel?(): void;
  /** Nothing may be due, as with a write that has no reply. So we never wait for it. */
  readonly mayNeverEnd?: boolean;
  /** For I/O: it was started with a callback, and not for a promise. */
  readonly takesCallback?: boolean;
  /** It was pending when its owner's last hook returned. */
  outlived?: boolean;
  claimed?: Claim;
}

/** A check has dealt with a piece of work, and this is the finding if there was one. */
export interface Claim {
  entry: Entry | undefined;
}

/** A finding as the engine holds it, while it may still change. */
export interface Entry {
  readonly id: number;
  readonly finding: Finding;
  /** The message before its secrets were masked. It never leaves the process. */
  readonly text: string;
  readonly owner: Owner;
  /** The runner was given the error itself, so a failed test shows it already. */
  runnerHasIt?: boolean;
}

/** A file, a suite, or one attempt of a test. */
export class Owner {
  readonly kind: 'file' | 'suite' | 'test';
  readonly name: OwnerName;
  parent: Owner | undefined;
  readonly file: Owner;
  /** The file's absolute path. */
  readonly path: string;
  readonly realm: Realm;
  /** Only the lifecycle changes it. While it is `ending`, its zero-delay work runs and still counts for it. */
  state: 'open' | 'ending' | 'ended' = 'open';
  /** The suites and tests directly inside it that have not ended. */
  unended: Set<Owner> | undefined;
  /** How far a test's body has come. */
  body: 'due' | 'running' | 'over' = 'due';
  start = 0;
  /** A body or hook of its own has been called. */
  hasRun = false;
  /** A test that failed by itself. It is known once the test is ending. */
  hasFailed = false;
  /** Its runner gave up waiting for its body or a hook. The adapter sets it before the test ends. */
  hasTimedOut = false;
  /** A hook of its own threw or timed out. */
  hasFailedHook = false;
  /** A call that it did not await has been reported, and to wait for that would hide what it does to later tests. */
  skipsDrain = false;
  /** For a suite or a file: it has an afterAll hook of its own. */
  hasAfterAll = false;
  /** The adapter sets it, before the test ends, for one that skipped itself or is a todo. */
  isSkipped = false;
  /** It is a later attempt of a test that has run. */
  isRetry = false;
  /** Another test ran at the same time, so changes to shared state cannot be told apart. */
  overlapped = false;
  /** A listener that it left has run as its work. */
  hasListenedLate = false;
  work: Work[] = [];
  entries: Entry[] = [];
  /** Other owners' leftovers that ran inside this test. */
  intruders: Set<Entry> | undefined;
  /** Those of them that were seen to run the project's code, and so may have changed its course. */
  meddlers: Set<Entry> | undefined;
  readonly allowances: Allowance[] = [];
  /** Only for `perOwner`. */
  readonly states = new Array<unknown>(slots);

  constructor(kind: Owner['kind'], name: OwnerName, within: Owner | { path: string; realm: Realm }) {
    this.kind = kind;
    this.name = name;
    this.parent = within instanceof Owner ? within : undefined;
    this.file = this.parent?.file ?? this;
    this.path = within.path;
    this.realm = within.realm;
  }

  /** This owner, then each one around it. */
  lineage(): Owner[] {
    return this.parent ? [this, ...this.parent.lineage()] : [this];
  }
}

let slots = 0;

export interface PerOwner<State> {
  (owner: Owner): State;
  /** Removes the state and returns it, if there is any. For most owners there is none, and this makes none. */
  take(owner: Owner): State | undefined;
}

/** State that a check keeps for each owner, and that goes when the owner does. WeakMaps would slow the collector. */
export function perOwner<State>(create: (owner: Owner) => State): PerOwner<State> {
  const slot = slots++;
  const stateOf = (owner: Owner): State => (owner.states[slot] ??= create(owner)) as State;
  stateOf.take = ({ states }: Owner): State | undefined => {
    const state = states[slot] as State | undefined;
    states[slot] = undefined;
    return state;
  };
  return stateOf;
}
