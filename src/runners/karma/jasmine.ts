/** Jasmine in Karma's page. */
import { type AnyFunction, beforeEachCall, patch } from '../../core/intercept/patch.ts';
import { type Env, followEnv } from '../jasmine/env.ts';
import { Run } from '../jasmine/run.ts';
import type { SharedFiles } from '../shared/shared-files.ts';
import { CLOCK_TIMERS, type Timers, timersNow } from './timers.ts';
import { giveZoneNatives, takeZoneRejections } from './zone.ts';

export interface Jasmine {
  getEnv(): Env;
  clock(): object;
}

function swapTimers(from: Timers, to: Timers): void {
  for (const key of CLOCK_TIMERS) if (window[key] === from[key]) Reflect.set(window, key, to[key]);
}

/** Jasmine's clock refuses to install over any timer functions but those that it saw first, and puts those back. */
function makeWayForClock(clock: object, natives: Timers, watched: Timers): void {
  const withNatives = (original: AnyFunction): AnyFunction =>
    function (this: unknown, ...args: unknown[]): unknown {
      swapTimers(watched, natives);
      try {
        return Reflect.apply(original, this, args);
      } finally {
        swapTimers(natives, watched);
      }
    };
  for (const key of ['install', 'uninstall']) patch(clock, key, withNatives);
}

export function followPageJasmine(jasmine: Jasmine, natives: Timers): SharedFiles {
  const env = jasmine.getEnv();
  const run = new Run();
  const watched = timersNow();
  followEnv(env, run);
  makeWayForClock(jasmine.clock(), natives, watched);
  const log = console.error;
  // By now zone.js has loaded, if it ever does.
  beforeEachCall(env, 'execute', () => {
    giveZoneNatives(natives, watched);
    takeZoneRejections((take) => run.withoutJasmine(take), log);
  });
  return run.files;
}
