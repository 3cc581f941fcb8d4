/**
 * Decides which work gets a stack. A test's own line needs none, since its marks give that. Counts decide, and never
 * times, so that the same run gives the same lines.
 */
import type { Probes } from '../../core/library.ts';
import { blankOrigin, currentStatement, FULL_DEPTH, scheduledFrom } from '../../core/lifecycle/capture.ts';
import { carry, putBack } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { reuseRunnersStack, reuseStack } from './repeats.ts';
import { originWhileLoading } from './unmarked.ts';

const SHORT_DEPTH = 10;
/** After this many timers in a file that has left nothing behind, their stacks are short. */
const QUIET_TIMERS = 500;
/** After this many ticks there, a tick is traced to its statement alone. */
const QUIET_TICKS = 100;
/** Past this many timers in one owner, stacks are short; past as many alive at once, there are none. */
const MANY_TIMERS = 2000;
/** For ticks, immediates and I/O, which mostly end at once: in each statement, and in an owner's unmarked code. */
const BRIEF_STACKS = { statement: 6, owner: 24 };

const counts = perOwner(() => ({ timers: 0, stacks: 0 }));
const filesCounts = perOwner(() => ({ timers: 0, ticks: 0, hasLeftover: false }));

export const execution = {
  /** Node is doing its own part of a call that has a stack. */
  isUnderCall: false,
  /** A library is running for an `await`, with no line of the project on the stack. */
  isForAwait: false,
};

/** What starts until the returned function is called is traced to `origin`. A callback would add frames of ours. */
export function enterCall(origin: Origin, isRuntimes = true): () => void {
  const { isUnderCall } = execution;
  const outer = carry(origin);
  execution.isUnderCall = isRuntimes;
  return () => {
    execution.isUnderCall = isUnderCall;
    putBack(outer);
  };
}

export const forAwait: Probes['forAwait'] = (fn) => {
  const { isForAwait } = execution;
  execution.isForAwait = true;
  try {
    return fn();
  } finally {
    execution.isForAwait = isForAwait;
  }
};

/** A leftover shows that this file's stacks are worth their cost. */
export function keepFullStacks({ file }: Owner): void {
  filesCounts(file).hasLeftover = true;
}

/** Until its file has left something, work that repeats may have the stack of an earlier round. */
export function reusing(
  origin: Origin | undefined,
  owner: Owner,
  delay: number,
  callback: unknown,
): Origin | undefined {
  if (!origin?.isBlank) return origin;
  const statement = currentStatement();
  if (!statement) return reuseRunnersStack(origin, owner, callback);
  return filesCounts(owner.file).hasLeftover ? origin : reuseStack(origin, owner, statement, delay, callback);
}

export function timerOrigin(owner: Owner): Origin | undefined {
  if (owner.work.length > MANY_TIMERS) return undefined;
  const inFile = filesCounts(owner.file);
  const isQuiet = !inFile.hasLeftover && ++inFile.timers > QUIET_TIMERS;
  return blankOrigin(++counts(owner).timers > MANY_TIMERS || isQuiet ? SHORT_DEPTH : FULL_DEPTH, scheduledFrom());
}

function hasStackLeft({ owner, isRunners }: Scope, type: 'tick' | 'immediate' | undefined): boolean {
  if (isRunners || execution.isForAwait || owner.state === 'ended') return false;
  const statement = currentStatement();
  if (!statement) return counts(owner).stacks++ < BRIEF_STACKS.owner;
  if (type === 'immediate') return statement.immediateStacks++ < BRIEF_STACKS.statement;
  if (type !== 'tick') return statement.stacks++ < BRIEF_STACKS.statement;
  const inFile = filesCounts(owner.file);
  const isQuiet = !inFile.hasLeftover && inFile.ticks >= QUIET_TICKS;
  if (isQuiet || statement.stacks++ >= BRIEF_STACKS.statement) return false;
  inFile.ticks++;
  return true;
}

/** What an owner starts as it ends may be a finding, so all of that gets a stack but its ticks. */
export function briefOrigin(scope: Scope, type?: 'tick' | 'immediate'): Origin | undefined {
  if (execution.isUnderCall) return undefined;
  if (scope.phase === 'import') return originWhileLoading(scope);
  const isCaptured = (scope.owner.state === 'ending' && type !== 'tick') || hasStackLeft(scope, type);
  return isCaptured ? blankOrigin(SHORT_DEPTH, scheduledFrom()) : undefined;
}
