import { watchConsoleMethod } from '../../checks/console/index.ts';
import { peek } from '../../core/intercept/peek.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';
import type { QUnit } from '../qunit/tests.ts';
import type { SharedFiles } from '../shared/shared-files.ts';
import { followPageJasmine, type Jasmine } from './jasmine.ts';
import { followPageQUnit } from './qunit.ts';
import type { Timers } from './timers.ts';

/** Follows the page's QUnit or Jasmine, if it has one. The caller ends the files. */
export function followPageFramework(natives: Timers): SharedFiles | undefined {
  const [qunit, jasmine] = [peek<QUnit>(globalThis, 'QUnit'), peek<Jasmine>(globalThis, 'jasmine')];
  const files = qunit ? followPageQUnit(qunit) : jasmine && followPageJasmine(jasmine, natives);
  // The console check patches the console when a file opens, and a file's first call may be to the console.
  if (files && isOn('console'))
    for (const method of session.settings.consoleMethods) watchConsoleMethod(console, method);
  return files;
}
