interface WorkerState {
  config?: { setupFiles: string[]; sequence: { setupFiles?: string } };
}

/** Vitest has no flag or variable for set-up files, so ours is added as each worker publishes its state. */
export function injectIntoVitest(setupFile: string): void {
  const { defineProperty } = Object;
  const path = setupFile.replaceAll('\\', '/');
  const intercept = new Proxy(defineProperty, {
    apply(target, self, args: Parameters<typeof defineProperty>): unknown {
      const [holder, key, descriptor] = args;
      const config = key === '__vitest_worker__' ? (descriptor.value as WorkerState | undefined)?.config : undefined;
      if (config && !config.setupFiles.includes(path)) {
        config.setupFiles = [path, ...config.setupFiles];
        // Ours must be through before the user's begin to replace things.
        config.sequence.setupFiles = 'list';
        // Once attached, a realm stays so. The vm pools make a new one for each file.
        if (holder === globalThis) Object.defineProperty = defineProperty;
      }
      return Reflect.apply(target, self, args);
    },
  });
  Object.defineProperty = intercept;
}
