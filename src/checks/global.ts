import type { Check } from '../core/check.ts';
import { report } from '../core/ledger.ts';
import { type Owner, perOwner, type Phase } from '../core/owner.ts';
import { isFirstTime } from '../core/patch.ts';
import { beforeEachText, findLine, findLineInTest, writeOf } from './sources/assignments.ts';
import { fakeClocks } from './sources/fake-clocks.ts';
import {
  type Area,
  type Change,
  changesBetween,
  expireSnapshot,
  forgetSnapshot,
  type Snapshot,
  snapshot,
} from './sources/shared-state.ts';
import { isInstalledByMocker, isSpy } from './sources/spies.ts';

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

/** Notes what the body changed, once it is over. */
function closeBody(test: Owner): Change[] {
  const progress = progressOf(test);
  progress.changes ??= progress.beforeBody ? changesBetween(progress.beforeBody, snapshot(test)) : [];
  progress.beforeBody = undefined;
  return progress.changes;
}

/** What a hook that resets this would look like. The first time that it runs, it has nothing to change. */
function resetOf(area: Area, name: string): RegExp[] {
  if (area === 'cwd') return [/\bchdir\(/];
  return [writeOf(name), area === 'env' ? /\bprocess\.env\s*=[^=]|unstubAllEnvs/ : /unstubAllGlobals/];
}

function isSomebodyElses(test: Owner, { area, name, before, after }: Change): boolean {
  if (setByHooks(test.file).has(`${area} ${name}`)) return true;
  if (resetOf(area, name).some((pattern) => pattern.test(beforeEachText(test.path)))) return true;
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
  const hadHooksAfter = progressOf(test).changes !== undefined;
  const changes = closeBody(test).splice(0);
  // The runner may yet undo a change, as it restores its own spies.
  if (changes.length > 0 || progressOf(test).hadHooksBefore) expireSnapshot();
  if (changes.length === 0 || test.overlapped) return;
  // With an earlier test's leftover running too, only a line of the test's own tells whose change it was.
  const wasAlone = [...test.intruders].every(({ finding }) => finding.kind === 'mock');
  const now = hadHooksAfter ? snapshot(test) : undefined;
  expireSnapshot();
  for (const change of changes) {
    const { area, name, after } = change;
    if ((now && !Object.is(now[area].get(name), after)) || isSomebodyElses(test, change)) continue;
    const write = area === 'cwd' ? /\bchdir\(/ : writeOf(name);
    const line =
      findLineInTest(test.path, test.name.titles.at(-1) ?? '', write) ??
      (wasAlone ? findLine(test.path, write) : undefined);
    // What no line of the user's code sets is a library's one-time set-up.
    if (!line && (area !== 'cwd' || !wasAlone)) continue;
    const isMock = area === 'global' && name.includes('.') && isSpy(after);
    const message = isMock ? `A mock of "${name}" is still installed` : describe(change);
    report({
      kind: isMock ? 'mock' : 'global',
      owner: test,
      message,
      topic: message,
      frames: () => (line ? [line] : []),
    });
  }
}

function advance(test: Owner, phase: Phase): void {
  const progress = progressOf(test);
  if (phase === 'before') {
    progress.hadHooksBefore = true;
    // The tests of a suite have the same hooks, so the first shows what those set.
    if (test.parent && isFirstTime(test.parent, 'hooks that set')) progress.beforeHooks = snapshot(test);
  } else if (phase === 'after') closeBody(test);
  else {
    progress.beforeBody = snapshot(test);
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
    expireSnapshot();
  },
  judge(owner) {
    if (owner.kind !== 'test') return;
    expireSnapshot();
    judge(owner);
    // The parent of a subtest, or a concurrent test, goes on from here unannounced.
    if (owner.overlapped || owner.parent?.kind === 'test') expireSnapshot();
  },
  closeFile: forgetSnapshot,
};
