/** Calls whose promises nobody awaits, and that outlive the body of their test. */
import { hasLine } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTimer, pendingWork } from '../../core/lifecycle/work.ts';
import { type PromiseRecord, promisesOf } from '../../probes/async/promise-record.ts';
import { markTurn, turns } from '../../probes/async/turns.ts';
import { classifyFile } from '../../stack/classify.ts';
import { isLeftOver } from '../shared/leftovers.ts';
import { callThatDrops, type DroppedCall } from './dropped-call.ts';
import { reportDropped, wasFoundBefore } from './report.ts';
import { canBeAwaited, makerOf, pendingImports, workAheadOf, workStartedBy } from './waiting.ts';

/** Leftovers beyond these, in one owner, are reported as timers. */
const MAX_EXPLAINED = 200;
const CLOSER = /^\$?(?:close|end|destroy|terminate|disconnect|quit|stop|dispose|shutdown)/;

/** Of an ended owner, the promises that were still pending with nothing waiting on them. */
export const followedOf = perOwner<PromiseRecord[]>(() => []);
/** `settled()` was called after the body, so a hook has waited for all that the test started. */
export const hookWaitOf = perOwner(() => ({ isSettledByHook: false }));

const hadQueryOf = perOwner(() => ({ isLeft: false }));

const endedLateMessage = ({ kind }: Owner): string =>
  `A promise that nobody awaited was still pending when its ${kind} ended`;

export const isLoose = (record: PromiseRecord): boolean =>
  !record.isSettled && record.waiters === 0 && !record.hasContinued;

/** From here on, the turn in which each loose promise settles is noted. */
export function watchLoosePromises(owner: Owner): void {
  if (promisesOf(owner).some(isLoose)) turns.watchedFiles.add(owner.file);
  markTurn(owner);
}

/** It settled after the body, and not by microtasks alone or at the hands of a hook. */
function endedLate({ settledIn, waiters, owner, isSettled }: PromiseRecord): boolean {
  return isSettled && waiters === 0 && settledIn !== undefined && !settledIn.ran.has(owner);
}

/** A hook that asks the same queue or pool for a promise, as `onIdle()` and `end()` do, waits for what is in it. */
function isAwaitedByHook(record: PromiseRecord, records: PromiseRecord[]): boolean {
  if (record.phase === 'after') return false;
  if (hookWaitOf(record.owner).isSettledByHook) return true;
  const maker = makerOf(record);
  return (
    maker !== undefined &&
    records.some((other) => other.phase === 'after' && other.isDirect && makerOf(other) === maker)
  );
}

/** A close in progress harms no later test, if it is a hook's or the runtime's own. */
function isClosing(record: PromiseRecord, { usage }: DroppedCall): boolean {
  const isRuntimes = classifyFile(record.origin.frames.find(hasLine)?.file ?? '') === 'runtime';
  return (record.phase === 'after' || isRuntimes) && usage.names.slice(-2).some((name) => CLOSER.test(name));
}

/** A test that failed may not have got as far as its `await` of a promise that it keeps. */
function testsCall(record: PromiseRecord): DroppedCall | undefined {
  const call = callThatDrops(record);
  return call?.isTests && !isClosing(record, call) && !(record.owner.hasFailed && call.usage.how === 'kept')
    ? call
    : undefined;
}

function liveWork(owner: Owner, records: PromiseRecord[]): Work[] {
  return [...pendingWork(owner).slice(0, MAX_EXPLAINED), ...pendingImports(records)];
}

/** Timers with a delay first: they say most, and are what a baseline knows. */
function mostTelling(works: Work[]): Work[] {
  const rank = (work: Work): number => Number(wasFoundBefore(work)) * 2 + Number(work.type !== 'interval');
  return works.toSorted((a, b) => rank(b) - rank(a));
}

/** The test's own dropped calls, whatever they wait for. Returns the claim of the first. */
export function reportTestsCalls(owner: Owner): Claim | undefined {
  const records = promisesOf(owner);
  const hasGrace = session.settings.graceMs > 0;
  const suspects = records.filter((record) => isLoose(record) || (!hasGrace && endedLate(record)));
  if (suspects.length === 0) return undefined;
  const works = liveWork(owner, records);
  // With nothing to wait for, a pending promise is a loading state, and no file need be parsed to say so.
  const awaitable = works.filter(canBeAwaited);
  let first: Claim | undefined;
  for (const record of suspects) {
    const call = record.isSettled || awaitable.length > 0 ? testsCall(record) : undefined;
    if (!call || (record.isSettled && isAwaitedByHook(record, records))) continue;
    const candidates = record.isSettled ? owner.work.filter((work) => work.outlived && isLeftOver(work)) : works;
    const started = workStartedBy(call, record, records, candidates);
    const own = mostTelling(started.filter(canBeAwaited));
    const awaited = own.length > 0 || record.isSettled ? own : workAheadOf(record, awaitable).slice(0, 1);
    if (awaited.length === 0 && !record.isSettled) continue;
    const message = awaited.length === 0 ? endedLateMessage(owner) : undefined;
    const claim = reportDropped({ owner, call, origin: record.origin, works: awaited, ...(message && { message }) });
    first ??= claim.entry && claim;
  }
  return first;
}

/** Any other dropped call, such as the application's own, is a finding only if it leaves a timer or I/O. */
export function reportOtherCalls(owner: Owner): void {
  const records = promisesOf(owner);
  const suspects = records.filter((record) => isLoose(record) || endedLate(record));
  if (suspects.length === 0) return;
  const leftovers = [...owner.work.slice(0, MAX_EXPLAINED).filter(isLeftOver), ...pendingImports(records)].filter(
    canBeAwaited,
  );
  for (const record of leftovers.length > 0 ? suspects : []) {
    const call = callThatDrops(record);
    const unclaimed = leftovers.filter((work) => !work.claimed);
    const works = call ? mostTelling(workStartedBy(call, record, records, unclaimed)) : [];
    if (!call || works.length === 0) continue;
    if (!isClosing(record, call)) reportDropped({ owner, call, origin: record.origin, works });
    else for (const timer of works.filter(isTimer)) timer.isClosing = () => true;
  }
  hadQueryOf(owner).isLeft = leftovers.some(({ mayNeverEnd, claimed }) => mayNeverEnd && !claimed);
}

const isLibrarys = (record: PromiseRecord): boolean => classifyFile(makerOf(record) ?? '') === 'library';

/** What a promise waits for can be out of our sight. Its end, in a turn in which no test acted, shows that it did. */
export function reportIfEndedByItself(record: PromiseRecord): void {
  const { owner, settledIn, origin } = record;
  if (!record.isSettled || settledIn?.ran.size !== 0 || !followedOf(owner).includes(record)) return;
  // The application's own call counts if the test had left a query without its reply.
  const call =
    testsCall(record) ?? (hadQueryOf(owner).isLeft && isLibrarys(record) ? callThatDrops(record) : undefined);
  const message = endedLateMessage(owner);
  if (call && owner.file.state !== 'ended') reportDropped({ owner, call, origin, message });
}

/** What `settled()` must wait for besides timers and I/O: an import, and a reply that a dropped call is waiting for. */
export function workOfDroppedCalls(owner: Owner): Work[] {
  const records = promisesOf(owner);
  const replies = pendingWork(owner).filter(({ mayNeverEnd }) => mayNeverEnd);
  const isDue = replies.length > 0 && records.some((record) => isLoose(record) && callThatDrops(record));
  return [...pendingImports(records), ...(isDue ? replies : [])];
}
