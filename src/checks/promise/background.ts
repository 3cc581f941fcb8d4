/** A sleep or I/O that is left over, and that no dropped value explains: it is the application's, or marked `void`. */
import { isUserFrame } from '../../core/lifecycle/origin.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import { isLeftOver, waitingFor } from '../shared/leftovers.ts';
import { isDependencys, isStubsLatency, sleepersOf } from '../timer/traits.ts';
import { type DroppedCall, lastHolderOf } from './dropped-call.ts';
import { type Call, reportDropped } from './report.ts';
import { isCloser } from './verdict.ts';
import { canBeAwaited, MAX_EXPLAINED } from './waiting.ts';

const BACKGROUND_HINT =
  'The code does not wait for this, so the test must: end it with `await settled()`, or replace the call with a mock.';

const APPLICATION_HINT =
  'If the code should wait for this call, await it. If not, make the test wait for its effect, or end with `await settled()`.';

function holderOf(work: Work): DroppedCall | undefined {
  const frames = work.origin?.frames ?? [];
  const [maker] = isTimer(work) ? sleepersOf(work) : frames;
  const isOwnStack = work.origin !== work.origin?.statement && !work.takesCallback && !work.mayNeverEnd;
  return maker && isOwnStack && frames.some(isUserFrame)
    ? lastHolderOf(frames.slice(frames.indexOf(maker)), { passesAwait: true })
    : undefined;
}

function reportCall(work: Work, call: Call, name: string, isDeliberate: boolean): void {
  const { owner } = work;
  if (isCloser(name) && (work.phase === 'after' || !isTimer(work))) {
    if (isTimer(work)) work.isClosing = () => true;
    return;
  }
  const isTests = isTestCode(call, owner);
  const what = work.describe();
  reportDropped({
    owner,
    call,
    works: [work],
    racesAsTimer: true,
    isMinor: !isTests && (!isTimer(work) || isDependencys(work) || isStubsLatency(work)),
    ...(!isTests && { hint: APPLICATION_HINT }),
    ...(isDeliberate && {
      message: `Work that was started in the background is still waiting for ${what}`,
      hint: BACKGROUND_HINT,
      replaces: [{ kind: 'promise', message: waitingFor(what) }],
    }),
  });
}

export function reportBackgroundWork(owner: Owner): void {
  for (const work of owner.work.filter(isLeftOver).slice(0, MAX_EXPLAINED)) {
    if (work.claimed || isZeroDelay(work) || !canBeAwaited(work)) continue;
    const voided = work.statement?.lineage().find(({ site }) => site.role === 'void')?.site;
    const holder = voided ? undefined : holderOf(work);
    const { how, isCaught, names = [] } = holder?.usage ?? {};
    // What a library does for an after hook is its closing, which may set a limit on itself.
    if (work.phase === 'after' && isTimer(work) && isDependencys(work)) work.isClosing = () => true;
    else if (voided) reportCall(work, voided, voided.name, true);
    else if (holder && (how === 'dropped' || how === 'voided'))
      reportCall(
        work,
        holder,
        names.findLast((name) => !/^(?:then|catch|finally)$/.test(name)) ?? '',
        how === 'voided' || (isCaught === true && !isTestCode(holder, owner)),
      );
  }
}
