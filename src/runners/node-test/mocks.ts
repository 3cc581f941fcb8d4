import { watchMocker } from '../../checks/probes/spies.ts';
import { afterEachGet } from '../../core/patch.ts';
import { watchNodeClock } from './clock.ts';

export function watchTimersOf(tracker: unknown): void {
  afterEachGet(Reflect.getPrototypeOf(tracker as object) as object, 'timers', (timers) =>
    watchNodeClock(Reflect.getPrototypeOf(timers as object) as object),
  );
}

/** Through getters, since reading `mock.timers` prints a warning on older versions. */
export function watchMocks(): void {
  afterEachGet(process.getBuiltinModule('node:test'), 'mock', (tracker) => {
    watchMocker(tracker as object, ['method', 'property'], 'restoreAll');
    watchTimersOf(tracker);
  });
}
