/** The one copy of the checks in a Node process. The preload and the public entry points all come here. */
import { type ConsolePolicy, setConsolePolicy } from '../checks/console.ts';
import { inTest } from '../checks/in-test.ts';
import { currentOwner, openFiles } from '../core/context.ts';
import { extraWaitOf } from '../core/lifecycle.ts';
import { session } from '../core/session.ts';
import { attachAva, setUpAva } from './ava.ts';
import { attachBun } from './bun.ts';
import { isMainThread, isNodeTestParent } from './detect.ts';
import { setEngine } from './expose.ts';
import { attachJasmine, attachJasmineWorker, setUpJasmine } from './jasmine.ts';
import { attachJest, setUpJest } from './jest.ts';
import { attachMocha, setUpMocha } from './mocha.ts';
import { afterEachLoad, JASMINE, loadedMatching, TAPE } from './module-loads.ts';
import { attachNodeTest } from './node-test.ts';
import { beginPlaywrightTest, watchContext } from './playwright.ts';
import { attachQUnit } from './qunit.ts';
import { afterFirstFile, connect, start } from './start.ts';
import { attachTape } from './tape.ts';
import { attachVitest, setUpVitest } from './vitest.ts';

export const engine = {
  start,
  afterFirstFile,
  connect,
  session,
  beginPlaywrightTest,
  watchContext,
  attachJest,
  attachMocha,
  attachNodeTest,
  attachAva,
  attachJasmine,
  attachJasmineWorker,
  attachQUnit,
  attachTape,
  attachVitest,
  setUpAva,
  setUpBun: attachBun,
  setUpJasmine: () => setUpJasmine(loadedMatching(JASMINE)),
  setUpQUnit: () => attachQUnit(Reflect.get(globalThis, 'QUnit')),
  setUpTape(): void {
    loadedMatching(TAPE).forEach(attachTape);
    afterEachLoad((module) => TAPE.test(module.filename) && attachTape(module));
  },
  setUpJest,
  setUpMocha,
  setUpVitest,
  setUpNodeTest(): void {
    if (isMainThread() && !isNodeTestParent()) attachNodeTest();
  },
  /** Absent while no test file is being watched. */
  inTest: () => (openFiles.size > 0 ? inTest : undefined),
  setConsolePolicy(policy: ConsolePolicy, waitMs: number): void {
    const file = currentOwner()?.file;
    if (!file) return;
    setConsolePolicy(file, policy);
    extraWaitOf(file).ms = waitMs;
  },
};

export type Engine = typeof engine;

setEngine(engine);
