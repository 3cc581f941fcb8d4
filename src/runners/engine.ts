/** The one copy of the checks in a Node process. The preload and the public entry points all come here. */
import { type ConsolePolicy, setConsolePolicy } from '../checks/console.ts';
import { inTest } from '../checks/in-test.ts';
import { currentOwner, openFiles } from '../core/context.ts';
import { extraWaitOf } from '../core/lifecycle.ts';
import { isMainThread, isNodeTestParent } from './detect.ts';
import { setEngine } from './expose.ts';
import { attachJest, setUpJest } from './jest.ts';
import { attachMocha, setUpMocha } from './mocha.ts';
import { attachNodeTest } from './node-test.ts';
import { start } from './start.ts';
import { setUpVitest } from './vitest.ts';

export const engine = {
  start,
  attachJest,
  attachMocha,
  attachNodeTest,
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
