/** For the baseline: finds the timers and handles that ended in time, and that a run at another speed could leave. */
import { noteSite } from '../../core/findings/sites.ts';
import { isEnvironmentFrame } from '../../core/libraries.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { isInternal, isTimer, isZeroDelay } from '../../core/lifecycle/work.ts';
import { classifyFile } from '../../stack/classify.ts';
import { sleepersOf } from '../timer/traits.ts';

const MAX_HANDLES = 1000;

const timersIn = perOwner(() => new Set<Work>());
const handlesOf = perOwner<Work[]>(() => []);
/** The handles that were open as their test ended, with the message that each would have. */
const outlivingIn = perOwner(() => new Map<Work, string>());

/** A sleep that no code but the test's own calls or awaits. To drop it is a `promise` finding, which has its own sites. */
function isTestsSleep(work: Work): boolean {
  const isTests = (frame: Parameters<typeof isTestCode>[0]): boolean =>
    frame.line === undefined ||
    isTestCode(frame, work.owner) ||
    isEnvironmentFrame(frame) ||
    ['runner', 'runtime'].includes(classifyFile(frame.file));
  return sleepersOf(work).length > 0 && (work.origin?.frames.every(isTests) ?? false);
}

function noteTimer(work: Work): void {
  if (!timersIn(work.owner.file).delete(work) || !work.isPending() || isInternal(work) || isTestsSleep(work)) return;
  noteSite(work.owner, 'timer', traceOf(work.origin), work.describe());
}

function watchTimer(work: Work): void {
  timersIn(work.owner.file).add(work);
  if (work.type !== 'interval') work.watch?.(() => guarded(() => noteTimer(work)));
  work.watchClearing?.(function onClear() {
    const origin = originOfCall(onClear);
    guarded(() => {
      // What a test or its clean-up clears is cleared at any speed, and must be a finding once that call is lost.
      const isTests = currentScope()?.phase === 'after' || origin.frames.some((frame) => isTestCode(frame, work.owner));
      if (isTests) timersIn(work.owner.file).delete(work);
      else noteTimer(work);
    });
  });
}

/** `isByHook` says that an afterAll hook has run since the last look, and so may have closed them. */
function lookAtHandles(file: Owner, isByHook: boolean): void {
  for (const [work, message] of outlivingIn(file)) {
    if (work.isPending()) continue;
    outlivingIn(file).delete(work);
    if (!isByHook) noteSite(work.owner, 'handle', traceOf(work.origin), message);
  }
}

export const raceCheck: Check = {
  kinds: ['timer', 'handle'],
  onRecordedWork(work) {
    if (isTimer(work) && !isZeroDelay(work)) watchTimer(work);
    else if (work.type === 'handle' && handlesOf(work.owner).length < MAX_HANDLES) handlesOf(work.owner).push(work);
  },
  beforeCall({ owner, phase }) {
    if (owner.kind !== 'test' && phase === 'after') lookAtHandles(owner.file, false);
  },
  judge(owner) {
    lookAtHandles(owner.file, owner.kind !== 'test' && owner.hasRun);
    for (const work of handlesOf.take(owner) ?? []) {
      // A server stops only when it is told to.
      if (owner.kind === 'test' && work.isPending() && !work.describe().startsWith('A server'))
        outlivingIn(owner.file).set(work, work.describe());
    }
  },
  closeFile(file) {
    lookAtHandles(file, false);
    // One that is a part of another finding, or that began too late to be judged, may be a finding at another speed.
    for (const work of timersIn(file)) {
      const finding = work.claimed?.entry?.finding;
      const isTiedToTest = finding?.kind === 'timer' && !finding.race && finding.message.startsWith(work.describe());
      if (work.type !== 'interval' && !isTiedToTest) noteTimer(work);
    }
  },
};
