/** Changes that have been reported and are still in force, so that a test which fails can be told of them. */
import { noteActivity } from '../../core/findings/ledger.ts';
import type { Entry, Owner } from '../../core/lifecycle/owner.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import { judgeAsSpy } from '../../probes/mocks/spies.ts';
import type { Change, Snapshot } from '../../probes/state/snapshot.ts';
import { isNamedFor } from '../../source/writes.ts';
import { isStillSo, keyOf } from './changes.ts';

const MAX_KEPT = 100;

const left = perSession(() => new Map<string, { change: Change; entry: Entry | undefined }>());

/** What each name held before it was first left changed. */
const firstValues = perSession(() => new Map<string, unknown>());

export function noteFirstValue(change: Change): void {
  if (!firstValues().has(keyOf(change))) firstValues().set(keyOf(change), change.before);
}

export function firstValueOf(change: Change): unknown {
  return firstValues().has(keyOf(change)) ? firstValues().get(keyOf(change)) : change.before;
}

/** Whether it only undoes what an earlier test or suite left. */
export function isCleanUp(change: Change): boolean {
  return firstValues().has(keyOf(change)) && Object.is(firstValues().get(keyOf(change)), change.after);
}

export function noteLeft(change: Change, entry: Entry | undefined): void {
  noteFirstValue(change);
  left().delete(keyOf(change));
  left().set(keyOf(change), { change, entry });
  if (entry) judgeAsSpy(change.after);
  const [oldest = ''] = left().keys();
  if (left().size > MAX_KEPT) left().delete(oldest);
}

export function isAccountedFor(change: Change): boolean {
  const known = left().get(keyOf(change));
  return known !== undefined && Object.is(known.change.after, change.after);
}

/** A read is not seen, so the link is made only if the test or the code that it imports names what was changed. */
export function linkToFailure(test: Owner, atStart: Snapshot): void {
  for (const { change, entry } of left().values()) {
    if (!entry || entry.owner.state !== 'ended' || !isStillSo(change, atStart)) continue;
    if (isNamedFor(test.path, test.name.titles, change)) noteActivity(entry);
  }
}

export function forgetLeft(): void {
  left().clear();
  firstValues().clear();
}
