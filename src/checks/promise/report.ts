/** Turns a dropped call, and the work under it, into one finding. */
import type { Draft, Part } from '../../core/findings/draft.ts';
import { predates } from '../../core/findings/upgrades.ts';
import { lineKey, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import { promisesOf } from '../../probes/async/promise-record.ts';
import { attach, reportLeftovers, timerMessage } from '../shared/leftovers.ts';
import { callThatDrops, type DroppedCall, leadsThrough, stackThrough } from './dropped-call.ts';

const BACKGROUND_HINT =
  'The code does not wait for this, so the test must: end it with `await settled()`, or replace the call with a mock.';

const APPLICATION_HINT =
  'If the code should wait for this call, await it. If not, make the test wait for its effect, or end with `await settled()`.';

/** The calls that an owner has been told of, by line. */
export const reportedCallsOf = perOwner(() => new Map<string, { call: DroppedCall; claim: Claim; isBrief: boolean }>());

const waitingFor = (what: string): string => `A promise that nobody awaited is still waiting for ${what}`;

/** Before generation 2, only a timer with a delay, or I/O that the runtime announces, was a leftover. */
export function wasFoundBefore(work: Work): boolean {
  if (isTimer(work)) return (!isZeroDelay(work) && work.isPending()) || (work.outlived === true && !isZeroDelay(work));
  return work.type === 'io' && /^a (?:file op|DNS|connection|key|child|request$)/.test(work.describe());
}

export function formerFindings(works: Work[]): Part[] {
  return works
    .filter(isTimer)
    .map((work) => ({ kind: 'timer', message: timerMessage(work), frames: () => traceOf(work.origin) }));
}

/** Generation 1 blamed a call further in, such as a queue's own, and a rule may name that call's file. */
function formerInnerCalls(owner: Owner, outer: DroppedCall, [work]: Work[]): Part[] {
  if (!work || !session.settings.ignore.some(({ file }) => file)) return [];
  const calls = promisesOf(owner).flatMap((record) => (!record.isSettled && callThatDrops(record)) || []);
  return calls
    .filter((call) => call.at.file !== outer.at.file && leadsThrough(call, work.origin))
    .map(({ at }) => ({
      kind: 'promise',
      message: waitingFor(work.describe()),
      frames: () => traceOf(work.origin),
      at,
    }));
}

export interface Dropped extends Partial<Pick<Draft, 'message' | 'hint' | 'upgrade' | 'replaces' | 'isAct'>> {
  owner: Owner;
  call: DroppedCall;
  /** The stack to show, unless there is work. */
  origin: Origin | undefined;
  /** What it waits for first, then whatever else the one fix would remove. */
  works?: Work[];
}

export function reportDropped({ call, origin, works = [], replaces = [], ...rest }: Dropped): Claim {
  const { owner } = rest;
  const key = lineKey(call.at);
  const unclaimed = works.filter((work) => !work.claimed);
  const earlier = reportedCallsOf(owner).get(key)?.claim;
  if (earlier) {
    for (const work of unclaimed) attach(work, earlier);
    return earlier;
  }
  const [work] = works;
  const what = work?.describe() ?? 'work that needs another turn of the event loop';
  const old = unclaimed.filter(wasFoundBefore);
  const claim = reportLeftovers(unclaimed, {
    kind: 'promise',
    alsoKind: work && isTimer(work) ? 'timer' : undefined,
    message: call.isDeliberate
      ? `Work that was started in the background is still waiting for ${what}`
      : waitingFor(what),
    hint: call.isDeliberate ? BACKGROUND_HINT : call.isTests ? undefined : APPLICATION_HINT,
    frames: () => stackThrough(call, work?.origin ?? origin),
    at: call.at,
    // I/O was followed only from the call that made its promise.
    upgrade: old.some((each) =>
      isTimer(each) ? session.settings.levels.timer === 'error' : leadsThrough(call, each.origin),
    )
      ? undefined
      : 'brief-promise',
    replaces: [
      ...replaces,
      ...(call.isDeliberate ? [{ kind: 'promise', message: waitingFor(what) } as const] : []),
      ...formerInnerCalls(owner, call, old),
      ...formerFindings(old),
    ],
    ...rest,
  });
  reportedCallsOf(owner).set(key, { call, claim, isBrief: works.length > 0 && works.every(isZeroDelay) });
  return claim;
}

/** Leaves an owner's zero-delay work to run when it would without us, as a part of this finding. */
export function skipDrain(owner: Owner, claim: Claim): void {
  // A suite may have been green only through the wait.
  if (!claim.entry || predates(session.settings, 'brief-promise')) return;
  owner.skipsDrain = true;
  for (const work of owner.work) if (isZeroDelay(work) && !work.claimed && work.isPending()) attach(work, claim);
}
