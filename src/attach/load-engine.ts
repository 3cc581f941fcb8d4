/** Loads the engine, with the code that V8 compiled for it in an earlier process where there is any. */
import { join } from 'node:path';
import { ENGINE_KEY } from '../core/handover.ts';
import { codeCacheFor } from './code-cache.ts';
import type { Engine } from './engine.ts';

/** The build makes the whole of engine.cjs this one function. All that it requires is built in. */
type Bundle = (exports: object, require: (id: string) => unknown, filename: string, dirname: string) => void;

/** `real` is the process's own global object, whatever sandbox the caller is in. */
export function loadEngine(real: typeof globalThis): Engine {
  // The command may be another installation than the project's, and its engine is the one that is listening.
  const running = (Reflect.get(real, ENGINE_KEY) as (() => Engine) | undefined)?.();
  if (running) return running;
  const { process } = real;
  const filename = join(import.meta.dirname, 'engine.cjs');
  const cache = codeCacheFor(filename, process);
  const cachedData = cache?.load();
  const source = process.getBuiltinModule('node:fs').readFileSync(filename, 'latin1');
  const script = new (process.getBuiltinModule('node:vm').Script)(source, { filename, cachedData });
  const exports = {} as { engine: Engine };
  (script.runInThisContext() as Bundle)(exports, process.getBuiltinModule, filename, import.meta.dirname);
  // By the end of a file, the functions that a run needs have been compiled too.
  if (cache && !cachedData) exports.engine.afterFirstFile(() => cache.save(script));
  return exports.engine;
}
