import type { Check } from '../core/lifecycle/check.ts';
import { trackNodeResources } from '../probes/async/node-resources.ts';
import { consoleCheck } from './console/index.ts';
import { expectationCheck } from './expectation/index.ts';
import { listenerCheck } from './listener/index.ts';
import { timerCheck } from './timer/index.ts';

/** The checks on a Playwright test's own code. Its connections and child processes are mostly Playwright's. */
export const playwrightChecks: Check[] = [
  { kinds: ['timer'], install: trackNodeResources },
  consoleCheck,
  expectationCheck,
  timerCheck,
  listenerCheck,
];
