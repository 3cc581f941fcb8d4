/** What a suite's hooks set, and the suite leaves for the tests that come after it. */
import type { Draft } from '../../core/findings/draft.ts';
import { report } from '../../core/findings/ledger.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { responsibleFor } from '../../core/lifecycle/responsibility.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import { type Change, changesBetween, snapshot, type Snapshot } from '../../probes/state/snapshot.ts';
import { isSetUpFor } from '../../source/writes.ts';
import { lineOfWrite } from '../shared/write-lines.ts';
import { isSomebodyElses, isStillSo, isUndefinedStored, keyOf, wordingOf } from './changes.ts';
import { isAccountedFor, isCleanUp, noteFirstValue, noteLeft } from './left.ts';

const MAX_WAITING = 100;

/** How things stood when a suite began, and the last of its hooks to change each. */
const recordOf = perOwner<{ atStart?: Snapshot; writers?: Map<string, Scope> }>(() => ({}));
const state = perSession(() => ({
  /** The hook that is being watched, and how things stood before it. */
  hook: undefined as { scope: Scope; before: Snapshot } | undefined,
  /** What ended suites have left. It is a finding once a later test starts with it. */
  waiting: new Map<string, { change: Change; scope: Scope }>(),
}));

export function noteStart(owner: Owner, now: Snapshot): void {
  for (let around: Owner | undefined = owner; around && !recordOf(around).atStart; around = around.parent) {
    recordOf(around).atStart = now;
  }
}

export function beginHook(scope: Scope, before: Snapshot): void {
  if (!scope.owner.overlapped) state().hook = { scope, before };
}

export const isInHook = (): boolean => state().hook !== undefined;

function keep(change: Change, scope: Scope): void {
  if (state().waiting.size >= MAX_WAITING || isSomebodyElses(scope.owner, change) || isCleanUp(change)) return;
  noteFirstValue(change);
  state().waiting.set(keyOf(change), { change, scope });
}

/** Returns what the hook changed. */
export function endHook(now: Snapshot): { scope: Scope; changes: Change[] } | undefined {
  const { hook } = state();
  state().hook = undefined;
  if (!hook || hook.scope.owner.overlapped) return undefined;
  const { scope, before } = hook;
  const record = recordOf(responsibleFor(scope));
  const changes = changesBetween(before, now);
  for (const change of changes) {
    (record.writers ??= new Map()).set(keyOf(change), scope);
    state().waiting.delete(keyOf(change));
  }
  // A hook that stores this text does so for the next test of its own suite too.
  if (scope.phase === 'after' && record.atStart && changes.some(({ after }) => after === 'undefined')) {
    for (const change of changesBetween(record.atStart, now)) {
      if (isUndefinedStored(change) && record.writers?.get(keyOf(change)) === scope) keep(change, scope);
    }
  }
  return { scope, changes };
}

export function judgeSuite(suite: Owner): void {
  const { atStart, writers } = recordOf(suite);
  Object.assign(recordOf(suite), { atStart: undefined, writers: undefined });
  if (!atStart || !writers || suite.kind !== 'suite') return;
  for (const change of changesBetween(atStart, snapshot(suite))) {
    const scope = writers.get(keyOf(change));
    if (scope && !isAccountedFor(change)) keep(change, scope);
  }
}

/** Call it as a test's body starts. */
export function reportWaiting(test: Owner, now: Snapshot): void {
  const { waiting } = state();
  if (waiting.size === 0) return;
  // Each file has the names watched that it writes.
  const pictures = new Map([[test.file, now]]);
  for (const [key, { change, scope }] of waiting) {
    const picture = pictures.get(scope.owner.file) ?? snapshot(scope.owner);
    pictures.set(scope.owner.file, picture);
    const isThere = isStillSo(change, picture) && !isAccountedFor(change);
    // A hook that sets the value which is there already changes nothing, so only the source shows it.
    if (isThere && isSetUpFor(test.path, test.name.titles, change)) continue;
    waiting.delete(key);
    const line = isThere ? lineOfWrite(scope, change) : undefined;
    if (!line) continue;
    const wording = wordingOf(change);
    const hint =
      wording.kind === 'global' && wording.hint
        ? wording.hint
        : 'Put the old value back, or delete what was not there, in an after hook of this suite.';
    const draft: Draft = {
      ...wording,
      hint,
      owner: responsibleFor(scope),
      topic: wording.message,
      frames: () => [line],
      upgrade: 'shared-state',
    };
    noteLeft(change, report(draft).entry);
  }
}

export function forgetHooks(): void {
  state().hook = undefined;
  state().waiting.clear();
}
