/** A rerun runs a chosen few of the tests, perhaps in another order. Adapters ask and tell here. */
import { ownerKey } from '../findings/finding.ts';
import type { Owner } from './owner.ts';
import { guarded, perSession, session } from './session.ts';

/** Both are given the runner's own objects, which `rerun/inside/runners` knows. */
export interface RerunHooks {
  arrange(runner: string, tree: object): void;
  begin(attempt: Owner, test: object): void;
}

const selected = perSession(() => new Set(session.settings.only));
const rerun = perSession((): { hooks?: RerunHooks } => ({}));

/** Whether to skip the test or suite that has this title in `parent`. */
export function isLeftOut({ name }: Owner, title: string): boolean {
  if (!session.settings.only || session.settings.onlyFiles?.includes(name.file)) return false;
  return !selected().has(ownerKey({ file: name.file, titles: [...name.titles, title] }));
}

export function setRerunHooks(hooks: RerunHooks): void {
  rerun().hooks = hooks;
}

/** Call it when the tests have been declared, and none has run. */
export function arrangeTests(runner: string, tree: object): void {
  const { hooks } = rerun();
  if (hooks) guarded(() => hooks.arrange(runner, tree));
}

/** Call it after `beginTest`, before the runner starts the attempt's clock. */
export function shareAttempt(attempt: Owner, test: object): void {
  const { hooks } = rerun();
  if (hooks) guarded(() => hooks.begin(attempt, test));
}
