/**
 * A short timer that nobody waits for is a finding in most runs, and on a slow one fires just in time. If that is the
 * run that records the baseline, the next would fail. So recording notes the timers that came close.
 */
import { packageOf } from '../../stack/classify.ts';
import { traceOf } from '../lifecycle/origin.ts';
import type { Owner, Work } from '../lifecycle/owner.ts';
import { session } from '../lifecycle/session.ts';
import { isInternal, isZeroDelay } from '../lifecycle/work.ts';
import { locate } from './locate.ts';

const MAX_DELAY_MS = 50;
/** How near to the test's end a timer must have been due. */
const NEAR_END_MS = 100;
/** Timers keep whole milliseconds, so one that follows another can seem to start before that is due. */
const SLACK_MS = 2;
const MAX_TIMERS = 200;

const dueOf = ({ start, delay = 0 }: Work): number => start + delay;

/** Call it as a test is judged, while its work is still listed. */
export function noteRaces(owner: Owner): void {
  const { settings, platform, sink } = session;
  if (!settings.acceptsAll || owner.kind !== 'test') return;
  const now = platform.now();
  const fired = owner.work
    .filter((work) => work.type === 'timeout' && !work.outlived && work.waited?.())
    .slice(-MAX_TIMERS);
  for (const timer of fired) {
    const { delay = 0, start, origin } = timer;
    const due = dueOf(timer);
    if (isZeroDelay(timer) || delay > MAX_DELAY_MS || now - due > NEAR_END_MS) continue;
    // A timer that ran by itself, or that came last, is one that the test waited for.
    const hadCompany = fired.some(
      (other) =>
        other !== timer && other.start < due - SLACK_MS && Math.max(other.start, dueOf(other) - SLACK_MS) > start,
    );
    if (!hadCompany || !fired.some((other) => dueOf(other) > due) || isInternal(timer)) continue;
    const { site } = locate(traceOf(origin), undefined, settings);
    if (site)
      sink({
        type: 'race',
        race: { ...owner.name, from: packageOf(site.file) ?? site.file, delay: Math.round(delay) },
      });
  }
}
