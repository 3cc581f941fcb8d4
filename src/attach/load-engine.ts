/** Loads the engine. Where each test file has a process of its own, all but the first two are spared compiling it. */
import { join } from 'node:path';
import type { Script } from 'node:vm';
import { ENGINE_KEY, EVENTS_PREFIX, RUN_VARIABLE } from '../core/handover.ts';
import type { Engine } from './engine.ts';

/** The build makes the whole of engine.cjs this one function. All that it requires is built in. */
type Bundle = (exports: object, require: (id: string) => unknown, filename: string, dirname: string) => void;

/** `real` is the process's own global object, whatever sandbox the caller is in. */
export function loadEngine(real: typeof globalThis, isOneOfMany: boolean): Engine {
  // The command may be another installation than the project's, and its engine is the one that is listening.
  const running = (Reflect.get(real, ENGINE_KEY) as (() => Engine) | undefined)?.();
  if (running) return running;
  const { process } = real;
  const fs = process.getBuiltinModule('node:fs');
  const filename = join(import.meta.dirname, 'engine.cjs');
  const folder = isOneOfMany ? process.env[RUN_VARIABLE] : undefined;
  // V8 checks its own version and flags, but of the source only the length.
  const cache = folder && join(folder, `code-${process.version}-${fs.statSync(filename).ino}`);
  const cachedData = cache && fs.existsSync(cache) ? fs.readFileSync(cache) : undefined;

  const script = new (process.getBuiltinModule('node:vm').Script)(fs.readFileSync(filename, 'utf8'), {
    filename,
    cachedData,
  });
  const exports = {} as { engine: Engine };
  (script.runInThisContext() as Bundle)(exports, process.getBuiltinModule, filename, import.meta.dirname);
  // By the end of a file, the functions that a run needs have been compiled too.
  if (folder && cache && !cachedData) exports.engine.afterFirstFile(() => saveCode(process, script, folder, cache));
  return exports.engine;
}

function saveCode(process: NodeJS.Process, script: Script, folder: string, cache: string): void {
  try {
    const fs = process.getBuiltinModule('node:fs');
    const draft = join(folder, `draft-${process.pid}-${process.hrtime.bigint()}`);
    // A run of one file would only pay for it.
    if (fs.readdirSync(folder).filter((name) => name.startsWith(EVENTS_PREFIX)).length < 2) return;
    fs.writeFileSync(draft, script.createCachedData());
    fs.renameSync(draft, cache);
  } catch {
    // The run's folder has gone, and so has the need.
  }
}
