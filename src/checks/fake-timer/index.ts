import { noteActivity, report } from '../../core/findings/ledger.ts';
import { isNotingSites, noteSite } from '../../core/findings/sites.ts';
import { isEnvironmentFrame, isWrapperFrame, libraryOf } from '../../core/libraries.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { isUserFrame, traceOf } from '../../core/lifecycle/origin.ts';
import type { Entry, Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import {
  adoptClockIn,
  fakeClocks,
  type FakeTimer,
  forgetClocksOutside,
  watchRestores,
} from '../../probes/mocks/fake-clocks.ts';
import { isNamedFor } from '../../source/writes.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { throughWrappers } from '../shared/advice.ts';

/** A DOM library or a scheduler uses zero-delay timers for its own upkeep, and the test cannot know of them. */
function isUsersDoing({ origin, delay }: FakeTimer): boolean {
  const isClock = (frame: Frame): boolean =>
    classifyFile(frame.file) === 'runner' ||
    isWrapperFrame(frame) ||
    libraryOf(frame)?.role === 'mocker' ||
    Boolean(libraryOf(frame)?.clockIn);
  const caller = origin.frames.find((frame) => frame.line !== undefined && !isClock(frame));
  if (!caller || isUserFrame(caller)) return caller !== undefined;
  return delay > 1 && classifyFile(caller.file) === 'library' && !isEnvironmentFrame(caller);
}

/** What the application sets in its own time may, at another speed, come after the clock is restored, and be a real timer. */
function noteIfInBackground({ owner, origin, label, clockFrames }: FakeTimer): void {
  if (origin.frames.some((frame) => isTestCode(frame, owner))) return;
  noteSite(owner, 'timer', traceOf(origin).slice(clockFrames), label);
}

function reportWaiting(timers: FakeTimer[]): void {
  for (const timer of timers) {
    if (!timer.isWaiting() || !isUsersDoing(timer)) continue;
    if (isNotingSites()) noteIfInBackground(timer);
    const message = `A fake ${timer.label} never ran`;
    const { entry } = report(
      throughWrappers({
        kind: 'fake-timer',
        owner: timer.owner,
        message,
        frames: () => traceOf(timer.origin),
        isFixable: true,
      }),
    );
    if (entry && session.settings.cleanup) timer.cancel();
  }
}

/** A test that never asked for the clock is not to blame for its timers. If it failed, the clock may be why. */
function judgeOnLeftClock(test: Owner, timers: FakeTimer[], clock: Entry): void {
  const readsClock = (): boolean => isNamedFor(test.path, test.name.titles, { area: 'global', name: 'Date' });
  if (timers.some((timer) => timer.isWaiting()) || (test.hasFailed && readsClock())) noteActivity(clock);
}

export const fakeTimerCheck: Check = {
  // The other two ask which clocks are installed.
  kinds: ['fake-timer', 'mock', 'global'],
  openFile: (file) => forgetClocksOutside(file.realm.global),
  install: () => watchRestores((clock) => reportWaiting(clock.entry ? [] : clock.timers)),
  // A clock may come from a copy of the library that no adapter could reach.
  beforeCall: ({ owner }) => adoptClockIn(owner.realm.global),
  judge(owner) {
    for (const clock of fakeClocks.values()) {
      const timers = clock.timers.filter((timer) => timer.owner === owner);
      if (!clock.entry) reportWaiting(timers);
      else if (owner.kind === 'test') judgeOnLeftClock(owner, timers, clock.entry);
      clock.timers = clock.timers.filter((timer) => timer.owner.state === 'open');
    }
  },
};
