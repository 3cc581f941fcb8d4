/** Turns a dropped call, and the work under it, into one finding. */
import type { Draft, Part } from '../../core/findings/draft.ts';
import type { Finding, FindingFrame } from '../../core/findings/finding.ts';
import { withdraw } from '../../core/findings/ledger.ts';
import { predates } from '../../core/findings/upgrades.ts';
import { isUserFrame, lineKey, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import { fakeClocks } from '../../probes/mocks/fake-clocks.ts';
import { callsDoneEarlyAt } from '../../source/calls.ts';
import { isWithin } from '../../source/marks/site.ts';
import { relativePath } from '../../stack/paths.ts';
import { attach, reportLeftovers, timerMessage, waitingFor } from '../shared/leftovers.ts';
import { leadsThrough, type Span } from './waiting.ts';

/** Where an `await` would go, and the last line of the call. */
export type Call = Span & { column?: number };

export interface Dropped extends Partial<
  Pick<Draft, 'message' | 'hint' | 'upgrade' | 'replaces' | 'isAct' | 'isMinor' | 'racesAsTimer'>
> {
  owner: Owner;
  call: Call;
  /** The stack to show, unless there is work. */
  origin?: Origin;
  /** What it waits for, and whatever else the one fix would remove. */
  works?: Work[];
}

const DONE_HINT = 'Pass `done` itself, without calling it: `done()` ends the test at once, before this has run.';

/** The calls that an owner has been told of, by line. */
const reportedCallsOf = perOwner(() => new Map<string, { call: Call; claim: Claim }>());

export const isReported = (owner: Owner, call: Pick<Call, 'file' | 'line'>): boolean =>
  reportedCallsOf(owner).has(lineKey(call));

export function noteReported(owner: Owner, call: Call, claim: Claim): void {
  reportedCallsOf(owner).set(lineKey(call), { call, claim });
}

/** The finding for the dropped call that this work or running code comes of. */
export function claimAbove(owner: Owner, started: Pick<Work, 'origin' | 'statement'>): Claim | undefined {
  return [...reportedCallsOf(owner).values()].find(({ call }) => leadsThrough(call, started))?.claim;
}

/** Every release has reported a real timer with a delay, as one kind or the other. */
export const isPlainLeftover = (work: Work): boolean =>
  isTimer(work) && !work.isFake && !isZeroDelay(work) && (work.isPending() || work.outlived === true);

export function partsOf(works: Work[]): Part[] {
  return works.flatMap((work): Part[] => {
    const frames = (): FindingFrame[] => traceOf(work.origin);
    if (work.isFake) return [{ kind: 'fake-timer', message: `A${work.describe().slice(1)} never ran`, frames }];
    // Where requests are seen at the call, one in flight is a finding of its own.
    if (/^[A-Z]+ \w+:/.test(work.describe()))
      return [{ kind: 'network', message: `${work.describe()} is still in flight`, frames }];
    return isPlainLeftover(work) ? [{ kind: 'timer', message: timerMessage(work), frames }] : [];
  });
}

/** Earlier releases could blame a call further in, such as a queue's own, and a rule may name that call's file. */
function innerCallsOf(call: Call, [work]: Work[]): Part[] {
  if (!work || !session.settings.ignore.some(({ file }) => file)) return [];
  const stack = traceOf(work.origin);
  const inner = new Map(
    stack.filter((frame) => isUserFrame(frame) && frame.file !== call.file).map((frame) => [frame.file, frame]),
  );
  return [...inner.values()].map((at) => ({
    kind: 'promise',
    message: waitingFor(work.describe()),
    frames: () => stack,
    at,
  }));
}

/** Timers with a delay first: they say most, and are what a baseline knows. */
function mostTelling(works: Work[]): Work[] {
  const rank = (work: Work): number => Number(isPlainLeftover(work)) * 2 + Number(!isZeroDelay(work));
  return works.toSorted((a, b) => rank(b) - rank(a));
}

/** The stack of what the call started, down to the call. */
function stackThrough(call: Call, origin: Origin | undefined): FindingFrame[] {
  const { file, line, column } = call;
  const stack = traceOf(origin);
  if (stack.some((frame) => lineKey(frame) === lineKey(call))) return stack;
  return [...stack, { file, line, column, ...(stack.length > 0 && { scheduled: true }) }];
}

/** The same fix removes the fake timers under the call, which may have been reported as their clock was taken away. */
function takeFakeTimers(owner: Owner, call: Call, works: Work[]): void {
  for (const clock of fakeClocks.values())
    clock.timers = clock.timers.filter(({ origin }) => !works.some((work) => work.origin === origin));
  const inReport = { ...call, file: relativePath(call.file, session.settings.root) };
  const isUnder = ({ kind, stack }: Finding): boolean =>
    kind === 'fake-timer' && stack.some((frame) => isWithin(inReport, frame));
  owner.entries.filter(({ finding }) => isUnder(finding)).forEach(withdraw);
}

export function reportDropped({ call, origin, works: given = [], replaces = [], ...rest }: Dropped): Claim {
  const { owner } = rest;
  const works = mostTelling(given);
  const unclaimed = works.filter((work) => !work.claimed);
  const earlier = reportedCallsOf(owner).get(lineKey(call))?.claim;
  if (earlier) {
    for (const work of unclaimed) attach(work, earlier);
    return earlier;
  }
  const [work] = works;
  const { file, line, column } = call;
  const claim = reportLeftovers(unclaimed, {
    kind: 'promise',
    alsoKind: work && isTimer(work) && !work.isFake ? 'timer' : undefined,
    message: waitingFor(work?.describe() ?? 'work that needs another turn of the event loop'),
    frames: () => stackThrough(call, work?.origin ?? origin),
    at: { file, line, column },
    upgrade:
      unclaimed.some(isPlainLeftover) && session.settings.levels.timer === 'error' ? undefined : 'marked-statement',
    replaces: [...replaces, ...innerCallsOf(call, unclaimed), ...partsOf(unclaimed)],
    ...rest,
    ...(callsDoneEarlyAt(call) && { hint: DONE_HINT }),
  });
  if (claim.entry) takeFakeTimers(owner, call, works);
  noteReported(owner, call, claim);
  return claim;
}

/** Leaves an owner's zero-delay work to run when it would without us, as a part of this finding. */
export function skipDrain(owner: Owner, claim: Claim): void {
  // A suite may have been green only through the wait.
  if (!claim.entry || claim.entry.finding.sinceUpgrade || predates(session.settings, 'brief-promise')) return;
  owner.skipsDrain = true;
  for (const work of owner.work) if (isZeroDelay(work) && !work.claimed && work.isPending()) attach(work, claim);
}
