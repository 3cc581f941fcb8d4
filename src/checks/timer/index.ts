import { isSaturated, noteActivity, withdraw } from '../../core/findings/ledger.ts';
import type { Advice } from '../../core/library.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTimer, isZeroDelay, lingeringIn } from '../../core/lifecycle/work.ts';
import { trackAnimationFrames } from '../../probes/async/animation-frames.ts';
import { findingOfCall, findingOfWhole, isOfOpenHandle } from '../handle/parts.ts';
import { traceToFirstCall } from '../shared/first-call.ts';
import { attach, firstClaimOf, isLeftOver, reportLeftovers, timerMessage } from '../shared/leftovers.ts';
import { timerAdvice, timerDraft } from './draft.ts';
import { watchForProjectCode } from './late-runs.ts';
import { isDependencys, isForClosing } from './traits.ts';

/** The timers that are left for the file's end, each with the advice that held when its owner ended. */
const putOffIn = perOwner(() => new Map<Work, Advice | undefined>());

/** Past the limit a finding is only counted, and its stack need not be read. */
function countTimer(work: Work): void {
  reportLeftovers([work], {
    kind: 'timer',
    owner: work.owner,
    message: timerMessage(work),
    upgrade: work.upgrade,
    frames: () => traceOf(work.origin),
  });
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

/** An error takes the place of the warning, if the timer has one. */
function reportRunOfProjectCode(work: Work, advice: Advice | undefined): void {
  const earlier = work.claimed?.entry;
  const isWarning = earlier?.finding.level === 'warn' && !earlier.finding.afterFailure && !earlier.finding.wouldFail;
  if (isWarning) withdraw(earlier);
  const draft = timerDraft(work, advice, { hasRunProjectCode: true });
  const { entry } = work.claimed && !isWarning ? work.claimed : reportLeftovers([work], draft);
  if (entry) noteActivity(entry);
}

/** Whether a later hook, or a close that is under way, may yet clear it. */
function mayYetBeCleared(work: Work, advice: Advice | undefined): boolean {
  if (isZeroDelay(work) || work.type === 'task') return false;
  if ((work.isClosing || isForClosing(work)) && work.isPending()) {
    work.isClosing = () => true;
    return true;
  }
  if (!session.settings.cleanup && isOfOpenHandle(work)) return true;
  if (!isDependencys(work) || advice?.setBy) return false;
  return awaitsAfterAll(work.owner) || (work.describe().startsWith('setInterval') && !session.settings.cleanup);
}

function judgeTimer(work: Work): void {
  if (isSaturated(work.owner, 'timer')) return countTimer(work);
  traceToFirstCall(work);
  const advice = timerAdvice(work);
  if (advice?.isHousekeeping) return attach(work, { entry: undefined });
  if (isDependencys(work)) watchForProjectCode(work, () => reportRunOfProjectCode(work, advice));
  if (mayYetBeCleared(work, advice)) putOffIn(work.owner.file).set(work, advice);
  else reportLeftovers([work], { ...timerDraft(work, advice), partOf: findingOfCall(work) });
}

function judgeAtEnd(work: Work, putOff: Map<Work, Advice | undefined>): void {
  // One that has run by now was left all the same if it is the project's, unless it was part of a close.
  const isLeft = work.isPending() || (putOff.has(work) && !isDependencys(work) && !work.isClosing);
  if (!isLeft || isZeroDelay(work) || !isReportable(work)) return;
  if (isSaturated(work.owner, 'timer')) return countTimer(work);
  const advice = putOff.has(work) ? putOff.get(work) : timerAdvice(work);
  if (advice?.isHousekeeping) return;
  const partOf = findingOfWhole(work, !putOff.has(work) && work.owner.state === 'ended');
  reportLeftovers([work], { ...timerDraft(work, advice, { hasOutlivedFile: true }), partOf });
}

export const timerCheck: Check = {
  kinds: ['timer', 'promise'],
  onLateWork: adoptLateTimer,
  openFile: (file) => trackAnimationFrames(file.realm.global),
  judge(owner) {
    // A zero-delay timer that is still pending is at the end of a chain that the drain could not finish.
    for (const work of owner.work) if (isReportable(work)) judgeTimer(work);
  },
  closeFile(file) {
    const putOff = putOffIn(file);
    for (const work of new Set([...putOff.keys(), ...lingeringIn(file)])) judgeAtEnd(work, putOff);
    putOff.clear();
  },
};
