/** Gets between a runner and the test files that it is about to run. */
import { isFirstTime } from '../../core/intercept/patch.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { exposeMarker } from '../../probes/async/marks.ts';
import { listenForGood } from '../../probes/async/process-listeners.ts';
import { stampOf } from '../../stack/sources.ts';
import { unmocked } from '../engine/real-files.ts';
import { markForBun } from './bun-loader.ts';
import { needsMarks } from './choice.ts';
import { correctCoverageFile } from './coverage.ts';
import { markedFiles } from './files.ts';
import { editsOf, esmHook, markCommonJs, markEsModules } from './node-loader.ts';
import { markVmScripts } from './vm.ts';

const isBun = process.versions['bun'] !== undefined;
/** These transform and run test files by themselves, through node:vm. */
const USES_VM = /^(?:Jest|Vitest)$/;

const UNREACHED =
  'Some test files ran without marks, since they loaded before loose-ends or through a loader of their own. A missing await in them may go unseen.';

function markNodesFiles(): void {
  if (!isFirstTime(session, 'marking')) return;
  // Jest 28 copies each global to its sandbox, and throws on one that it cannot redefine there.
  exposeMarker(globalThis, true);
  markCommonJs();
  const folder = process.env['NODE_V8_COVERAGE'];
  const correct = unmocked(
    () => (markedFiles.size > 0 || esmHook().kind) && correctCoverageFile(folder ?? '', editsOf),
  );
  if (folder) listenForGood(process, 'exit', () => guarded(correct));
}

/** For a runner that loads its files before it says which they are. `paths` are those that may be among them. */
export function markAhead(paths: string[]): void {
  if (!needsMarks(session.settings)) return;
  markNodesFiles();
  for (const path of paths) guarded(() => markEsModules(path));
}

export const marking: Check = {
  kinds: ['promise', 'unchecked'],
  install: () => (isBun ? undefined : markNodesFiles()),
  openFile({ path, realm }) {
    if (isBun) markForBun(path);
    else if (!USES_VM.test(realm.runner)) markEsModules(path);
    else if (isFirstTime(session, 'marking scripts')) markVmScripts();
  },
  afterBody({ path }) {
    if (markedFiles.size === 0 && esmHook().kind !== 'thread' && isFirstTime(session, 'telling') && stampOf(path))
      session.sink({ type: 'notice', text: UNREACHED });
  },
};
