/** The set-up file that the plugin gives Vitest. In a browser, it runs before each test file. */
import * as vitest from 'vitest';
import * as browser from 'vitest/browser';
import { takeErrorEvent } from '../../checks/browser.ts';
import { peek } from '../../core/intercept/peek.ts';
import { setAmbientScope } from '../../core/lifecycle/context.ts';
import { followComponentLibraries } from '../../runners/vitest/components.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { wrapTimers } from '../../probes/async/wrapped-timers.ts';
import { followVitest } from '../../runners/vitest/tasks.ts';
import type { VitestApi, WorkerState } from '../../runners/vitest/types.ts';
import { refusePage, startPage } from './page.ts';
import { ERROR_RELAY, OLD_BROWSER_MODE } from './protocol.ts';

const ATTACHED = Symbol.for('loose-ends.page');

/** `vi.waitFor` polls with the timers that Vitest saved before we came. */
function watchSafeTimers(): void {
  const key = Object.getOwnPropertySymbols(globalThis).find(({ description }) => description === 'vitest:SAFE_TIMERS');
  const timers = key && peek<object>(globalThis, key);
  if (timers && isOn('promise')) wrapTimers(timers);
}

function attach(): void {
  const api = vitest as unknown as VitestApi;
  const { TestRunner } = api;
  if (!TestRunner) return refusePage(OLD_BROWSER_MODE);
  startPage('handle, global and output');
  watchSafeTimers();
  Object.defineProperty(globalThis, Symbol.for(ERROR_RELAY), { value: takeErrorEvent });
  followComponentLibraries((browser as { page?: object }).page ?? {});
  const follow = followVitest(api, () => peek(globalThis, '__vitest_worker__') as WorkerState, {
    global: globalThis,
    consoles: () => [console],
    onFile: (file) => setAmbientScope({ owner: file, phase: 'import' }),
  });
  const { getTestFn: getFn, getSuiteHooks: getHooks, getCurrentSuite } = TestRunner;
  follow(TestRunner, { getFn, getHooks, getCurrentSuite });
}

// Without isolation, one page runs many files, and each gets a new copy of this module.
if ('__vitest_browser_runner__' in globalThis && !(ATTACHED in globalThis)) {
  Object.defineProperty(globalThis, ATTACHED, { value: true });
  attach();
}
