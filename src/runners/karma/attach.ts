/** Karma, in the page: its scripts, the end of its run, and which framework is there. */
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { abandonTests } from '../../core/lifecycle/lifecycle.ts';
import { fault, session } from '../../core/lifecycle/session.ts';
import type { SharedFiles } from '../shared/shared-files.ts';
import { followPageFramework } from './framework.ts';
import { followScripts, type LoadingScope } from './scripts.ts';
import type { Timers } from './timers.ts';
import { leaveFakeAsyncAlone } from './zone.ts';

interface Karma {
  result: AnyFunction;
}

async function endFiles(karma: Karma, files: SharedFiles): Promise<void> {
  // After an uncaught error, Karma completes the run while the framework goes on with its tests.
  const isIdle = (): boolean => {
    files.all().forEach(abandonTests);
    return true;
  };
  for (const { stack } of (await files.endAll(isIdle)).values())
    karma.result({ description: 'what the files left', suite: ['loose-ends'], success: false, log: [stack], time: 0 });
}

function followFramework(natives: Timers): SharedFiles | undefined {
  const files = followPageFramework(natives);
  const text = 'Under Karma, Jasmine or QUnit is needed, and this page has neither.';
  if (!files) session.sink({ type: 'notice', text, isRefusal: true });
  return files;
}

/** `natives` are the page's timer functions from before the checks wrapped them. */
export function attachKarma(natives: Timers): LoadingScope | undefined {
  const karma = peek(globalThis, '__karma__') as Karma;
  leaveFakeAsyncAlone(natives);
  const files = followFramework(natives);
  if (!files) return undefined;
  // Karma leaves the page once `complete` is called.
  replaceMethod(karma, 'complete', (original) => (...args: unknown[]) => {
    void outside(() => endFiles(karma, files).catch(fault)).then((): unknown => Reflect.apply(original, karma, args));
  });
  return followScripts(files);
}
