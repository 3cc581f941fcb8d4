import { Module } from 'node:module';

export interface LoadedModule {
  filename: string;
  exports: unknown;
  loaded: boolean;
  require(id: string): unknown;
}

/** Calls `listener` after each CommonJS module is loaded, by `require` or by `import`. */
export function afterEachLoad(listener: (module: LoadedModule) => void): void {
  const prototype = Module.prototype as unknown as { load(this: LoadedModule, ...args: unknown[]): unknown };
  const original = prototype.load;
  prototype.load = function load(...args) {
    const result = Reflect.apply(original, this, args);
    listener(this);
    return result;
  };
}

export function loadedModules(): LoadedModule[] {
  return Object.values((Module as unknown as { _cache: Record<string, LoadedModule> })._cache);
}

export function loadedMatching(pattern: RegExp): LoadedModule[] {
  return loadedModules().filter(({ filename, loaded }) => loaded && pattern.test(filename));
}

/** Gives a module that has just loaded other exports. A compiled module's own are getters that cannot be changed. */
export function replaceExports(module: LoadedModule, changes: object): void {
  const descriptors = {
    ...Object.getOwnPropertyDescriptors(module.exports),
    ...Object.getOwnPropertyDescriptors(changes),
  };
  module.exports = Object.create(Reflect.getPrototypeOf(module.exports as object), descriptors);
}
