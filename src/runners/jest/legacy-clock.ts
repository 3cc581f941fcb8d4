import { beforeEachCall, patch } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { noteInstalled, noteRestoring, watchSetter } from '../../probes/mocks/fake-clocks.ts';
import { notePreparation } from '../../probes/mocks/spies.ts';

interface LegacyClock {
  _timers: Map<string, { expiry: number }>;
  _timerConfig: { refToId(handle: unknown): unknown };
}

/** Jest's legacy timers. */
export function watchLegacyClock(clock: LegacyClock): void {
  const dueTime = (handle: unknown): unknown => clock._timers.get(String(clock._timerConfig.refToId(handle)))?.expiry;
  watchSetter(clock, '_fakeSetTimeout', 'setTimeout', dueTime, '_fakeClearTimer');
  watchSetter(clock, '_fakeSetInterval', 'setInterval', dueTime, '_fakeClearTimer');
  patch(clock, 'useFakeTimers', (original) => {
    return function useFakeTimers(this: unknown, ...args: unknown[]): unknown {
      notePreparation((preparation) => (preparation.setsClock = true));
      noteInstalled(clock, originOfCall(useFakeTimers), 'useRealTimers');
      return Reflect.apply(original, this, args);
    };
  });
  beforeEachCall(clock, 'useRealTimers', () => noteRestoring(clock));
}
