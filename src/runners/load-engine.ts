/** Loads engine.cjs. Where each test file has a process of its own, all but the first two are spared compiling it. */
import { join } from 'node:path';
import { ENGINE_KEY, EVENTS_PREFIX, RUN_VARIABLE } from '../core/handover.ts';
import type { Engine } from './engine.ts';

type ModuleFunction = (exports: object, require: NodeJS.Require, filename: string, dirname: string) => void;

/** `real` is the process's own global object, whatever sandbox the caller is in. */
export function loadEngine(real: typeof globalThis, isOneOfMany: boolean): Engine {
  // The command may be another installation than the project's, and its engine is the one that is listening.
  const running = (Reflect.get(real, ENGINE_KEY) as (() => Engine) | undefined)?.();
  if (running) return running;
  const { process } = real;
  const filename = join(import.meta.dirname, 'engine.cjs');
  const load = process.getBuiltinModule('node:module').createRequire(filename);
  const folder = process.env[RUN_VARIABLE];
  if (!folder || !isOneOfMany) return (load(filename) as { engine: Engine }).engine;

  const fs = process.getBuiltinModule('node:fs');
  // The build leaves only ASCII in it.
  const source = `(function (exports, require, __filename, __dirname) {${fs.readFileSync(filename, 'latin1')}\n})`;
  // V8 checks its own version and flags, but of the source only the length.
  const cache = join(folder, `code-${process.version}-${fs.statSync(filename).ino}`);
  const cachedData = fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;
  const script = new (process.getBuiltinModule('node:vm').Script)(source, { filename, cachedData });
  const exports = {} as { engine: Engine };
  (script.runInThisContext() as ModuleFunction)(exports, load, filename, import.meta.dirname);

  // By the end of a file, the functions that a run needs have been compiled too.
  if (!cachedData) {
    exports.engine.afterFirstFile(() => {
      const draft = `${cache}-${process.hrtime.bigint()}`;
      try {
        // A run of one file would only pay for it.
        if (fs.readdirSync(folder).filter((name) => name.startsWith(EVENTS_PREFIX)).length < 2) return;
        fs.writeFileSync(draft, script.createCachedData());
        fs.renameSync(draft, cache);
      } catch {
        // The run's folder has gone, and so has the need.
      }
    });
  }
  return exports.engine;
}
