/** What `shake` asks of a test process, and what that answers. */
import type { FindingFrame, OwnerName } from '../../core/findings/finding.ts';
import type { Failure, Orders } from '../protocol.ts';

/** Milliseconds, by the key of an operation. */
export type Holds = Record<string, number>;

/** What is done to one attempt of a test. */
export type Disturbance =
  | { type: 'none' }
  | { type: 'late'; holds: Holds }
  | { type: 'clock'; mode: 'slow' | 'slowest' | 'still' | 'ticking' }
  | { type: 'seed'; seed: number }
  /** The test gets half of its time limit, which is `ms`. */
  | { type: 'limit'; ms: number }
  /** The `victim` waits before it reads the path back, until the `rival` has written it. */
  | { type: 'beside'; path: string; role: 'victim' | 'rival' };

export interface ShakeOrders extends Orders {
  shake: {
    /** For each attempt of a test in turn, by owner key. With none, every test runs undisturbed and sends its trace. */
    plans?: Record<string, Disturbance[]>;
    /** What the clock reads as the process starts. */
    startTime?: number;
  };
}

/** A `timer` is held as it is set, and a `wake` is the same timer as it is about to run. `sent` is what a client writes. */
export type OperationType =
  | 'timer'
  | 'wake'
  | 'sent'
  | 'file'
  | 'lookup'
  | 'socket'
  | 'accepted'
  | 'tls'
  | 'shared'
  | 'split'
  | 'pipe'
  | 'http2'
  | 'worker';

/** Something whose end can come late. Times are in milliseconds from the start of the attempt. */
export interface Operation {
  /** Its type, its detail and its position among its like, as in "timer-200-0". The same in each run. */
  key: string;
  type: OperationType;
  start: number;
  /** When it ended or, for a socket or an interval, the first few times that it gave something. */
  ends: number[];
  /** A timer's. */
  delay?: number;
  /** When it was first held back. */
  heldAt?: number;
  /** Stacks are read only for an attempt that failed. */
  stack?: FindingFrame[];
  /** For a socket that was held: the write that it had last made. */
  request?: FindingFrame[];
}

/** What a test did. */
export interface Trace {
  /** Of the attempt, with its hooks. */
  duration: number;
  bodyDuration: number;
  limit?: number;
  operations: Operation[];
  /** When the last operation that was held back was let go, or will be. */
  releasedAt: number;
  /** Each stack is that of the first such call, and is empty unless the attempt failed. */
  clockRead?: FindingFrame[];
  draw?: FindingFrame[];
  writes: Record<string, FindingFrame[]>;
  /** It read the clock more than once. */
  measuresTime: boolean;
  /** What it, or its file as that loaded, did with `Date`. Only a date object has a zone. */
  dateUse?: 'reads' | 'makes';
  /** How far the clock was set off from the timers. */
  clockError: number;
  /** The environment names a time zone. */
  hasZone: boolean;
}

export interface AttemptNote {
  about: 'attempt';
  test: OwnerName;
  /** Its position in the test's plan. */
  index: number;
  failure?: Failure;
  /** The subtest that failed first. */
  subtest?: OwnerName;
  trace?: Trace;
}

/** Tells the bundle in a worker thread how long to hold each file operation. */
export const WORKER_VARIABLE = 'LOOSE_ENDS_SLOW_FILES';
