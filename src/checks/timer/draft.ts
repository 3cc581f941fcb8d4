/** The level, the wording and the advice for a pending timer. */
import type { Draft } from '../../core/findings/draft.ts';
import type { Advice } from '../../core/library.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { callerOf, holdsProcess, isZeroDelay } from '../../core/lifecycle/work.ts';
import { packageOf } from '../../stack/classify.ts';
import { adviceOn, withAdvice } from '../shared/advice.ts';
import { timerMessage } from '../shared/leftovers.ts';
import { isDependencys, lostRace, mayCallProject, projectsCall, sleepersOf } from './traits.ts';

/** From here on, a dependency's timer is an expiry that no test lives to see. */
const LONG_MS = 30_000;
const SHORT_SLEEP_MS = 5000;

function hintFor(work: Work): string {
  if (work.type === 'task') return work.hint ?? 'Wait for it with `await settled()`, or end it before the test does.';
  if (lostRace(work))
    return 'It lost a race, and nothing waits for it. Keep its id, and clear it once the race is over.';
  if (isDependencys(work)) {
    const name = packageOf(callerOf(work).caller?.file ?? '');
    return `Cancel, stop or close what uses ${name} here, in the test or in an after hook.`;
  }
  if (work.type === 'frame') return 'Stop it with cancelAnimationFrame(), in the test or in afterEach.';
  const clear = 'Clear it, or stop what started it, in the test or in afterEach.';
  // In a window a timer is only a number, and a sleep's is out of reach.
  const canUnref = !session.platform.isPage && !callerOf(work).isWindows && !('window' in work.owner.realm.global);
  if (work.origin?.frames.some(({ file }) => file === 'node:timers/promises'))
    return 'Await it, or give it a signal and abort that.';
  return canUnref && !isZeroDelay(work) ? `${clear} If nothing need wait for it, unref() it.` : clear;
}

function isMinor(work: Work, advice: Advice | undefined): boolean {
  const { delay = 0 } = work;
  if (lostRace(work)) return delay <= SHORT_SLEEP_MS;
  if (!isDependencys(work) || holdsProcess(work)) return false;
  return advice?.isMinor ?? (delay >= LONG_MS && !mayCallProject(work));
}

export function timerAdvice(work: Work): Advice | undefined {
  return adviceOn('timer', traceOf(work.origin), work.owner, work.delay);
}

export function timerDraft(work: Work, advice: Advice | undefined): Draft {
  // One line of a library sets the timers of many callers, and each of those needs its own fix.
  const isCallers = !advice && isDependencys(work) && projectsCall(work) !== undefined;
  const draft: Draft = {
    kind: 'timer',
    owner: work.owner,
    message: timerMessage(work),
    hint: hintFor(work),
    frames: () => traceOf(work.origin),
    upgrade: work.upgrade,
    isMinor: isMinor(work, advice),
    isFixedAtCall: isCallers && (mayCallProject(work) || sleepersOf(work).length > 0),
  };
  return withAdvice(draft, advice);
}
