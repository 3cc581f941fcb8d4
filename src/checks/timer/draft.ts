/** The level, the wording and the advice for a pending timer. */
import type { Draft } from '../../core/findings/draft.ts';
import type { Advice } from '../../core/library.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { callerOf, isZeroDelay } from '../../core/lifecycle/work.ts';
import { packageOf } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { adviceOn, withAdvice } from '../shared/advice.ts';
import { timerMessage, waitingFor } from '../shared/leftovers.ts';
import { isDependencys, isStubsLatency, lostRace, projectsCall, sleepersOf, wasGivenProjectCode } from './traits.ts';

function hintFor(work: Work): string {
  if (work.type === 'task') return work.hint ?? 'Wait for it with `await settled()`, or end it before the test does.';
  const hasNoId = work.origin?.frames.some(({ file }) => file === 'node:timers/promises');
  const cancel = hasNoId ? 'Give it a signal, and abort that' : 'Keep its id, and clear it';
  if (lostRace(work)) return `It lost a race, and nothing waits for it. ${cancel} once the race is over.`;
  if (isDependencys(work)) {
    const name = packageOf(callerOf(work).caller?.file ?? '');
    return `Cancel, stop or close what uses ${name} here, in the test or in an after hook.`;
  }
  if (work.type === 'frame') return 'Stop it with cancelAnimationFrame(), in the test or in afterEach.';
  const clear = 'Clear it, or stop what started it, in the test or in afterEach.';
  // In a window a timer is only a number.
  const canUnref = !session.platform.isPage && !callerOf(work).isWindows && !('window' in work.owner.realm.global);
  if (hasNoId) return 'Await it, or give it a signal and abort that.';
  // What waits for a sleep is lost with it, so to unreference one would only hide that.
  if (work.type !== 'interval' && sleepersOf(work).length > 0)
    return 'Make the test wait for what this delays, or stop that before the test ends.';
  return canUnref && !isZeroDelay(work) ? `${clear} If nothing need wait for it, unref() it.` : clear;
}

export function timerAdvice(work: Work): Advice | undefined {
  return adviceOn('timer', traceOf(work.origin), work.owner, work.delay);
}

/** What has been seen of a dependency's timer since its owner ended. */
export interface Evidence {
  hasRunProjectCode?: boolean;
  hasOutlivedFile?: boolean;
}

/** A sleep that a helper sets for many tests is to be mended where a test asks for it, or where it is raced. */
function callOfHelper(work: Work): Frame | undefined {
  const sleepers = sleepersOf(work);
  if (!sleepers[0] || !isTestCode(sleepers[0], work.owner) || sleepers[0].file === work.owner.path) return undefined;
  const raced = lostRace(work);
  if (raced) return raced === sleepers[0] ? undefined : raced;
  return sleepers.find(({ file }) => file === work.owner.path);
}

export function timerDraft(work: Work, advice: Advice | undefined, evidence: Evidence = {}): Draft {
  const isLibrarys = isDependencys(work);
  const isEndless = evidence.hasOutlivedFile && work.describe().startsWith('setInterval');
  // One line of a library sets the timers of many callers, and each of those needs its own fix.
  const isCallers = !advice && isLibrarys && projectsCall(work) !== undefined;
  const draft: Draft = {
    kind: 'timer',
    owner: work.owner,
    message: timerMessage(work),
    hint: hintFor(work),
    frames: () => traceOf(work.origin),
    upgrade: work.upgrade,
    // A sleep is some promise's, and may have been excused as that.
    replaces: sleepersOf(work).length > 0 ? [{ kind: 'promise', message: waitingFor(work.describe()) }] : [],
    isMinor: isLibrarys ? !isEndless && !evidence.hasRunProjectCode : isStubsLatency(work),
    isFixedAtCall:
      isCallers && (evidence.hasRunProjectCode || wasGivenProjectCode(work) || sleepersOf(work).length > 0),
  };
  const at = callOfHelper(work);
  if (at) Object.assign(draft, { at, isFixedAtCall: true });
  const note = advice?.note ?? `it ran the project's code after its ${work.owner.kind} had ended`;
  return withAdvice(draft, evidence.hasRunProjectCode ? { ...advice, note } : advice);
}
