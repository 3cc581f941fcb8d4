/** Takes pictures of the globals, the environment and the process, as few as will show who changed them. */
import { isFirstTime } from '../../core/intercept/patch.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { type Change, changesBetween, noteEnvironment, snapshot, type Snapshot } from '../../probes/state/snapshot.ts';
import { judgeBody, run, setByHooks } from './bodies.ts';
import { keyOf } from './changes.ts';
import { beginHook, endHook, forgetHooks, isInHook, judgeSuite, noteStart, reportWaiting } from './hooks.ts';
import { forgetLeft, linkToFailure } from './left.ts';
import { judgeMembers } from './members.ts';

const progressOf = perOwner<{
  beforeBody?: Snapshot;
  changes?: Change[];
  hadHooksBefore?: boolean;
  /** The tests of a suite have the same hooks, so only those of the first are watched. */
  isFirst?: boolean;
}>(() => ({}));

/** A picture from the end of one test that will do for the start of the next, since nothing can have changed. */
let handedOn: { file: Owner; picture: Snapshot } | undefined;

const pictureFor = (owner: Owner): Snapshot => (handedOn?.file === owner.file ? handedOn.picture : snapshot(owner));

/** Notes what the body changed, once it is over. Returns the picture that this took, if it took one. */
function closeBody(test: Owner): Snapshot | undefined {
  const progress = progressOf(test);
  if (progress.changes) return undefined;
  const afterBody = progress.beforeBody && snapshot(test);
  progress.changes = progress.beforeBody && afterBody ? changesBetween(progress.beforeBody, afterBody) : [];
  return afterBody;
}

function closeHook(now: Snapshot): void {
  const { scope, changes = [] } = endHook(now) ?? {};
  if (scope?.phase !== 'before' || scope.owner.kind !== 'test') return;
  for (const change of changes) setByHooks(scope.owner.file).add(keyOf(change));
}

/**
 * The runner may yet undo what the body or a hook did, as it restores its own spies. And the parent of a subtest, or a
 * concurrent test, goes on unannounced.
 */
function isAtRestAfter(test: Owner): boolean {
  const { changes, hadHooksBefore } = progressOf(test);
  return changes?.length === 0 && !hadHooksBefore && !test.overlapped && test.parent?.kind !== 'test';
}

function judgeTest(test: Owner): void {
  const progress = progressOf(test);
  const afterBody = closeBody(test);
  if (isInHook()) closeHook(snapshot(test));
  handedOn = afterBody && isAtRestAfter(test) ? { file: test.file, picture: afterBody } : undefined;
  const changes = progress.changes?.splice(0) ?? [];
  if (test.hasFailed && progress.beforeBody) linkToFailure(test, progress.beforeBody);
  progress.beforeBody = undefined;
  if (changes.length > 0 && !test.overlapped) judgeBody(test, changes, afterBody ?? snapshot(test));
  judgeMembers(test);
  run().hasFailure ||= test.hasFailed || test.entries.some(({ finding }) => finding.level === 'error');
}

function advance(scope: Scope): void {
  const { owner, phase } = scope;
  const isTest = owner.kind === 'test';
  const progress = progressOf(owner);
  progress.isFirst ??= !isTest || (owner.parent !== undefined && isFirstTime(owner.parent, 'hooks that set'));
  if (phase === 'before') progress.hadHooksBefore = true;
  const afterBody = isTest && phase === 'after' ? closeBody(owner) : undefined;
  if (phase !== 'body' && !progress.isFirst) return;
  const now = afterBody ?? pictureFor(owner);
  if (isInHook()) closeHook(now);
  if (progress.isFirst) noteStart(isTest && owner.parent ? owner.parent : owner, now);
  if (phase !== 'body') return beginHook(scope, now);
  progress.beforeBody = now;
  reportWaiting(owner, now);
}

export const globalCheck: Check = {
  // A mock that is assigned, and not installed with spyOn, shows only as a change.
  kinds: ['global', 'mock'],
  openFile: noteEnvironment,
  beforeCall(scope) {
    advance(scope);
    handedOn = undefined;
  },
  judge(owner) {
    if (owner.kind === 'test') return judgeTest(owner);
    if (isInHook() && owner.hasRun) closeHook(snapshot(owner));
    judgeSuite(owner);
  },
  // The pictures would keep the file's realm alive.
  closeFile({ realm }) {
    handedOn = undefined;
    if (realm.sharesModules) return;
    forgetHooks();
    forgetLeft();
  },
};
