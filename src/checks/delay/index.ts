import { report } from '../../core/findings/ledger.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { lineKey, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { callerOf, isInternal, waitsOf } from '../../core/lifecycle/work.ts';
import { throughWrappers } from '../shared/advice.ts';
import { sleepersOf } from '../timer/traits.ts';

/** Asking the system takes time, and a test that starts this soon after another can do with the same answer. */
const SAMPLE_MS = 20;
let sample = { time: -Infinity, busy: NaN };

const busyAtStart = perOwner(({ start }) => {
  if (start - sample.time > SAMPLE_MS) sample = { time: start, busy: session.platform.busyTime?.() ?? NaN };
  return sample.busy;
});

function waited(work: Work): number {
  return work.waited?.() ?? 0;
}

const lineOf = (work: Work): string => lineKey(callerOf(work).caller ?? { file: '' });

/** The lines whose last timer never ran. A retry ends when its last one has, and housekeeping when it is stopped. */
function backgroundLines({ work }: Owner): Set<string> {
  const last = new Map(work.filter(({ type }) => type === 'timeout').map((timer) => [lineOf(timer), timer]));
  return new Set([...last].filter(([, timer]) => waited(timer) === 0).map(([line]) => line));
}

/** A timer that is set in a promise's executor has something waiting for it. Any other interval only ticks beside the test. */
function mayBeWaitedFor(work: Work, background: Set<string>): boolean {
  if (sleepersOf(work).length > 0) return true;
  const { caller } = callerOf(work);
  if (work.type === 'interval') return caller !== undefined && isTestCode(caller, work.owner);
  return !background.has(lineOf(work));
}

/** Timers that overlap make a test wait once. */
function unionOf(waits: Work[]): number {
  let total = 0;
  let reached = 0;
  for (const work of waits.toSorted((a, b) => a.start - b.start)) {
    const end = work.start + waited(work);
    total += Math.max(end - Math.max(work.start, reached), 0);
    reached = Math.max(reached, end);
  }
  return total;
}

export const delayCheck: Check = {
  kinds: ['delay'],
  beforeCall({ owner }) {
    if (owner.kind === 'test') busyAtStart(owner);
  },
  judge(owner) {
    const { platform, settings } = session;
    const finished = waitsOf.take(owner);
    if (!finished || owner.kind !== 'test' || platform.now() - owner.start <= settings.delayOverMs) return;
    const background = backgroundLines(owner);
    const waits = finished.filter((work) => !work.outlived && !isInternal(work) && mayBeWaitedFor(work, background));
    const total = unionOf(waits);
    if (total <= settings.delayOverMs) return;
    // A test that computes while a timer is set is not waiting for it.
    const computed = (platform.busyTime?.() ?? NaN) - busyAtStart(owner);
    if (platform.now() - owner.start - computed < settings.delayOverMs / 2) return;

    const longest = waits.reduce((a, b) => (waited(b) > waited(a) ? b : a));
    const message = `The test waited ${Math.round(total)} ms on real timers, most of all on ${longest.describe()}`;
    report(throughWrappers({ kind: 'delay', owner, message, frames: () => traceOf(longest.origin), isFixable: true }));
  },
};
