/** QUnit in Node. */
import { isFirstTime } from '../../core/intercept/patch.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { fault, perSession } from '../../core/lifecycle/session.ts';
import { followRequires, nodeFiles } from '../shared/node-files.ts';
import type { SharedFiles } from '../shared/shared-files.ts';
import { failProcess } from '../shared/stderr.ts';
import { attachTo, need, refuse } from '../shared/versions.ts';
import { followQUnit, type QUnit } from './tests.ts';

/** Watch mode loads a new QUnit for each run. */
const latestRun = perSession((): { files?: SharedFiles } => ({}));

export function attachQUnit(exports: unknown): void {
  const qunit = exports as QUnit | undefined;
  if (!qunit) return refuse('loose-ends/qunit must be loaded by QUnit, as in `qunit --require loose-ends/qunit`.');
  if (!isFirstTime(qunit.config ?? qunit, 'attaching')) return;
  attachTo({ runner: 'QUnit', version: qunit.version, oldest: 2, newest: 3 }, () => follow(qunit));
}

function follow(qunit: QUnit): void {
  need('QUnit', qunit, ['config', 'begin', 'log', 'testStart', 'moduleDone', 'done']);
  need('QUnit.config', qunit.config, ['modules']);
  const run = latestRun();
  const isFirstRun = !run.files;
  const own = followQUnit(qunit, (realm) => nodeFiles({ ...realm, waitsForTimers: true }));
  run.files = own;
  if (isFirstRun) followRequires(/[\\/]qunit[\\/]src[\\/]cli[\\/]run\.js$/, () => run.files ?? own);
  const end = (): Promise<void> => own.endAll().then((failures) => failures.forEach(failProcess), fault);
  // Registered from `QUnit.begin`, it runs after the user's own `QUnit.done` callbacks, which may close things.
  qunit.begin(() => qunit.done(() => outside(end)));
}
