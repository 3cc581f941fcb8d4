/** Follows each dropped thenable from its statement to the end of its owner, by looking at it between the owner's steps. */
import { isHoldingWeakly } from '../../core/intercept/weakly.ts';
import type { Step } from '../../core/lifecycle/check.ts';
import type { Owner, Scope, Work } from '../../core/lifecycle/owner.ts';
import { perSession, session } from '../../core/lifecycle/session.ts';
import { isTimer, pendingWork } from '../../core/lifecycle/work.ts';
import { afterMicrotasks, followInPage, stateOf } from '../../probes/async/thenables.ts';
import type { Facts } from './verdict.ts';
import { workUnder } from './waiting.ts';

const MAX_PER_OWNER = 500;

export interface Drop extends Omit<Step, 'value'> {
  /** Absent where no mark can show the promise, as for an async function that `forEach` calls. */
  thenable: { deref(): object | undefined } | undefined;
  /** `due`: its body or hook has returned. `outlived`: it was still pending once the microtasks had run. */
  stage: 'running' | 'due' | 'outlived' | 'ended';
  /** False if its body or hook had returned by then, and it was dropped by a callback. */
  isInCall: boolean;
  works: Set<Work>;
  /** A function that it was given had run by the time that its body or hook returned. */
  hasCalledBack?: boolean;
}

interface Watch {
  drops: Drop[];
  /** The after hook that is running. */
  hook?: Scope;
  /** What settles now does so at a hook's hands: it has just been called, or has no work of its own to wait for. */
  isHookWaiting?: boolean;
  /** What ended in the turn that the runner let pass before that hook. */
  justEnded?: Drop[];
}

const state = perSession(() => ({ watches: new Map<Owner, Watch>(), latest: undefined as Scope | undefined }));

export const dropsOf = (owner: Owner): Drop[] => state().watches.get(owner)?.drops ?? [];

/** Undefined if it cannot be told. One that has been collected can do nothing more. */
export function isPending({ thenable }: Drop): boolean | undefined {
  const value = thenable?.deref();
  const known = value ? stateOf(value) : thenable && 'settled';
  return known && known === 'pending';
}

const workOf = (drop: Drop): Work[] => workUnder(drop, isPending(drop) ? drop.thenable?.deref() : undefined);

function noteWork(drop: Drop): void {
  for (const work of workOf(drop)) drop.works.add(work);
}

export function watchDrop({ site, scope, statement }: Step, value?: object): void {
  const { watches, latest } = state();
  const watch = watches.get(scope.owner) ?? { drops: [] };
  watches.set(scope.owner, watch);
  if (watch.drops.length >= MAX_PER_OWNER) sweep(watch, true);
  // The oldest make room, since a body's last statements are the likeliest to outlive it.
  if (watch.drops.length >= MAX_PER_OWNER) watch.drops.splice(0, MAX_PER_OWNER / 2);
  const thenable = value && (isHoldingWeakly() ? new WeakRef(value) : { deref: () => value });
  const isInCall = latest?.owner !== scope.owner ? scope.owner.kind === 'test' : latest.phase === scope.phase;
  watch.drops.push({ site, scope, statement, thenable, stage: 'running', isInCall, works: new Set() });
}

export const WORKER_LOOP = /^(?:process|run|consume|work|poll|serve|watch)$/;

/**
 * Whether it is a loop that ran until its connection or child process was ended, as a queue's worker does. To await one
 * would hang the test. It shows by having called the test back already, or by its name.
 */
function ranUntilStopped({ site, hasCalledBack, works }: Drop): boolean {
  const all = [...works];
  if (site.role !== 'call' || !(hasCalledBack || WORKER_LOOP.test(site.name)) || all.some(isTimer)) return false;
  return all.length === 0 || all.some((work) => work.wasStopped?.());
}

/** Forgets what has settled, unless that was late and no hook's doing. */
function sweep(watch: Watch, isHooksDoing = watch.isHookWaiting): void {
  watch.drops = watch.drops.filter((drop) => {
    if (drop.stage === 'ended') return true;
    const isOutlived = drop.stage === 'outlived';
    // With no state to read, its work stands for it.
    if (isPending(drop) ?? (!isOutlived || workOf(drop).length > 0)) return true;
    if (isOutlived && !isHooksDoing && !(watch.hook && ranUntilStopped(drop))) drop.stage = 'ended';
    return drop.stage === 'ended';
  });
}

const hasHookWork = (owner: Owner): boolean => pendingWork(owner).some(({ phase }) => phase === 'after');

function lookAfterMicrotasks(owner: Owner, watch: Watch, due: Drop[]): void {
  // No timer or I/O has had a turn, so what has settled did so in time, or at the hands of an after hook.
  sweep(watch, true);
  for (const drop of watch.drops) {
    if (due.includes(drop)) drop.stage = 'outlived';
    if (drop.stage === 'outlived') noteWork(drop);
  }
  watch.drops = watch.drops.filter((drop) => !due.includes(drop) || drop.works.size > 0 || isPending(drop));
  const { hook } = watch;
  watch.isHookWaiting = hook && !hasHookWork(owner);
}

/** Call it as a body or hook returns. `isDue` picks the drops that it made. */
export function endCall(owner: Owner, isDue: (drop: Drop) => boolean = () => true): void {
  const watch = state().watches.get(owner);
  if (!watch) return;
  sweep(watch);
  watch.hook = undefined;
  const due = watch.drops.filter((drop) => drop.stage === 'running' && isDue(drop));
  for (const drop of due) {
    drop.stage = 'due';
    drop.hasCalledBack = drop.statement?.site === drop.site && drop.statement.hasCalledBack;
    // An after hook may take a fake clock away before the microtasks have run.
    noteWork(drop);
  }
  afterMicrotasks(() => {
    for (const drop of session.platform.isPage ? due : []) {
      const value = drop.thenable?.deref();
      if (value && (drop.works.size > 0 || workOf(drop).length > 0)) followInPage(value);
    }
    afterMicrotasks(() => lookAfterMicrotasks(owner, watch, due));
  });
}

export const isBeforeHooks = ({ scope, isInCall }: Drop): boolean => scope.phase === 'before' && isInCall;

function beginAfterHook(scope: Scope, watch: Watch): void {
  const outlived = watch.hook ? [] : watch.drops.filter(({ stage }) => stage === 'outlived');
  endCall(scope.owner);
  Object.assign(watch, {
    hook: scope,
    isHookWaiting: true,
    justEnded: outlived.filter(({ stage }) => stage === 'ended'),
  });
}

/** A call shows that the one before it has returned. A subtest does not show that of its parent's body. */
export function beginCall(scope: Scope): void {
  const { watches } = state();
  state().latest = scope;
  for (const owner of watches.size > 0 ? scope.owner.lineage() : []) {
    const watch = watches.get(owner);
    if (watch && owner === scope.owner && scope.phase === 'after') beginAfterHook(scope, watch);
    else if (watch?.drops.some(isBeforeHooks)) endCall(owner, isBeforeHooks);
  }
}

/**
 * Call it as a hook's function returns. One that is not through by then may have been about to wait for what just ended,
 * unless it turns out to wait for work of its own.
 */
export function noteReturn(scope: Scope): void {
  const watch = state().watches.get(scope.owner);
  const { justEnded = [] } = watch ?? {};
  if (watch?.hook !== scope || justEnded.length === 0) return;
  watch.drops = watch.drops.filter((drop) => !justEnded.includes(drop));
  afterMicrotasks(() => {
    if (watch.hook === scope && hasHookWork(scope.owner)) watch.drops.push(...justEnded);
  });
}

/** `settled()` in an after hook waits for all that the test began. */
export function noteHookWaits(owner: Owner): void {
  const watch = state().watches.get(owner);
  if (watch) watch.drops = watch.drops.filter(({ scope }) => scope.phase === 'after');
}

export function factsOf(drop: Drop): Omit<Facts, 'works'> & { works: Work[] } {
  const { site, scope, statement, stage, isInCall } = drop;
  const isEnded = stage === 'ended';
  const live = isEnded ? [] : workOf(drop);
  // A timer that fired while its owner was being judged was left all the same.
  const seen = [...drop.works].filter((work) => isEnded || work.isFake || work.outlived);
  const isNested = statement !== undefined && (statement.site !== site || statement.parent !== undefined);
  const isUnknown = isPending(drop) === undefined;
  // A request that is given a callback is also a thenable, and it is the callback that nobody waits for.
  const works = [...new Set([...live, ...seen])];
  const isForCallback = isUnknown && drop.thenable !== undefined && works.some(({ takesCallback }) => takesCallback);
  return {
    site,
    phase: isInCall ? scope.phase : 'body',
    isInCallback: site.isInCallback && isNested,
    state: isUnknown ? 'unknown' : isEnded ? 'ended' : 'pending',
    works: isForCallback ? [] : works,
  };
}

/** Those that are pending or ended late, as they stand now. */
export function standingDrops(owner: Owner): Drop[] {
  const watch = state().watches.get(owner);
  if (watch) sweep(watch);
  return dropsOf(owner);
}

export function forgetDrops(owner: Owner): void {
  state().watches.delete(owner);
  if (state().latest?.owner === owner) state().latest = undefined;
}
