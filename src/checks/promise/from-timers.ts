/** The `promise` check for a runtime with no promise hooks: a timer's stack and the source show a dropped call. */
import type { Check } from '../../core/lifecycle/check.ts';
import { asRun, hasLine, isUserFrame } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { isTimer, pendingWork } from '../../core/lifecycle/work.ts';
import { usageAt } from '../../source/calls.ts';
import type { Frame } from '../../stack/frame.ts';
import type { DroppedCall } from './dropped-call.ts';
import { reportDropped, skipDrain } from './report.ts';

const isExecutor = (frame: Frame): boolean => frame.new === true && frame.function === 'Promise';

/** The test's statement that drops the promise which this timer would settle. */
function callAbove({ origin, owner }: Work): DroppedCall | undefined {
  const frames = origin?.frames ?? [];
  const executor = frames.slice(0, 4).findIndex(isExecutor);
  for (const frame of executor === -1 ? [] : frames.slice(executor + 1).filter(hasLine)) {
    const usage = usageAt(isUserFrame(frame) ? frame : asRun(frame));
    if (usage?.how === 'dropped' && isTestCode(frame, owner))
      return { at: usage.start, usage, isTests: true, isDeliberate: false };
    // An async function that awaits it hands on a promise of its own.
    if (frame.async || (usage?.how !== 'returned' && usage?.how !== 'awaited')) break;
  }
  return undefined;
}

export const promiseFromTimersCheck: Check = {
  kinds: ['promise'],
  afterHooks(owner) {
    for (const work of owner.kind === 'test' && session.settings.graceMs === 0
      ? pendingWork(owner).slice(0, 200)
      : []) {
      const call = isTimer(work) ? callAbove(work) : undefined;
      if (call) skipDrain(owner, reportDropped({ owner, call, origin: work.origin, works: [work] }));
    }
  },
};
