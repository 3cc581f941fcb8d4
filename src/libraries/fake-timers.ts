/** @sinonjs/fake-timers, which is also Sinon's clock, Jest's modern one and Vitest's. */
import { ownDescriptor, peek } from '../core/intercept/peek.ts';
import type { Library } from '../core/library.ts';

interface Timer {
  callAt: number;
  createdAt: number;
}

interface Clock {
  timers?: Map<number, Timer> | Record<number, Timer>;
}

const FAKED = ['setTimeout', 'setInterval', 'Date'];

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
  isFake: (fn) => ownDescriptor(fn, 'clock') !== undefined,
  clockIn(global) {
    const clock = FAKED.map((name) => peek<Clock>(peek(global, name), 'clock')).find(Boolean);
    return clock && { clock, uninstall: 'uninstall', dueTime: (handle) => dueTime(clock, handle) };
  },
};
