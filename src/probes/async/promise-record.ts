import { createStamp } from '../../core/intercept/stamp.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Phase, type Scope } from '../../core/lifecycle/owner.ts';
import { execution } from './budget.ts';
import type { Turn } from './turns.ts';

/** A promise whose creation was captured. V8 also makes one, with a parent, for each `await`. */
export class PromiseRecord {
  readonly owner: Owner;
  readonly phase: Phase;
  readonly origin: Origin;
  /** Its origin is its parent's or an outer call's, and so does not tell how it was made. */
  readonly isBorrowed: boolean;
  /** It is what a call into the runtime returned, and its origin is that call's. */
  isResult = false;
  /** A body or hook was on the call stack. */
  readonly isDirect = execution.isDirect;
  readonly hasParent: boolean;
  readonly parent: PromiseRecord | undefined;
  /** How many `await`s and `then`s there are on it, captured or not. */
  waiters = 0;
  isSettled = false;
  /** The turn in which it settled, if its owner's body was over by then. */
  settledIn: Turn | undefined;
  hasContinued = false;
  /** Its continuation is the rest of a test's body or of a hook. */
  resumesDirectly = false;
  /** An assertion ran in its continuation. */
  hasAsserted = false;

  constructor({ owner, phase }: Scope, origin: Origin, parent: object | undefined, isBorrowed: boolean) {
    this.owner = owner;
    this.phase = phase;
    this.isBorrowed = isBorrowed;
    this.origin = origin;
    this.hasParent = parent !== undefined;
    if (!isBorrowed) origin.isContinued = this.hasParent;
    this.parent = parent && recordOf(parent);
  }
}

export const stamps = createStamp<PromiseRecord>();

export function recordOf(promise: object): PromiseRecord | undefined {
  return stamps.get(promise);
}

/** The captured promises of an owner that has not ended, oldest first. */
export const promisesOf = perOwner<PromiseRecord[]>(() => []);
