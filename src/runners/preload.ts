/**
 * The command has every Node process of a run load this, npm and the tests' own children included. Until a runner
 * shows up it does nothing, and it loads the engine only then.
 */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { INSIDE_VARIABLE, RUN_VARIABLE } from '../core/handover.ts';
import { isMainThread, isNodeTestProcess, mayBeVitestWorker } from './detect.ts';
import type { Engine } from './engine.ts';
import { afterEachLoad, JEST_RUNTIME, MOCHA } from './module-loads.ts';
import { injectIntoVitest } from './vitest-injection.ts';

function engine(): Engine {
  const loaded = (createRequire(import.meta.url)('./engine.cjs') as { engine: Engine }).engine;
  loaded.start();
  return loaded;
}

if (process.env[RUN_VARIABLE] && !process.env[INSIDE_VARIABLE]) {
  afterEachLoad((module) => {
    if (JEST_RUNTIME.test(module.filename)) engine().attachJest(module);
    else if (MOCHA.test(module.filename)) engine().attachMocha(module);
  });
  if (mayBeVitestWorker()) injectIntoVitest(join(import.meta.dirname, 'vitest.mjs'));
  else if (isMainThread() && isNodeTestProcess()) engine().attachNodeTest();
}
