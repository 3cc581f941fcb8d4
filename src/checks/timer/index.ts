import { isSaturated, noteActivity } from '../../core/findings/ledger.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import type { Claim, Owner, Work } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { isTimer, isZeroDelay, lingeringIn } from '../../core/lifecycle/work.ts';
import { trackAnimationFrames } from '../../probes/async/animation-frames.ts';
import { attach, firstClaimOf, isLeftOver, reportLeftovers, timerMessage } from '../shared/leftovers.ts';
import { timerAdvice, timerDraft } from './draft.ts';
import { isDependencys, isForClosing, mayCallProject } from './traits.ts';

function reportTimer(work: Work): void {
  // Past the limit a finding is only counted, and its stack need not be read.
  if (isSaturated(work.owner, 'timer')) {
    return void reportLeftovers([work], {
      kind: 'timer',
      owner: work.owner,
      message: timerMessage(work),
      upgrade: work.upgrade,
      frames: () => traceOf(work.origin),
    });
  }
  const advice = timerAdvice(work);
  if (advice?.isHousekeeping) attach(work, { entry: undefined });
  else reportLeftovers([work], timerDraft(work, advice));
}

/** A timer that re-arms itself goes on making new ones, which belong to the finding that it already has. */
function adoptLateTimer(work: Work): void {
  const { claim } = firstClaimOf(work.owner);
  if (!claim || !isTimer(work)) return;
  attach(work, claim);
  if (!claim.entry) return;
  // It is announced before it is armed and referenced.
  if (session.settings.cleanup) void Promise.resolve().then(() => work.cancel?.());
  else if (work.owner.file.state === 'ended') void Promise.resolve().then(() => work.release?.());
}

function isReportable(work: Work): boolean {
  return (isTimer(work) || work.type === 'task') && isLeftOver(work);
}

function awaitsAfterAll(owner: Owner): boolean {
  const around = owner.lineage().slice(1);
  return around.length > 0 && (!owner.realm.tellsOfAfterAll || around.some(({ hasAfterAll }) => hasAfterAll));
}

/** Returns true if the timer is left for the file's end, when a later hook or its own close may have cleared it. */
function putOff(work: Work): boolean {
  if (isZeroDelay(work) || work.type === 'task' || isSaturated(work.owner, 'timer')) return false;
  if ((work.isClosing || isForClosing(work)) && work.isPending()) {
    work.isClosing = () => true;
    return true;
  }
  if (!isDependencys(work) || !awaitsAfterAll(work.owner) || timerAdvice(work)?.setBy) return false;
  if (!mayCallProject(work)) return true;
  // It has run the project's code already, or is a finding as soon as it does.
  if (!work.isPending() || !work.watch) return false;
  work.watch(() => guarded(() => reportRunning(work)));
  return true;
}

function reportRunning(work: Work): void {
  if (work.claimed) return;
  reportTimer(work);
  const { entry } = work.claimed ?? ({} as Partial<Claim>);
  if (entry) noteActivity(entry);
}

export const timerCheck: Check = {
  kinds: ['timer', 'promise'],
  onLateWork: adoptLateTimer,
  openFile: (file) => trackAnimationFrames(file.realm.global),
  judge(owner) {
    // A zero-delay timer that is still pending is at the end of a chain that the drain could not finish.
    for (const work of owner.work) if (isReportable(work) && !putOff(work)) reportTimer(work);
  },
  closeFile(file) {
    for (const work of lingeringIn(file)) {
      if (work.isPending() && !isZeroDelay(work) && isReportable(work)) reportTimer(work);
    }
  },
};
