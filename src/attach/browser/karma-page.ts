/** The script that the Karma plugin puts after QUnit and before the tests. */
import { takeErrorEvent } from '../../checks/browser-checks.ts';
import { watchConsoleMethod } from '../../checks/console.ts';
import { outside } from '../../core/context.ts';
import type { Scope } from '../../core/owner.ts';
import { type AnyFunction, replaceMethod } from '../../core/patch.ts';
import { fault, isOn, session } from '../../core/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import * as api from '../api.ts';
import { followQUnit, type QUnit } from '../../runners/qunit/tests.ts';
import { type SharedFiles, sharedFiles } from '../../runners/shared/shared-files.ts';
import { startPage } from './page.ts';

const karma = Reflect.get(globalThis, '__karma__') as { result: AnyFunction };
const qunit = Reflect.get(globalThis, 'QUnit') as QUnit | undefined;
const scopes = new WeakMap<object, Scope | undefined>();
let files: SharedFiles | undefined;

function loadingScope(): Scope | undefined {
  const script = document.currentScript;
  if (!files || !script || !('src' in script)) return undefined;
  if (!scopes.has(script)) {
    scopes.set(script, undefined);
    // No position in a bundle maps to the bundle itself.
    const path = session.platform.mapFrames?.([{ file: script.src, line: 0 }])[0]?.file;
    if (path && classifyFile(path) === 'user') scopes.set(script, { owner: files.at(path), phase: 'import' });
  }
  return scopes.get(script);
}

function fail(failure: Error): void {
  karma.result({
    description: 'what the files left',
    suite: ['loose-ends'],
    success: false,
    log: [failure.stack],
    time: 0,
  });
}

function attach(framework: QUnit): void {
  const own = followQUnit(framework, (realm) => sharedFiles({ ...realm, takesUncaught: () => false }));
  files = own;
  // Karma would end the run at an uncaught error, and QUnit fail whichever test is running.
  for (const [holder, key] of [
    [window, 'onerror'],
    [framework, 'onUncaughtException'],
  ] as const) {
    replaceMethod(
      holder,
      key,
      (original) =>
        (...args: unknown[]): unknown =>
          takeErrorEvent(window.event) || original.apply(holder, args),
    );
  }
  // A file is opened by the first call that asks for its owner.
  if (isOn('console')) for (const method of session.settings.consoleMethods) watchConsoleMethod(console, method);
  // Karma leaves the page once it is told that the run is complete.
  replaceMethod(karma, 'complete', (original) => (...args: unknown[]) => {
    const end = (): Promise<void> => own.endAll().then((failures) => failures.forEach(fail), fault);
    void outside(end).then((): unknown => original.apply(karma, args));
  });
}

startPage('promise, handle, global, output, assertion, mock and fake-timer', loadingScope);
// Tests that no bundler touches cannot import it.
Object.defineProperty(globalThis, 'looseEnds', { value: api, configurable: true, writable: true });
if (qunit) attach(qunit);
else session.sink({ type: 'fault', text: 'Under Karma, loose-ends works with QUnit, which this page has not loaded.' });
