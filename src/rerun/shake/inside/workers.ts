/** Has a worker thread of the test's load a bundle that slows its file operations. */
import { join } from 'node:path';
import type * as Threads from 'node:worker_threads';
import { preloadFlag } from '../../../core/handover.ts';
import { WORKER_VARIABLE } from '../protocol.ts';
import type { Stage } from './stage.ts';

export function disturbWorkers(stage: Stage): void {
  const threads = process.getBuiltinModule('node:worker_threads');
  const flag = preloadFlag(join(import.meta.dirname, 'shake-worker.cjs'));

  function construct(target: typeof Threads.Worker, args: unknown[], newTarget: typeof Threads.Worker): object {
    const options = (args[1] ?? {}) as Threads.WorkerOptions;
    const take = typeof options.env === 'symbol' ? undefined : stage.current();
    const ms = take?.hold(take.begin('worker', '', construct));
    if (!ms) return Reflect.construct(target, args, newTarget) as object;
    const given = (options.env ?? process.env) as NodeJS.ProcessEnv;
    const env = { ...given, NODE_OPTIONS: `${given['NODE_OPTIONS'] ?? ''} ${flag}`, [WORKER_VARIABLE]: String(ms) };
    return Reflect.construct(target, [args[0], { ...options, env }], newTarget) as object;
  }

  Reflect.set(threads, 'Worker', new Proxy(threads.Worker, { construct }));
}
