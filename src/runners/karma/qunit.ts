/** QUnit in Karma's page. */
import { takeErrorEvent } from '../../checks/browser.ts';
import { replaceMethod } from '../../core/intercept/patch.ts';
import { followQUnit, type QUnit } from '../qunit/tests.ts';
import { type SharedFiles, sharedFiles } from '../shared/shared-files.ts';

/** Karma would end the run at an uncaught error, and QUnit fail whichever test is running. */
function takeErrorsFirst(qunit: QUnit): void {
  for (const [holder, key] of [
    [window, 'onerror'],
    [qunit, 'onUncaughtException'],
  ] as const) {
    replaceMethod(holder, key, (original) => {
      return (...args: unknown[]): unknown => takeErrorEvent(window.event) || Reflect.apply(original, holder, args);
    });
  }
}

export function followPageQUnit(qunit: QUnit): SharedFiles {
  const files = followQUnit(qunit, (realm) => sharedFiles({ ...realm, takesUncaught: () => false }));
  takeErrorsFirst(qunit);
  return files;
}
