import type { Frame } from '../stack/frame.ts';
import type { AnyFunction } from './intercept/patch.ts';

/** One view of a library's fake clock. */
export interface ClockView {
  /** The library's own object, which has `setTimeout`, `setInterval` and `requestAnimationFrame`. */
  clock: object;
  /** Its method that takes it off the global object. */
  uninstall: string;
  /** Looks a timer up by what its setter returned. The value changes when the timer runs, and goes with it. */
  dueTime(handle: unknown): unknown;
}

export interface LazyCall {
  /** What is wrong if it never starts, and what to do. */
  message: string;
  hint: string;
  isStarted(): boolean;
  /** It may have been made only to be looked at, so it is a mistake only where the code drops it. */
  mayBeKept(): boolean;
}

export interface Leftover {
  kind: 'timer' | 'handle' | 'listener';
  /** The code that made it, which may be another library's. */
  caller: Frame;
  /** The library's own frames in its stack, innermost first. */
  frames: Frame[];
  delay?: number;
  /** The hook that can clean up after its owner. */
  hook: 'afterEach' | 'afterAll';
  global: typeof globalThis;
}

export interface Advice {
  /** No test can reach it, so it is no finding. */
  isHousekeeping?: true;
  /** What it is, to follow the usual message. */
  note?: string;
  hint?: string;
  /** The names of the methods, one of which the test called to bring it about. */
  setBy?: string[];
}

/** What a library's console message asks of the project. */
export interface Explanation {
  hint: string;
  /** Equal for the messages that one edit would remove. */
  cause: string;
  /** The line to change is the test's, and not the one that led to the message. */
  isFixedInTest?: true;
}

/** Which calls a setting of a mock answers: all, the next that no earlier one takes, or the one with this index. */
export type Slot = 'all' | 'next' | number;

/** What a runner or library tells of its mock functions. */
export interface Mocking {
  /** A mock's calls so far. Clearing or resetting it must give a new list. */
  callsOf(mock: object): ArrayLike<unknown>;
  /** The implementation that its next call would get. Without this, each reset must be noted. */
  nextOf?(mock: object): unknown;
  /** Whether a call, as `callsOf` lists it, was answered by something that takes priority over the mock's own setting. */
  isDiverted?(mock: object, call: unknown): boolean;
  /** A setting for the call with some index applies again once the calls are reset. */
  keepsUsed?: true;
  /** How to remove a setting for all calls, and one for a single call. */
  hints: { all: string; once: string };
}

/** A canned reply to requests. */
export interface Reply {
  /** As in `An msw handler for GET /stock`. */
  label: string;
  hint: string;
  /** Whether it could still answer. */
  isActive(): boolean;
}

/** Call it once a pool has handed out a client. Returns the way to say that the client is back. */
export type Lend = (socket: object | undefined, hint: string) => () => void;

/** What a library's file may hand that library's objects to. */
export interface Probes {
  /** `installs` are methods called as `(object, key)`, and `restoresAll` is the one that undoes them all. */
  watchMocker(mocker: object, installs: string[], restoresAll: string): void;
  /** Call it with each new mock function. A mock that is part of `whole` is shared if that is. Returns false for an old one. */
  watchMock(mock: object, mocking: Mocking, whole?: object): boolean;
  /** Call it before a watched mock is told what to do. */
  noteSetting(mock: object, slot: Slot, boundary: AnyFunction): void;
  /** Call it before a watched mock forgets what it was told. */
  noteReset(mock: object): void;
  /** Call it as a reply is added. `key` is the library's own object for it. */
  noteReply(key: object, boundary: AnyFunction, reply: Reply): void;
  /** Call it as a request is answered, also by a reply that was never noted. */
  noteAnswer(key: object): void;
  /** `install` is the method that installs a fake clock, and `restore` the one that removes it. */
  watchClockApi(api: object, install: string, restore?: string): void;
  /** Call it where the library starts I/O that the runtime does not show as one piece. Returns the way to end it. */
  beginRequest(boundary: AnyFunction, label: string, takesCallback: boolean): () => void;
  /** Runs the library's own work for an `await`, which is traced to that. Its stacks would hold only the library. */
  forAwait<Result>(fn: () => Result): Result;
  /** Call it with the prototype of a library's promises, and the method that gives one a successor. */
  notePromiseClass(prototype: object, method: string): void;
  /** Call it where a pool is asked for a client. */
  askPool(boundary: AnyFunction): Lend;
  /** Call it where the library hands out something that does its work only once it is awaited. */
  noteLazyCall(boundary: AnyFunction, call: LazyCall): void;
  /** Call it as an assertion runs. `boundary` is the running function that the user's code called. */
  noteAssertion(boundary: AnyFunction): void;
  /** Call it for an assertion that only needs counting, since it cannot matter when it runs. */
  countAssertion(): void;
  /** Call it with the value that an assertion is about. */
  noteSubject(value: unknown): void;
  /** Call it as an assertion fails. */
  noteFailedAssertion(boundary: AnyFunction): void;
  /** Says that each assertion made through these exports of a module is noted or counted. */
  declareCounted(module: string, exports: Record<string, unknown>): void;
}

/** A framework's own pending work. */
export interface Task {
  /** What it is, to come before "is still pending". */
  name: string;
  hint: string;
  isPending(): boolean;
  /** It will have run before the runner can end its test. */
  runsInMicrotask?: boolean;
  /** For one that runs at a set time. */
  delay?: number;
  cancel?(): void;
}

/** What a framework's file reports its pending work to. */
export interface Tasks {
  /** Call it where the work begins. While an owner has a pending task with this `key`, it gets no other. */
  begin(boundary: AnyFunction, task: Task, key?: unknown): void;
  /** For work whose start cannot be seen: it is asked about as each test ends, and has the line of this call. */
  poll(boundary: AnyFunction, task: Task): void;
  /** The timer that `call` sets stands for tasks, and so is no finding of its own. */
  asUpkeep<Result>(call: () => Result): Result;
}

/** What we know of one library. A check must give a sensible result without it, and so all but the name is optional. */
export interface Library {
  packages: string[];
  /**
   * An `environment` stands in for the browser or the clock, so its frames are the runtime's as far as blame goes.
   * A `mocker` stands between the code under test and a fake. A `helper` is what a compiler puts into its output.
   * A `wrapper` replaces the runtime's functions and passes each call on.
   */
  role?: 'environment' | 'mocker' | 'helper' | 'wrapper';
  /** What it logs or leaves comes of how the project uses it, so to ignore it would hide the project's mistakes. */
  actsForProject?: true;
  /** Asked about each leftover that has one of its frames in the stack. */
  advise?(leftover: Leftover): Advice | undefined;
  /** Asked about each console message that it logs. */
  explain?(message: string): Explanation | undefined;
  /** Whether a frame of an environment is its timer API. Any other timer that it sets is its own upkeep. */
  isTimerApi?(frame: Frame): boolean;
  /** Called with the exports of each of its modules that is loaded. */
  adopt?(exports: object, probes: Probes): void;
  /** Its ES module, which passes no hook, and so is loaded before a test file that imports the package. */
  esModule?: { path: string; export?: string };
  /** Its ES module, if to load that early would alter the run. It is adopted once it has replaced `fetch`. */
  interceptingModule?: string;
  /** The names of its functions that can fail a test, and that we do not see run. */
  checksBy?: RegExp;
  /** The list of calls of one of its mock functions, or nothing for any other function. */
  callsOf?(fn: object): unknown[] | undefined;
  /** Called before a page's own scripts run, since a page's modules cannot be adopted. */
  watchPage?(global: typeof globalThis, tasks: Tasks): void;
  /** Watches a run loop that the user has handed over. Returns false if it is not this library's. */
  watchRunLoop?(loop: object, tasks: Tasks): boolean;
  /** The state of one of its promises, read without `then`. Nothing for any other thenable. */
  stateOf?(thenable: object): 'pending' | 'settled' | undefined;
  /** Its fake clock, if that is installed. */
  clockIn?(global: typeof globalThis): ClockView | undefined;
  /** Whether this function is one that its clock puts in place of a real one. */
  isFake?(fn: object): boolean;
  /** Whether it only goes through the motions of connecting this socket. */
  stagesConnection?(socket: object, options: unknown): boolean;
}
