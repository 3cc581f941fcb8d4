/**
 * What a runner calls once before and after the whole run, such as Jest's `globalSetup`. Such code may log and connect as
 * it likes. It is judged only by the timers and handles that it leaves, which keep the runner from exiting.
 */
import { handleCheck } from '../../checks/handle/index.ts';
import { timerCheck } from '../../checks/timer/index.ts';
import { KINDS } from '../../core/findings/finding.ts';
import { flushLedger, touch } from '../../core/findings/ledger.ts';
import { outside, pause, runInScope } from '../../core/lifecycle/context.ts';
import { Owner } from '../../core/lifecycle/owner.ts';
import { awaitClosing, releaseLeftovers } from '../../core/lifecycle/release.ts';
import { fault, installChecks, isOn, perSession, session } from '../../core/lifecycle/session.ts';
import { linger } from '../../core/lifecycle/work.ts';
import { trackNodeResources } from '../../probes/async/node-resources.ts';
import { relativePath } from '../../stack/paths.ts';

const JUDGED = ['timer', 'handle', 'uncaught'];

/** By path. They are not among the session's open files, so that no test's doing falls to them. */
const owners = perSession(() => new Map<string, Owner>());

function ownerAt(runner: string, path: string): Owner {
  const realm = { runner, global: globalThis, waitsForTimers: true, isNewlyWatched: true };
  const name = { file: relativePath(path, session.settings.root), titles: [] };
  const owner = owners().get(path) ?? new Owner('file', name, { path, realm });
  if (!owners().has(path))
    owner.allowances.push(...KINDS.filter((kind) => !JUDGED.includes(kind)).map((kind) => ({ kind })));
  owners().set(path, owner);
  return owner;
}

export function callGlobalHook<Result>(runner: string, path: string, call: () => Result): Result {
  if (session.checks.length === 0)
    installChecks([{ kinds: ['timer', 'handle'], install: trackNodeResources }, handleCheck]);
  return runInScope({ owner: ownerAt(runner, path), phase: 'import' }, call);
}

async function judge(owner: Owner): Promise<void> {
  await pause();
  owner.work.splice(0).forEach(linger);
  await awaitClosing(owner);
  if (isOn('handle')) handleCheck.closeFile?.(owner);
  timerCheck.closeFile?.(owner);
  owner.state = 'ended';
  for (const entry of owner.entries.filter(({ finding }) => finding.kind !== 'uncaught')) {
    entry.finding.hint = 'Close or clear it by the end of the global teardown. Until then the runner cannot exit.';
    touch(entry);
  }
  releaseLeftovers(owner);
  flushLedger();
}

/** Call it after the last teardown. */
export async function endGlobalHooks(): Promise<void> {
  const ending = [...owners().values()];
  owners().clear();
  for (const owner of ending) await outside(() => judge(owner).catch(fault));
}
