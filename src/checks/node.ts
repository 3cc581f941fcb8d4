import type { Check } from '../core/lifecycle/check.ts';
import { marks } from '../probes/async/marks.ts';
import { trackNodeResources } from '../probes/async/node-resources.ts';
import { unmarkedCode } from '../probes/async/unmarked.ts';
import { watchConnections } from '../probes/net/connections.ts';
import { assertionCheck } from './assertion/index.ts';
import { consoleCheck } from './console/index.ts';
import { delayCheck } from './delay/index.ts';
import { expectationCheck } from './expectation/index.ts';
import { fakeTimerCheck } from './fake-timer/index.ts';
import { globalCheck } from './global/index.ts';
import { pageCheck } from './global/page/index.ts';
import { handleCheck } from './handle/index.ts';
import { listenerCheck } from './listener/index.ts';
import { mockCheck } from './mock/index.ts';
import { networkCheck } from './network/index.ts';
import { outputCheck } from './output/index.ts';
import { promiseCheck } from './promise/index.ts';
import { lateAdoption } from './shared/adopt.ts';
import { inspectionCheck } from './shared/inspection.ts';
import { progressCheck } from './shared/progress.ts';
import { raceCheck } from './shared/races.ts';
import { timerCheck } from './timer/index.ts';
import { pollerCheck } from './timer/pollers.ts';
import { uncaughtCheck } from './uncaught/index.ts';
import { uncheckedCheck } from './unchecked/index.ts';
import { uncheckedStatements } from './unchecked/statements.ts';

/** The checks for Node, in the order that they judge: a timer that a promise waits on is that promise's finding. */
export const nodeChecks: Check[] = [
  { kinds: ['timer', 'promise', 'handle', 'delay', 'assertion'], install: trackNodeResources },
  { kinds: ['promise'], install: () => watchConnections() },
  marks,
  unmarkedCode,
  lateAdoption,
  consoleCheck,
  uncaughtCheck,
  assertionCheck,
  expectationCheck,
  networkCheck,
  promiseCheck,
  handleCheck,
  timerCheck,
  pollerCheck,
  raceCheck,
  listenerCheck,
  fakeTimerCheck,
  // It must see what a failed test set before the mock check names what that test met.
  pageCheck,
  mockCheck,
  globalCheck,
  delayCheck,
  outputCheck,
  uncheckedCheck,
  uncheckedStatements,
  progressCheck,
  inspectionCheck,
];
