/** The page's timer functions, which the checks wrap and which fake clocks must find as they were. */
import type { AnyFunction } from '../../core/intercept/patch.ts';

export const CLOCK_TIMERS = ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] as const;

export type Timers = Record<(typeof CLOCK_TIMERS)[number] | 'requestAnimationFrame', AnyFunction>;

export function timersNow(): Timers {
  const { setTimeout, clearTimeout, setInterval, clearInterval, requestAnimationFrame } = window;
  return { setTimeout, clearTimeout, setInterval, clearInterval, requestAnimationFrame };
}
