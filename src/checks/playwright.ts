import type { Check } from '../core/lifecycle/check.ts';
import { marks } from '../probes/async/marks.ts';
import { trackNodeResources } from '../probes/async/node-resources.ts';
import { consoleCheck } from './console/index.ts';
import { expectationCheck } from './expectation/index.ts';
import { listenerCheck } from './listener/index.ts';
import { promiseCheck } from './promise/index.ts';
import { timerCheck } from './timer/index.ts';
import { uncheckedStatements } from './unchecked/statements.ts';

/** The checks on a Playwright test's own code. Its connections and child processes are mostly Playwright's. */
export const playwrightChecks: Check[] = [
  { kinds: ['timer'], install: trackNodeResources },
  consoleCheck,
  expectationCheck,
  marks,
  promiseCheck,
  timerCheck,
  listenerCheck,
  uncheckedStatements,
];
