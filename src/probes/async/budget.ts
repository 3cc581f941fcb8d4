/**
 * A stack costs a hundred times what a promise does, so only some promises get one. The rest inherit the origin of
 * the callback that made them. The code that a test's body runs directly comes first: the missing `await` is
 * nearly always there. Counts, not times, decide, so the same run gives the same lines.
 */
import type { Probes } from '../../core/library.ts';
import { blankOrigin, currentContinuation, scheduledFrom, setContinuation } from '../../core/lifecycle/capture.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';

const DIRECT_PER_OWNER = 64;
const DIRECT_LIMIT_PER_OWNER = 5000;
const INDIRECT_LIMIT_PER_OWNER = 100;
/** Stacks that earlier tests of a file took with nothing found, after which it is watched more cheaply. */
const QUIET_AFTER = 2000;

const IMPORT_DEPTH = 16;

const poolOf = perOwner(() => ({ direct: 20_000, indirect: 2000, unneeded: 0, imports: 500 }));
const spentBy = perOwner((owner) => {
  const pool = poolOf(owner.file);
  return { direct: 0, indirect: 0, pool, isQuiet: pool.unneeded > QUIET_AFTER };
});

let lastOwner: Owner | undefined;
let spent: ReturnType<typeof spentBy>;

function budgetOf(owner: Owner): typeof spent {
  if (owner !== lastOwner) spent = spentBy((lastOwner = owner));
  return spent;
}

export const execution = {
  /** A test's body or a hook is on the call stack. */
  isDirect: false,
  /** False from when other code was refused a capture to the next body or hook, so that it need not ask each time. */
  hasIndirectBudget: true,
  /** Node is doing its own part of a call that has a stack. */
  isUnderCall: false,
  /** A library is running for an `await`, with no line of the project on the stack. */
  isForAwait: false,
};

/** Until the returned function is called, ticks and look-ups take no stack, and are traced to `origin`. */
export function enterCall(origin: Origin): () => void {
  const { isUnderCall } = execution;
  const continuation = currentContinuation();
  execution.isUnderCall = true;
  setContinuation(origin);
  return () => {
    execution.isUnderCall = isUnderCall;
    setContinuation(continuation);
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

export function mayCapture({ owner, phase, isRunners }: Scope): boolean {
  if (phase === 'import' || isRunners || owner.state === 'ended' || execution.isForAwait) return false;
  const budget = budgetOf(owner);
  const { pool } = budget;
  if (!execution.isDirect) {
    if (currentContinuation()?.isRuntimesCall) return false;
    return (execution.hasIndirectBudget = budget.indirect++ < INDIRECT_LIMIT_PER_OWNER && pool.indirect-- > 0);
  }
  pool.unneeded++;
  return budget.direct++ < DIRECT_PER_OWNER || (budget.direct < DIRECT_LIMIT_PER_OWNER && pool.direct-- > 0);
}

/** In a file that has long been clean, stacks are shorter, and promises that are close relatives share one. */
export function isQuiet(owner: Owner): boolean {
  return budgetOf(owner).isQuiet;
}

/** A leftover shows that this file's stacks are worth their cost. A library's promises lie too deep for short ones. */
export function keepFullStacks({ file }: Owner): void {
  poolOf(file).unneeded = -Infinity;
}

/** Whether the file is on its way to being quiet, or is so already. */
export function isGrowingQuiet({ file }: Owner): boolean {
  return poolOf(file).unneeded > QUIET_AFTER / 2;
}

const runnersOnly = new WeakMap<Origin, boolean>();

function isRunnersOnly(origin: Origin): boolean {
  const isRunners = (file: string): boolean => ['runner', 'runtime'].includes(classifyFile(file));
  if (!runnersOnly.has(origin)) runnersOnly.set(origin, origin.files.every(isRunners));
  return runnersOnly.get(origin) === true;
}

/** A client that a module makes as it loads may connect some ticks later, when the project's line is off the stack. */
export function importOrigin({ owner }: Scope): Origin | undefined {
  const pool = poolOf(owner.file);
  if (pool.imports <= 0) return undefined;
  const from = scheduledFrom();
  // A reporter that the file's loading has started goes on through every test, and would use up the stacks.
  if (from && session.runningTests.size > 0 && isRunnersOnly(from)) return from;
  pool.imports--;
  return blankOrigin(IMPORT_DEPTH, from);
}
