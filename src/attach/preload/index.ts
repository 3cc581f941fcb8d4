/**
 * The command has every Node and Bun process of a run load this, npm and the tests' own children included. Until a runner
 * shows up it does nothing, and it loads the engine only then. Any runtime that reads NODE_OPTIONS may load it, however old.
 */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BY_COMMAND, OVERLAY_FILE, RUN_VARIABLE } from '../../core/handover.ts';
import type * as Overlay from '../../rerun/inside/overlay.ts';
import { afterEachLoad } from '../../runners/shared/module-loads.ts';
import type { Engine } from '../engine/index.ts';
import { compiledCode } from './compiled-code.ts';
import {
  avaWorkerPath,
  EMBER_BABEL,
  isBunTest,
  isMainThread,
  isNodeTestProcess,
  isPlaywrightRun,
  isPlaywrightWorker,
  JASMINE,
  JASMINE_WORKER,
  JEST_CORE,
  JEST_RUNTIME,
  JEST_TRANSFORM,
  KARMA_CONFIG,
  mayBeVitestWorker,
  MOCHA,
  PLAYWRIGHT,
  QUNIT,
  TAPE,
  TESTEM_SERVER,
  tapeFiles,
} from './detect.ts';
import { mapEmberSources } from './ember-cli.ts';
import { harmlessly } from './harmlessly.ts';
import { followJestHooks, followJestRuns } from './jest-main.ts';
import { injectIntoKarma } from './karma-injection.ts';
import { keepEnvironment } from './keep-environment.ts';
import { loadEngine } from './load-engine.ts';
import { countPlaywrightTests, injectIntoPlaywright, markPlaywrightFiles } from './playwright-injection.ts';
import { announceRefusal, printRefusal } from './refusal.ts';
import { findRunFolder } from './run-folder.ts';
import { tellOfFailure, tellOfRounds } from './tell-command.ts';
import { DENO, isDeno, isDenoTest, problemOfScript, refuseByModule, runtimeProblem } from './unsupported.ts';
import { injectIntoVitest } from './vitest-injection.ts';
import { injectIntoVite } from './vitest-main.ts';

const load = (id: string): unknown => createRequire(import.meta.url)(id);

/** With `connect`, the engine starts no check. */
function startEngine(folder: string, runner: string, how: 'start' | 'connect' = 'start'): Engine | undefined {
  let problem = runtimeProblem(globalThis);
  try {
    const loaded = problem ? undefined : loadEngine(globalThis, runner);
    loaded?.[how]();
    if (loaded) return loaded;
  } catch (error) {
    problem = `A test process could not be watched: ${String(error).split('\n', 1).join()}.`;
  }
  if (problem) announceRefusal(problem, folder);
  return undefined;
}

function injectIntoTestem(server: unknown, refuse: (problem: string) => void): void {
  const problem = runtimeProblem(globalThis);
  if (problem) refuse(problem);
  else (load('./testem-server.cjs') as { injectIntoTestem(server: unknown): void }).injectIntoTestem(server);
}

function watchNode(folder: string): void {
  // Under tape and node:test, the project's code may load before the runner does.
  if (!runtimeProblem(globalThis)) compiledCode();
  const leaveVite = harmlessly(() =>
    injectIntoVite({
      folder,
      engine: () => startEngine(folder, 'main', 'connect'),
      pagePlugin: () => (load('./vitest-browser.cjs') as { looseEnds(by: symbol): object }).looseEnds(BY_COMMAND),
    }),
  );
  const engine = (runner: string): Engine | undefined => {
    leaveVite?.();
    return startEngine(folder, runner);
  };
  const fixtures = (): object => (load('./playwright.cjs') as { looseEnds: object }).looseEnds;
  const refuse = (problem: string): void => announceRefusal(problem, folder);
  afterEachLoad((module) => {
    if (JEST_RUNTIME.test(module.filename)) engine('jest')?.attachJest(module);
    else if (MOCHA.test(module.filename)) engine('mocha')?.attachMocha(module);
    else if (TAPE.test(module.filename)) engine('tape')?.attachTape(module);
    else if (JASMINE.test(module.filename)) engine('jasmine')?.attachJasmine(module);
    else if (JASMINE_WORKER.test(module.filename)) engine('jasmine')?.attachJasmineWorker(module);
    else if (QUNIT.test(module.filename)) engine('qunit')?.attachQUnit(module.exports);
    else if (KARMA_CONFIG.test(module.filename)) injectIntoKarma(module, () => load('./karma.cjs'));
    else if (TESTEM_SERVER.test(module.filename)) injectIntoTestem(module.exports, refuse);
    else if (EMBER_BABEL.test(module.filename)) mapEmberSources(module);
    else if (JEST_CORE.test(module.filename)) followJestRuns(module, folder, () => engine('jest'));
    else if (JEST_TRANSFORM.test(module.filename)) followJestHooks(module);
    else if (PLAYWRIGHT.test(module.filename)) injectIntoPlaywright(module, fixtures);
    else refuseByModule(module, refuse);
  });
  const ava = harmlessly(() => avaWorkerPath(load));
  if (ava) engine('ava')?.attachAva(ava);
  else if (isMainThread() && isNodeTestProcess()) engine('node')?.attachNodeTest();
  else if (mayBeVitestWorker()) {
    const problem = runtimeProblem(globalThis);
    if (problem) return refuse(problem);
    injectIntoVitest(
      () => engine('vitest')?.attachVitest(globalThis, (url) => import(url)),
      join(import.meta.dirname, 'vitest.mjs'),
    );
  } else if (isPlaywrightRun()) countPlaywrightTests();
  else if (isPlaywrightWorker()) markPlaywrightFiles(() => startEngine(folder, 'playwright', 'connect'));
  else if (tapeFiles().length > 0) engine('tape')?.markAhead(tapeFiles());
  else {
    const problem = harmlessly(problemOfScript);
    if (problem) refuse(problem);
  }
}

/** Deno asks the user about each variable and file that it has no permission for, or throws. */
function refuseDeno(): void {
  const { permissions } = Reflect.get(globalThis, 'Deno') as {
    permissions: { querySync(what: { name: string }): { state: string } };
  };
  const isFree = ['env', 'read', 'write'].every((name) => permissions.querySync({ name }).state === 'granted');
  const folder = isFree ? findRunFolder() : undefined;
  if (folder && isDenoTest()) announceRefusal(DENO, folder);
  // Another runner may be running on Deno.
  else if (folder) watchNode(folder);
  else if (!isFree && isDenoTest()) printRefusal(DENO);
}

if (isDeno(globalThis)) harmlessly(refuseDeno);
else {
  const folder = harmlessly(findRunFolder);
  // A loader's thread may start once tests have begun. It is not watched, but it must read the edits of a trial.
  const trial = folder ?? harmlessly(() => (isMainThread() ? undefined : process.env[RUN_VARIABLE]));
  if (trial && !process.versions['bun'] && existsSync(join(trial, OVERLAY_FILE)))
    (load('./overlay.cjs') as typeof Overlay).installOverlay(trial);
  if (folder && !process.versions['bun']) {
    watchNode(folder);
    harmlessly(() => keepEnvironment(import.meta.filename));
    if (isMainThread()) for (const tell of [tellOfFailure, tellOfRounds]) harmlessly(() => tell(folder));
  } else if (folder && isBunTest(load)) startEngine(folder, 'bun')?.setUpBun();
}
