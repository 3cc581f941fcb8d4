import { createRequire } from 'node:module';
import { bunGlobal } from '../core/intercept/built-ins.ts';
import type { Check } from '../core/lifecycle/check.ts';
import type { Owner } from '../core/lifecycle/owner.ts';
import { session } from '../core/lifecycle/session.ts';
import { expectErrorsOf, followRejection, prepareForErrors } from '../probes/async/bun-errors.ts';
import { watchListenerThrows } from '../probes/async/listener-throws.ts';
import { marks } from '../probes/async/marks.ts';
import { onCallbackResult, wrapSleep, wrapTimers } from '../probes/async/wrapped-timers.ts';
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
import { offerUncaught, takeCallbackErrors, takeError } from './uncaught/take-error.ts';
import { uncheckedStatements } from './unchecked/statements.ts';

const UNSUPPORTED =
  'Under Bun the handle, assertion and fake-timer checks are off, the mock check sees only modules, and undeclared rejections are left to Bun.';

/** Bun fakes its clock beneath the timer functions, which stay the same. */
export function isBunClockFaked(): boolean {
  const { jest } = createRequire(import.meta.url)('bun:test') as { jest: { isFakeTimers?(): boolean } };
  return jest.isFakeTimers?.() ?? false;
}

function takeListenerError(owner: Owner, error: unknown): boolean {
  return takeError({ error, owner, upgrade: 'under-bun' });
}

function wrapBunTimers(): void {
  takeCallbackErrors();
  onCallbackResult(followRejection);
  wrapTimers(globalThis, isBunClockFaked);
  wrapTimers(process.getBuiltinModule('node:timers'), isBunClockFaked);
  wrapSleep(process.getBuiltinModule('node:timers/promises'), 'setTimeout', 'setTimeout', isBunClockFaked);
  wrapSleep(bunGlobal as object, 'sleep', 'Bun.sleep', isBunClockFaked);
}

/** Bun has neither async hooks nor promise hooks. */
export const bunChecks: Check[] = [
  { kinds: ['timer', 'promise', 'delay', 'uncaught', 'expectation'], install: wrapBunTimers },
  {
    kinds: ['uncaught', 'expectation'],
    install() {
      watchListenerThrows(takeListenerError);
      prepareForErrors(offerUncaught);
    },
    openFile: ({ realm }) => void (realm.beforeExpectingUncaught = expectErrorsOf),
    onDrop: ({ value }) => followRejection(value),
  },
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
