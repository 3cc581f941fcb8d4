/** The one copy of the checks in a Node process. The preload and the public entry points all come here. */
import { type ConsolePolicy, setConsolePolicy } from '../../checks/console/index.ts';
import { inTest } from '../../checks/shared/in-test.ts';
import { peek } from '../../core/intercept/peek.ts';
import { currentOwner } from '../../core/lifecycle/context.ts';
import { extraWaitOf } from '../../core/lifecycle/lifecycle.ts';
import { session } from '../../core/lifecycle/session.ts';
import { attachAva, setUpAva } from '../../runners/ava/attach.ts';
import { attachBun } from '../../runners/bun/attach.ts';
import { attachJasmine, attachJasmineWorker, setUpJasmine } from '../../runners/jasmine/attach.ts';
import { attachJest, setUpJest } from '../../runners/jest/attach.ts';
import { attachMocha, setUpMocha } from '../../runners/mocha/attach.ts';
import { attachNodeTest } from '../../runners/node-test/attach.ts';
import { beginPlaywrightTest, watchContext } from '../../runners/playwright/attach.ts';
import { attachQUnit } from '../../runners/qunit/attach.ts';
import { callGlobalHook, endGlobalHooks } from '../../runners/shared/global-hooks.ts';
import { afterEachLoad, loadedMatching } from '../../runners/shared/module-loads.ts';
import { attachTape } from '../../runners/tape/attach.ts';
import { attachVitest, setUpVitest } from '../../runners/vitest/attach.ts';
import { markAhead } from '../marking/index.ts';
import {
  isMainThread,
  isNodeTestParent,
  JASMINE,
  JEST_RUNTIME,
  MOCHA,
  QUNIT,
  TAPE,
  testScript,
} from '../preload/detect.ts';
import { afterFirstFile } from './after-file.ts';
import { setEngine } from './expose.ts';
import { connect, start } from './start.ts';

export const engine = {
  start,
  afterFirstFile,
  connect,
  markAhead,
  session,
  beginPlaywrightTest,
  watchContext,
  callGlobalHook,
  endGlobalHooks,
  attachJest,
  attachMocha,
  attachNodeTest: () => attachNodeTest(testScript()),
  attachAva,
  attachJasmine,
  attachJasmineWorker,
  attachQUnit,
  attachTape,
  attachVitest,
  setUpAva,
  setUpBun: attachBun,
  setUpJasmine: () => setUpJasmine(loadedMatching(JASMINE)),
  setUpQUnit(): void {
    attachQUnit(peek(globalThis, 'QUnit'));
    // Watch mode loads a new QUnit for each run, and the set-up only once.
    afterEachLoad((module) => QUNIT.test(module.filename) && attachQUnit(module.exports));
  },
  setUpTape(): void {
    loadedMatching(TAPE).forEach(attachTape);
    afterEachLoad((module) => TAPE.test(module.filename) && attachTape(module));
  },
  setUpJest: (load: () => unknown) => setUpJest(loadedMatching(JEST_RUNTIME), load),
  setUpMocha: () => setUpMocha(loadedMatching(MOCHA)),
  setUpVitest,
  setUpNodeTest(): void {
    if (isMainThread() && !isNodeTestParent()) attachNodeTest(testScript());
  },
  /** Absent while no test file is being watched. */
  inTest: () => (session.openFiles.size > 0 ? inTest : undefined),
  setConsolePolicy(policy: ConsolePolicy, waitMs: number): void {
    const file = currentOwner()?.file;
    if (!file) return;
    setConsolePolicy(file, policy);
    extraWaitOf(file).ms = waitMs;
  },
};

export type Engine = typeof engine;

setEngine(engine);
