/**
 * Vitest has no flag or variable for set-up files. So we intercept `Object.defineProperty`, with which a worker
 * publishes its state as `__vitest_worker__` and gives its test runner a module loader.
 */
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';

interface WorkerState {
  config?: { setupFiles: string[]; sequence: { setupFiles?: string } };
}

/** The test runner's property for its module loader, in Vitest 3 and in later versions. */
const RUNNER_KEYS: PropertyKey[] = ['__vitest_executor', 'moduleRunner'];

/** Returns a function that removes it again. */
function addSetupFile({ config }: WorkerState, setupFile: string): (() => void) | undefined {
  const path = setupFile.replaceAll('\\', '/');
  if (!config || config.setupFiles.includes(path)) return undefined;
  const { setupFiles, sequence } = config;
  // Ours must finish before the user's set-up files start to mock things.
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
 * Adds `setupFile` to each worker's config. A set-up file costs a transform and a round trip, so if we also see the test
 * runner being made, `attach` is called instead. The vm pools make it in another realm, with another `Object`.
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
        // The adapter follows later files by itself.
        Object.defineProperty = defineProperty;
        beforeFirstImport(holder as { importFile: AnyFunction }, attach);
      }
      return Reflect.apply(target, self, args);
    },
  });
}
