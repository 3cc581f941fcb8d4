import { ENGINE_KEY } from '../../core/handover.ts';
import type { Engine } from '../engine/index.ts';
import { bundleLoader } from './bundles.ts';

/** `real` is the process's own global object, whatever sandbox the caller is in. */
export function loadEngine(real: typeof globalThis, runner?: string): Engine {
  // The command may be another installation than the project's, and its engine is the one that is listening.
  const running = (Reflect.get(real, ENGINE_KEY) as (() => Engine) | undefined)?.();
  if (running) return running;
  const { exports, save } = bundleLoader(real)<{ engine: Engine }>({ name: 'engine', use: runner });
  // By the end of a file, the functions that a run needs have been compiled too.
  if (save) exports.engine.afterFirstFile(save);
  return exports.engine;
}
