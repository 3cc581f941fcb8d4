/** A bundle that a test's worker thread loads first, when its file operations are to be slow. */
import { setTimeout } from 'node:timers';
import { replaceMethod } from '../../../core/intercept/patch.ts';
import { WORKER_VARIABLE } from '../protocol.ts';
import { FS_CALLS, fsBinding, requestAmong, startLate } from './file-calls.ts';

const ms = Number(process.env[WORKER_VARIABLE]);

// Calls that give a promise are left alone, since the thread's modules load through those.
for (const name of FS_CALLS) {
  replaceMethod(fsBinding ?? {}, name, (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      if (!requestAmong(args)) return Reflect.apply(original, this, args);
      return startLate(original, args, (start) => void setTimeout(start, ms));
    };
  });
}
