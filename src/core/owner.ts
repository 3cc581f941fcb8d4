import type { Kind, OwnerName } from './finding.ts';
import type { Entry } from './ledger.ts';
import type { Work } from './work.ts';

export type Phase = 'import' | 'before' | 'body' | 'after';

/** What async context carries: who started the running code, and from where. */
export interface Scope {
  readonly owner: Owner;
  readonly phase: Phase;
  /** A server's callbacks run for whoever sent the request. */
  readonly serving?: true;
  /** It covers the runner's own steps between hooks, whose many promises are not worth a stack. */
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
  /** The runner sets its `Error.prepareStackTrace` here, and not in the process's own realm. */
  mapsStacks?: boolean;
  /** What the runner's own settings put back before each test. */
  restores?: { mocks?: boolean; isStubbed?: (kind: 'global' | 'env', name: string) => boolean };
  /** The runner's process does not exit while a timer is pending. */
  waitsForTimers?: boolean;
  /** Later files reuse this file's modules. */
  sharesModules?: boolean;
  /** The suite whose `describe` callback is running. */
  declaringSuite?(): Owner | undefined;
  /** Whether the runner, given an uncaught error now, would fail this owner and no other. */
  takesUncaught?(owner: Owner): boolean;
  /** Whether the test has its own way to catch an uncaught error just now. */
  expectsUncaught?(isRejection: boolean): boolean;
  /** Ends a running test whose uncaught exception the runner was not given. */
  interrupt?(owner: Owner): void;
}

export interface Allowance {
  kind: Kind;
  pattern?: string | RegExp;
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
  /** While it is `ending`, its zero-delay work runs and still counts for it. */
  state: 'open' | 'ending' | 'ended' = 'open';
  start = 0;
  /** A body or hook of its own has been called. */
  hasRun = false;
  /** Another test ran at the same time, so changes to shared state cannot be told apart. */
  overlapped = false;
  work: Work[] = [];
  entries: Entry[] = [];
  /** Other owners' leftovers that ran inside this test. */
  readonly intruders = new Set<Entry>();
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

  child(kind: 'suite' | 'test', title: string): Owner {
    return new Owner(kind, { file: this.name.file, titles: [...this.name.titles, title] }, this);
  }

  /** For a runner that says which test is running only after its first hooks. */
  move(parent: Owner, title: string): void {
    this.parent = parent;
    this.name.titles = [...parent.name.titles, title];
  }

  /** This owner, then each one around it. */
  lineage(): Owner[] {
    return this.parent ? [this, ...this.parent.lineage()] : [this];
  }
}

let slots = 0;

/** State that a check keeps for each owner, and that goes when the owner does. WeakMaps would slow the collector. */
export function perOwner<State>(create: (owner: Owner) => State): (owner: Owner) => State {
  const slot = slots++;
  return (owner) => (owner.states[slot] ??= create(owner)) as State;
}
