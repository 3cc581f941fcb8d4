import type { Check } from '../core/check.ts';
import { HINTS } from '../core/hints.ts';
import { report } from '../core/ledger.ts';
import { type Owner, perOwner, type Phase } from '../core/owner.ts';
import { isFirstTime } from '../core/patch.ts';
import { isResetBeforeEach, writeInTest, writeReachedFrom } from '../source/writes.ts';
import { fakeClocks } from './probes/fake-clocks.ts';
import { type Change, changesBetween, snapshot, type Snapshot, valueIn } from './probes/shared-state.ts';
import { isInstalledByMocker, isSpy } from './probes/spies.ts';

const CLOCK_GLOBALS =
  /^((set|clear)(Timeout|Interval|Immediate)|(request|cancel)(AnimationFrame|IdleCallback)|Date|Intl|performance|queueMicrotask)$/;

/** What a file's beforeEach hooks set. Later tests get their own value of these. */
const setByHooks = perOwner(() => new Set<string>());
const progressOf = perOwner<{
  beforeHooks?: Snapshot;
  beforeBody?: Snapshot;
  changes?: Change[];
  hadHooksBefore?: boolean;
}>(() => ({}));

/** A picture from the end of one test that will do for the start of the next, since nothing can have changed. */
let handedOn: { file: Owner; picture: Snapshot } | undefined;

/** Notes what the body changed, once it is over. Returns the picture that this took, if it took one. */
function closeBody(test: Owner): Snapshot | undefined {
  const progress = progressOf(test);
  const { beforeBody } = progress;
  const afterBody = beforeBody && snapshot(test);
  progress.changes ??= afterBody ? changesBetween(beforeBody, afterBody) : [];
  progress.beforeBody = undefined;
  return afterBody;
}

/**
 * The runner may yet undo what the body or a hook did, as it restores its own spies. And the parent of a subtest, or a
 * concurrent test, goes on unannounced.
 */
function isAtRestAfter(test: Owner): boolean {
  const { changes, hadHooksBefore } = progressOf(test);
  return changes?.length === 0 && !hadHooksBefore && !test.overlapped && test.parent?.kind !== 'test';
}

function isSomebodyElses(test: Owner, { area, name, before, after }: Change): boolean {
  if (setByHooks(test.file).has(`${area} ${name}`)) return true;
  if (area !== 'cwd' && test.realm.restores?.isStubbed?.(area, name)) return true;
  if (area !== 'global') return false;
  // A property that a built-in did not have, such as a polyfill, takes nothing from later tests.
  if (name.includes('.') && before === undefined) return true;
  const isFakedClock =
    CLOCK_GLOBALS.test(name.split('.', 1)[0] ?? '') &&
    (fakeClocks.size > 0 || Object.hasOwn(Object(before) as object, 'clock'));
  return isFakedClock || isInstalledByMocker(before) || isInstalledByMocker(after);
}

function describe({ area, name, before, after }: Change): string {
  if (area === 'cwd') return 'The working directory was left changed';
  const how = before === undefined ? 'set' : after === undefined ? 'deleted' : 'changed';
  return `The ${area === 'env' ? 'environment variable' : 'global'} "${name}" was left ${how}`;
}

function judge(test: Owner): void {
  const afterBody = closeBody(test);
  handedOn = afterBody && isAtRestAfter(test) ? { file: test.file, picture: afterBody } : undefined;
  const changes = progressOf(test).changes?.splice(0) ?? [];
  if (changes.length === 0 || test.overlapped) return;
  // With an earlier test's leftover running too, only a line of the test's own tells whose change it was.
  const wasAlone = [...test.intruders].every(({ finding }) => finding.kind === 'mock');
  const now = afterBody ?? snapshot(test);
  for (const change of changes) {
    const { area, name, after } = change;
    if (!Object.is(valueIn(now[area], name), after) || isSomebodyElses(test, change)) continue;
    // The first time that such a hook runs it has nothing to change, so only the source shows it.
    if (isResetBeforeEach(test.path, change)) continue;
    const line =
      writeInTest(test.path, test.name.titles.at(-1) ?? '', change) ??
      (wasAlone ? writeReachedFrom(test.path, change) : undefined);
    // What no line of the user's code sets is a library's one-time set-up.
    if (!line && (area !== 'cwd' || !wasAlone)) continue;
    const isMock = area === 'global' && name.includes('.') && isSpy(after);
    const message = isMock ? `A mock of "${name}" is still installed` : describe(change);
    report({
      kind: isMock ? 'mock' : 'global',
      owner: test,
      message,
      topic: message,
      // No reset of the runner's knows what an assignment replaced.
      hint: isMock ? HINTS.global : undefined,
      frames: () => (line ? [line] : []),
    });
  }
}

function advance(test: Owner, phase: Phase): void {
  const progress = progressOf(test);
  const now = (): Snapshot => (handedOn?.file === test.file ? handedOn.picture : snapshot(test));
  if (phase === 'before') {
    progress.hadHooksBefore = true;
    // The tests of a suite have the same hooks, so the first shows what those set.
    if (test.parent && isFirstTime(test.parent, 'hooks that set')) progress.beforeHooks = now();
  } else if (phase === 'after') closeBody(test);
  else {
    progress.beforeBody = now();
    const byHooks = progress.beforeHooks ? changesBetween(progress.beforeHooks, progress.beforeBody) : [];
    for (const { area, name } of byHooks) setByHooks(test.file).add(`${area} ${name}`);
    progress.beforeHooks = undefined;
  }
}

export const globalCheck: Check = {
  // A mock that is assigned, and not installed with spyOn, shows only as a change.
  kinds: ['global', 'mock'],
  beforeCall({ owner, phase }) {
    if (owner.kind === 'test') advance(owner, phase);
    handedOn = undefined;
  },
  judge(owner) {
    if (owner.kind === 'test') judge(owner);
  },
  // The picture would keep the file's realm alive.
  closeFile: () => (handedOn = undefined),
};
