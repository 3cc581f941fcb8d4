/** @sinonjs/fake-timers, which is also Sinon's clock, Jest's modern one and Vitest's. */
import type { Library } from '../core/library.ts';

interface Timer {
  callAt: number;
  createdAt: number;
}

interface Clock {
  timers?: Map<number, Timer> | Record<number, Timer>;
}

function dueTime({ timers }: Clock, handle: unknown): number | undefined {
  const id = Number((handle as { id?: number }).id ?? handle);
  const timer = timers && 'get' in timers ? timers.get(id) : timers?.[id];
  // Setting the system time moves both, and running an interval moves only the first.
  return timer && timer.callAt - timer.createdAt;
}

export const fakeTimers: Library = {
  packages: ['@sinonjs/fake-timers'],
  role: 'environment',
  adopt: (exports, probes) => probes.watchClockApi(exports, 'install'),
  isFake: (fn) => Object.hasOwn(fn, 'clock'),
  clockIn(global) {
    const fakes: unknown[] = [global.setTimeout, global.setInterval, global.Date];
    const clock = fakes.map((fake) => (fake as { clock?: Clock } | undefined)?.clock).find(Boolean);
    return clock && { clock, uninstall: 'uninstall', dueTime: (handle) => dueTime(clock, handle) };
  },
};
