/** QUnit under Karma, in the page. */
import { takeErrorEvent } from '../../checks/browser-checks.ts';
import { watchConsoleMethod } from '../../checks/console.ts';
import { outside } from '../../core/context.ts';
import { abandonTests } from '../../core/lifecycle.ts';
import type { Scope } from '../../core/owner.ts';
import { type AnyFunction, replaceMethod } from '../../core/patch.ts';
import { fault, isOn, session } from '../../core/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { followQUnit, type QUnit } from '../qunit/tests.ts';
import { type SharedFiles, sharedFiles } from '../shared/shared-files.ts';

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

/** Karma would end the run at an uncaught error, and QUnit fail whichever test is running. */
function takeErrorsFirst(qunit: QUnit): void {
  for (const [holder, key] of [
    [window, 'onerror'],
    [qunit, 'onUncaughtException'],
  ] as const) {
    replaceMethod(holder, key, (original) => {
      return (...args: unknown[]): unknown => takeErrorEvent(window.event) || original.apply(holder, args);
    });
  }
}

async function endFiles(karma: Karma, files: SharedFiles): Promise<void> {
  // After an uncaught error, Karma completes the run while QUnit goes on with its tests.
  const isIdle = (): boolean => {
    files.all().forEach(abandonTests);
    return true;
  };
  for (const { stack } of (await files.endAll(isIdle)).values())
    karma.result({ description: 'what the files left', suite: ['loose-ends'], success: false, log: [stack], time: 0 });
}

export function attachKarma(): LoadingScope | undefined {
  const karma = Reflect.get(globalThis, '__karma__') as Karma;
  const qunit = Reflect.get(globalThis, 'QUnit') as QUnit | undefined;
  if (!qunit) {
    session.sink({ type: 'fault', text: 'Under Karma, loose-ends works with QUnit, which this page has not loaded.' });
    return undefined;
  }
  const files = followQUnit(qunit, (realm) => sharedFiles({ ...realm, takesUncaught: () => false }));
  takeErrorsFirst(qunit);
  // The console check patches the console when a file opens, and a file's first call may be to the console.
  if (isOn('console')) for (const method of session.settings.consoleMethods) watchConsoleMethod(console, method);
  // Karma leaves the page once `complete` is called.
  replaceMethod(karma, 'complete', (original) => (...args: unknown[]) => {
    void outside(() => endFiles(karma, files).catch(fault)).then((): unknown => original.apply(karma, args));
  });
  return followScripts(files);
}
