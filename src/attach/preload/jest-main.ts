/** In the process that Jest was started in: its count of tests, and its `globalSetup` and `globalTeardown`. */
import { type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { type LoadedModule, replaceExports } from '../../runners/shared/module-loads.ts';
import type { Engine } from '../engine/index.ts';
import { harmlessly } from './harmlessly.ts';
import { tellOfTally } from './tell-command.ts';

interface Outcome {
  results: { testResults: { testFilePath: string; numPassingTests: number }[] };
}

/** The engine's source while a run that will end is under way. One in watch mode does not end. */
let engineOfRun: (() => Engine | undefined) | undefined;

/** Takes @jest/core. */
export function followJestRuns(module: LoadedModule, folder: string, engine: () => Engine | undefined): void {
  const original = (module.exports as { runCLI?: (...args: unknown[]) => Promise<Outcome> }).runCLI;
  if (!original) return;
  async function runCLI(...args: unknown[]): Promise<Outcome | undefined> {
    const { watch, watchAll } = Object(args[0]) as Record<string, unknown>;
    if (!watch && !watchAll) engineOfRun = engine;
    try {
      const outcome = await original?.(...args);
      harmlessly(() => {
        for (const { testFilePath: path, numPassingTests: passed } of outcome?.results.testResults ?? [])
          tellOfTally(folder, { runner: 'Jest', path, passed });
      });
      return outcome;
    } finally {
      await engineOfRun?.()?.endGlobalHooks();
      engineOfRun = undefined;
    }
  }
  replaceExports(module, { runCLI });
}

/** Takes @jest/transform. Only a global hook is loaded with a callback. */
export function followJestHooks(module: LoadedModule): void {
  const original = (module.exports as { createScriptTransformer?: AnyFunction }).createScriptTransformer;
  if (!original) return;
  async function createScriptTransformer(...args: unknown[]): Promise<object> {
    const transformer = (await original?.(...args)) as object;
    patch(Reflect.getPrototypeOf(transformer) ?? {}, 'requireAndTranspileModule', (load) => {
      return function (this: unknown, ...given: unknown[]): unknown {
        const call = (): unknown => Reflect.apply(load, this, given);
        const engine = typeof given[1] === 'function' ? engineOfRun?.() : undefined;
        return engine ? engine.callGlobalHook('Jest', String(given[0]), call) : call();
      };
    });
    return transformer;
  }
  replaceExports(module, { createScriptTransformer });
}
