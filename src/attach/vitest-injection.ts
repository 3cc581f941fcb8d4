/** Vitest has no flag or variable for set-up files, so its workers are met as they define their own properties. */
import { type AnyFunction, replaceMethod } from '../core/patch.ts';

interface WorkerState {
  config?: { setupFiles: string[]; sequence: { setupFiles?: string } };
}

/** What Vitest 3, and 4 and later, give to the object that runs the tests. */
const RUNNER_KEYS: PropertyKey[] = ['__vitest_executor', 'moduleRunner'];

/** Returns the way to take it out again. */
function addSetupFile({ config }: WorkerState, setupFile: string): (() => void) | undefined {
  const path = setupFile.replaceAll('\\', '/');
  if (!config || config.setupFiles.includes(path)) return undefined;
  const { setupFiles, sequence } = config;
  // Ours must be through before the user's begin to replace things.
  Object.assign(config, { setupFiles: [path, ...setupFiles], sequence: { ...sequence, setupFiles: 'list' } });
  return () => Object.assign(config, { setupFiles, sequence });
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
 * Adds `setupFile` to each worker's config. That has to be transformed and sent to the worker, so if the runner shows
 * itself first, `attach` is called in its place. Under the vm pools it does not, since it is made in another realm.
 */
export function injectIntoVitest(attach: () => Promise<void> | void, setupFile: string): void {
  const { defineProperty } = Object;
  let removeSetupFile: (() => void) | undefined;
  Object.defineProperty = new Proxy(defineProperty, {
    apply(target, self, args: Parameters<typeof defineProperty>): unknown {
      const { 0: holder, 1: key, 2: descriptor } = args;
      if (key === '__vitest_worker__')
        removeSetupFile = addSetupFile(Object(descriptor.value) as WorkerState, setupFile) ?? removeSetupFile;
      else if (removeSetupFile && RUNNER_KEYS.includes(key) && 'importFile' in Object(holder)) {
        removeSetupFile();
        // Once attached, a realm stays so.
        Object.defineProperty = defineProperty;
        beforeFirstImport(holder as { importFile: AnyFunction }, attach);
      }
      return Reflect.apply(target, self, args);
    },
  });
}
