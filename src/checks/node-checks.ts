import type { Check } from '../core/lifecycle/check.ts';
import { lateAdoption } from './adopt.ts';
import { assertionCheck } from './assertion.ts';
import { consoleCheck } from './console.ts';
import { expectationCheck } from './declarations.ts';
import { delayCheck } from './delay.ts';
import { fakeTimerCheck } from './fake-timer.ts';
import { globalCheck } from './global/index.ts';
import { handleCheck } from './handle.ts';
import { inspectionCheck } from './inspection.ts';
import { listenerCheck } from './listener.ts';
import { mockCheck } from './mock/index.ts';
import { networkCheck } from './network.ts';
import { outputCheck } from './output.ts';
import { pageCheck } from './page/index.ts';
import { pollerCheck } from './pollers.ts';
import { watchConnections } from './probes/connections.ts';
import { trackNodeResources } from './probes/node-resources.ts';
import { progressCheck } from './progress.ts';
import { promiseCheck } from './promise/index.ts';
import { timerCheck } from './timer/index.ts';
import { uncaughtCheck } from './uncaught.ts';
import { uncheckedCheck } from './unchecked.ts';

/** The checks for Node, in the order that they judge: a timer that a promise waits on is that promise's finding. */
export const nodeChecks: Check[] = [
  { kinds: ['timer', 'promise', 'handle', 'delay', 'assertion'], install: trackNodeResources },
  { kinds: ['promise'], install: () => watchConnections() },
  lateAdoption,
  consoleCheck,
  uncaughtCheck,
  assertionCheck,
  expectationCheck,
  networkCheck,
  promiseCheck,
  timerCheck,
  pollerCheck,
  handleCheck,
  listenerCheck,
  fakeTimerCheck,
  mockCheck,
  globalCheck,
  pageCheck,
  delayCheck,
  outputCheck,
  uncheckedCheck,
  progressCheck,
  inspectionCheck,
];
