/**
 * The command has every Node and Bun process of a run load this, npm and the tests' own children included. Until a runner
 * shows up it does nothing, and it loads the engine only then.
 */
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEachLoad } from '../runners/shared/module-loads.ts';
import { compiledCode } from './compiled-code.ts';
import {
  avaWorkerPath,
  isBunTest,
  isMainThread,
  isNodeTestProcess,
  JASMINE,
  JASMINE_WORKER,
  JEST_RUNTIME,
  mayBeVitestWorker,
  MOCHA,
  QUNIT,
  TAPE,
} from './detect.ts';
import type { Engine } from './engine.ts';
import { keepEnvironment } from './keep-environment.ts';
import { loadEngine } from './load-engine.ts';
import { findRunFolder } from './run-folder.ts';
import { tellOfFailure, tellOfRounds } from './tell-command.ts';
import { injectIntoVitest } from './vitest-injection.ts';

function engine({ isOneOfMany = false } = {}): Engine {
  const loaded = loadEngine(globalThis, isOneOfMany);
  loaded.start();
  return loaded;
}

function watchNode(): void {
  // Under tape and node:test, the project's code may load before the runner does.
  compiledCode();
  afterEachLoad((module) => {
    if (JEST_RUNTIME.test(module.filename)) engine().attachJest(module);
    else if (MOCHA.test(module.filename)) engine().attachMocha(module);
    else if (TAPE.test(module.filename)) engine().attachTape(module);
    else if (JASMINE.test(module.filename)) engine().attachJasmine(module);
    else if (JASMINE_WORKER.test(module.filename)) engine().attachJasmineWorker(module);
    else if (QUNIT.test(module.filename)) engine().attachQUnit(module.exports);
  });
  const ava = avaWorkerPath();
  if (ava) engine({ isOneOfMany: true }).attachAva(ava);
  else if (isMainThread() && isNodeTestProcess())
    engine({ isOneOfMany: 'NODE_TEST_CONTEXT' in process.env }).attachNodeTest();
  else if (mayBeVitestWorker())
    injectIntoVitest(
      () => engine({ isOneOfMany: true }).attachVitest(globalThis, (url) => import(url)),
      join(import.meta.dirname, 'vitest.mjs'),
    );
}

const folder = findRunFolder();
if (folder && !process.versions['bun']) {
  watchNode();
  keepEnvironment(import.meta.filename);
  if (isMainThread()) for (const tell of [tellOfFailure, tellOfRounds]) tell(folder);
} else if (folder && isBunTest(createRequire(import.meta.url))) engine().setUpBun();
