/** Karma, in the page: its scripts, the end of its run, and which framework is there. */
import { watchConsoleMethod } from '../../checks/console/index.ts';
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { abandonTests } from '../../core/lifecycle/lifecycle.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { fault, isOn, session } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { QUnit } from '../qunit/tests.ts';
import type { SharedFiles } from '../shared/shared-files.ts';
import { followPageJasmine, type Jasmine } from './jasmine.ts';
import { followPageQUnit } from './qunit.ts';
import type { Timers } from './timers.ts';
import { leaveFakeAsyncAlone } from './zone.ts';

interface Karma {
  result: AnyFunction;
}

/** The scope of the test file that is loading, if one is. */
export type LoadingScope = () => Scope | undefined;

/** Karma does not announce its files, so they are known by `document.currentScript`. */
function followScripts(files: SharedFiles): LoadingScope {
  const scopes = new WeakMap<object, Scope | undefined>();
  return () => {
    const script = document.currentScript;
    if (!script || !('src' in script)) return undefined;
    if (!scopes.has(script)) {
      scopes.set(script, undefined);
      // No source map has a line 0, so this gives the path of the script itself and not of one of its sources.
      const path = session.platform.mapFrames?.([{ file: script.src, line: 0 }])[0]?.file;
      if (path && classifyFile(path) === 'user') scopes.set(script, { owner: files.at(path), phase: 'import' });
    }
    return scopes.get(script);
  };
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
  const qunit = peek<QUnit>(globalThis, 'QUnit');
  if (qunit) return followPageQUnit(qunit);
  const jasmine = peek<Jasmine>(globalThis, 'jasmine');
  if (jasmine) return followPageJasmine(jasmine, natives);
  session.sink({
    type: 'notice',
    text: 'Under Karma, Jasmine or QUnit is needed, and this page has neither.',
    isRefusal: true,
  });
  return undefined;
}

/** `natives` are the page's timer functions from before the checks wrapped them. */
export function attachKarma(natives: Timers): LoadingScope | undefined {
  const karma = peek(globalThis, '__karma__') as Karma;
  leaveFakeAsyncAlone(natives);
  const files = followFramework(natives);
  if (!files) return undefined;
  // The console check patches the console when a file opens, and a file's first call may be to the console.
  if (isOn('console')) for (const method of session.settings.consoleMethods) watchConsoleMethod(console, method);
  // Karma leaves the page once `complete` is called.
  replaceMethod(karma, 'complete', (original) => (...args: unknown[]) => {
    void outside(() => endFiles(karma, files).catch(fault)).then((): unknown => Reflect.apply(original, karma, args));
  });
  return followScripts(files);
}
