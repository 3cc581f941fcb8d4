import type { Check } from '../core/check.ts';
import { traceOf } from '../core/origin.ts';
import type { Work } from '../core/owner.ts';
import { session } from '../core/session.ts';
import { isTimer, isZeroDelay, lingeringIn } from '../core/work.ts';
import { attach, firstClaimOf, isLeftOver, reportLeftovers, timerMessage } from './leftovers.ts';
import { trackAnimationFrames } from './probes/animation-frames.ts';

function hintFor(work: Work): string | undefined {
  if (work.type === 'task') return 'Wait for it with `await settled()`, or end it before the test does.';
  // The usual advice offers unref(), which a browser lacks.
  return session.platform.isPage && 'Clear it, or stop what started it, in the test or in afterEach.';
}

function reportTimer(work: Work): void {
  const message = timerMessage(work);
  const hint = hintFor(work);
  reportLeftovers([work], { kind: 'timer', owner: work.owner, message, hint, frames: () => traceOf(work.origin) });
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

export const timerCheck: Check = {
  kinds: ['timer', 'promise'],
  onLateWork: adoptLateTimer,
  openFile: (file) => trackAnimationFrames(file.realm.global),
  judge(owner) {
    // A zero-delay timer that is still pending is at the end of a chain that the drain could not finish.
    for (const work of owner.work) if (isReportable(work)) reportTimer(work);
  },
  closeFile(file) {
    for (const work of lingeringIn(file)) {
      if (work.isPending() && !isZeroDelay(work) && isReportable(work)) reportTimer(work);
    }
  },
};
