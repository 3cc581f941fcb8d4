import { report } from '../../core/findings/ledger.ts';
import { isEnvironmentFrame, isWrapperFrame, libraryOf } from '../../core/libraries.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { isUserFrame, traceOf } from '../../core/lifecycle/origin.ts';
import {
  adoptClockIn,
  fakeClocks,
  type FakeTimer,
  forgetClocksOutside,
  watchRestores,
} from '../../probes/mocks/fake-clocks.ts';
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

function reportWaiting(timers: FakeTimer[]): void {
  for (const timer of timers) {
    if (!timer.isWaiting() || !isUsersDoing(timer)) continue;
    const message = `A fake ${timer.label} never ran`;
    report(
      throughWrappers({
        kind: 'fake-timer',
        owner: timer.owner,
        message,
        frames: () => traceOf(timer.origin),
        isFixable: true,
      }),
    );
  }
}

export const fakeTimerCheck: Check = {
  // The other two ask which clocks are installed.
  kinds: ['fake-timer', 'mock', 'global'],
  openFile: (file) => forgetClocksOutside(file.realm.global),
  install: () => watchRestores((clock) => reportWaiting(clock.timers)),
  // A clock may come from a copy of the library that no adapter could reach.
  beforeCall: ({ owner }) => adoptClockIn(owner.realm.global),
  judge(owner) {
    for (const clock of fakeClocks.values()) {
      reportWaiting(clock.timers.filter((timer) => timer.owner === owner));
      clock.timers = clock.timers.filter((timer) => timer.owner.state === 'open');
    }
  },
};
