import { report } from '../../core/findings/ledger.ts';
import { isFirstTime, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { traceOf } from '../../core/lifecycle/origin.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { OUTPUT_STREAMS } from '../../core/settings.ts';
import { describeThrown } from '../../core/text.ts';
import { isSpy } from '../../probes/mocks/spies.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { isInsideConsole } from '../console/index.ts';

/** A reporter writes to the same streams, and the runtime prints a warning that has been reported already. */
export function isHousekeeping(frames: Frame[]): boolean {
  if (frames.some(({ file }) => /^node:internal\/(console\/|process\/warning|test_runner\/reporter)/.test(file)))
    return true;
  const caller = frames.find(({ file }) => classifyFile(file) !== 'runtime');
  return !caller || classifyFile(caller.file) === 'runner';
}

function watch(target: object, key: string, describe: (first: unknown) => string): void {
  patch(target, key, (original) => {
    return function write(this: unknown, ...args: unknown[]): unknown {
      const owner = currentScope()?.owner;
      if (!owner || isInsideConsole() || isSpy(peek(target, key))) return Reflect.apply(original, this, args);
      const origin = originOfCall(write);
      const outcome = guarded(() => {
        if (isHousekeeping(origin.frames)) return undefined;
        const message = describe(args[0]);
        return report({ kind: 'output', owner, message, topic: message, frames: () => traceOf(origin), isAct: true });
      });
      if (!outcome?.silence) return Reflect.apply(original, this, args);
      const callback = key === 'write' && args.findLast((argument) => typeof argument === 'function');
      if (callback) session.platform.defer(callback as () => void);
      return true;
    };
  });
}

function textOf(chunk: unknown): string {
  return (typeof chunk === 'string' ? chunk : Buffer.from(chunk as Uint8Array).toString()).trimEnd();
}

export const outputCheck: Check = {
  kinds: ['output'],
  openFile({ realm }) {
    const { outputStreams: streams = OUTPUT_STREAMS } = session.settings;
    for (const name of streams) {
      watch(process[name], 'write', (chunk) => `Wrote to ${name}: ${textOf(chunk)}`);
    }
    const describe = (warning: unknown): string =>
      `Process warning: ${describeThrown(warning, session.platform.format)}`;
    // Jest gives each file a copy of the process, which from the second file on has the wrapper already.
    if (streams.includes('stderr') && isFirstTime(process, 'warnings'))
      for (const each of [process, realm.global.process]) watch(each, 'emitWarning', describe);
  },
};
