import { createRequire } from 'node:module';
import { bunGlobal } from '../core/intercept/built-ins.ts';
import type { Check } from '../core/lifecycle/check.ts';
import { session } from '../core/lifecycle/session.ts';
import { watchListenerThrows } from '../probes/async/listener-throws.ts';
import { marks } from '../probes/async/marks.ts';
import { wrapSleep, wrapTimers } from '../probes/async/wrapped-timers.ts';
import { consoleCheck } from './console/index.ts';
import { delayCheck } from './delay/index.ts';
import { expectationCheck } from './expectation/index.ts';
import { globalCheck } from './global/index.ts';
import { listenerCheck } from './listener/index.ts';
import { networkCheck } from './network/index.ts';
import { webNetworkCheck } from './network/web.ts';
import { outputCheck } from './output/index.ts';
import { promiseCheck } from './promise/index.ts';
import { raceCheck } from './shared/races.ts';
import { timerCheck } from './timer/index.ts';
import { offerUncaught, takeCallbackErrors } from './uncaught/take-error.ts';
import { uncheckedStatements } from './unchecked/statements.ts';

const UNSUPPORTED =
  'Under Bun the handle, assertion, mock and fake-timer checks are off, and unhandled rejections are left to Bun.';

/** Bun fakes its clock beneath the timer functions, which stay the same. */
export function isBunClockFaked(): boolean {
  const { jest } = createRequire(import.meta.url)('bun:test') as { jest: { isFakeTimers?(): boolean } };
  return jest.isFakeTimers?.() ?? false;
}

function wrapBunTimers(): void {
  takeCallbackErrors();
  wrapTimers(globalThis, isBunClockFaked);
  wrapTimers(process.getBuiltinModule('node:timers'), isBunClockFaked);
  wrapSleep(process.getBuiltinModule('node:timers/promises'), 'setTimeout', 'setTimeout', isBunClockFaked);
  wrapSleep(bunGlobal as object, 'sleep', 'Bun.sleep', isBunClockFaked);
}

/** Bun has neither async hooks nor promise hooks. */
export const bunChecks: Check[] = [
  { kinds: ['timer', 'promise', 'delay', 'uncaught', 'expectation'], install: wrapBunTimers },
  { kinds: ['expectation'], install: () => watchListenerThrows(offerUncaught) },
  {
    kinds: ['handle', 'assertion', 'mock', 'fake-timer'],
    install: () => session.sink({ type: 'notice', text: UNSUPPORTED }),
  },
  consoleCheck,
  expectationCheck,
  marks,
  promiseCheck,
  webNetworkCheck,
  networkCheck,
  timerCheck,
  raceCheck,
  listenerCheck,
  globalCheck,
  delayCheck,
  outputCheck,
  uncheckedStatements,
];
