import type { Check } from '../../core/lifecycle/check.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { pendingWork } from '../../core/lifecycle/work.ts';
import { reportDroppedAssertions } from './assertions.ts';
import { reportBackgroundWork } from './background.ts';
import { noteAfterHook, noteHookEnd, noteIoInFlight, reportCallbacks } from './callbacks.ts';
import { noteBrowsersStatement } from './driven-browser.ts';
import { beginCall, dropsOf, endCall, forgetDrops, isPending, noteReturn } from './drops.ts';
import { followLate, lookAtFollowed, noteGoingOn, stopFollowing } from './late.ts';
import { reportLazyCalls } from './lazy-calls.ts';
import { skipDrain } from './report.ts';
import { noteBodysStatement, reportStoppedBody } from './stopped-body.ts';
import { noteDrop, noteStatement, reportDrops, reportNeverSettled } from './unawaited.ts';

/** What `settled()` must wait for besides timers and I/O: an import, and a reply that a dropped call is waiting for. */
export function awaitedByDrops(owner: Owner): Pick<Work, 'describe' | 'origin'>[] {
  const pending = dropsOf(owner).filter((drop) => isPending(drop));
  const imports = pending.filter(({ site }) => site.role === 'import');
  const isDue = ({ mayNeverEnd, statement }: Work): boolean =>
    mayNeverEnd === true && (pending.length > 0 || statement?.site.role === 'void');
  return [
    ...imports.map(({ statement }) => ({ describe: () => 'an import()', origin: statement })),
    ...pendingWork(owner).filter(isDue),
  ];
}

function afterCallEnds(owner: Owner): void {
  lookAtFollowed();
  endCall(owner);
}

function judge(owner: Owner): void {
  if (!reportStoppedBody(owner) && !owner.hasTimedOut) reportDrops(owner);
  reportLazyCalls(owner);
  reportDroppedAssertions(owner);
  reportBackgroundWork(owner);
  reportCallbacks(owner);
  reportNeverSettled(owner);
  followLate(dropsOf(owner));
  forgetDrops(owner);
}

export const promiseCheck: Check = {
  kinds: ['promise'],
  onStatement(step) {
    noteBodysStatement(step);
    noteStatement(step);
    noteBrowsersStatement(step);
    if (step.scope.owner.state === 'ended') noteGoingOn(step.scope.owner, step);
  },
  onDrop: noteDrop,
  onLateWork: (work) => noteGoingOn(work.owner, work),
  beforeCall(scope) {
    lookAtFollowed(scope.phase);
    beginCall(scope);
    noteAfterHook(scope);
  },
  afterCall: noteReturn,
  afterHook(owner) {
    noteHookEnd(owner);
    afterCallEnds(owner);
  },
  afterBody(test) {
    afterCallEnds(test);
    noteIoInFlight(test);
  },
  afterHooks: afterCallEnds,
  beforeDrain(owner) {
    // A lazy call that was never started has advice of its own.
    reportLazyCalls(owner);
    const claim = reportStoppedBody(owner) ?? (owner.hasTimedOut ? undefined : reportDrops(owner));
    if (claim) skipDrain(owner, claim);
  },
  judge,
  onCutShort: forgetDrops,
  closeFile: stopFollowing,
};
