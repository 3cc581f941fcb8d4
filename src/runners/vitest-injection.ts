/** Vitest has no flag or variable for set-up files, so its workers are met as they define their own properties. */
import { type AnyFunction, replaceMethod } from '../core/patch.ts';

interface WorkerState {
  config?: { setupFiles: string[]; sequence: { setupFiles?: string } };
}

/** What Vitest 3, and 4 and later, give to the object that runs the tests. */
const RUNNER_KEYS: PropertyKey[] = ['__vitest_executor', 'moduleRunner'];

function addSetupFile({ config }: WorkerState, setupFile: string): void {
  const path = setupFile.replaceAll('\\', '/');
  if (!config || config.setupFiles.includes(path)) return;
  config.setupFiles = [path, ...config.setupFiles];
  // Ours must be through before the user's begin to replace things.
  config.sequence.setupFiles = 'list';
}

function beforeFirstImport(runner: { importFile: AnyFunction }, attach: () => Promise<void> | void): void {
  let attached: Promise<void> | undefined;
  const restore = replaceMethod(runner, 'importFile', () => {
    // Set-up files may be imported side by side.
    return async (...args: unknown[]): Promise<unknown> => {
      await (attached ??= Promise.resolve(restore?.()).then(attach));
      return runner.importFile(...args);
    };
  });
}

/**
 * Calls `attach` before a worker imports anything of the project's. The vm pools make a realm for each file, which only
 * `setupFile` can get into. That has to be transformed and sent to the worker, and so takes longer.
 */
export function injectIntoVitest(attach: () => Promise<void> | void, setupFile: string): void {
  const { defineProperty } = Object;
  Object.defineProperty = new Proxy(defineProperty, {
    apply(target, self, args: Parameters<typeof defineProperty>): unknown {
      const { 0: holder, 1: key, 2: descriptor } = args;
      if (key === '__vitest_worker__' && holder !== globalThis)
        addSetupFile(Object(descriptor.value) as WorkerState, setupFile);
      else if (RUNNER_KEYS.includes(key) && '__vitest_worker__' in globalThis && 'importFile' in Object(holder)) {
        // Once attached, a realm stays so.
        Object.defineProperty = defineProperty;
        beforeFirstImport(holder as { importFile: AnyFunction }, attach);
      }
      return Reflect.apply(target, self, args);
    },
  });
}
