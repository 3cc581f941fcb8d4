/** Who has to undo a change to shared state. */
import type { Owner, Scope } from './owner.ts';

/** A hook runs for each test of its suite, so what it sets is the suite's to undo. */
export function responsibleFor({ owner, phase, declaredIn }: Scope): Owner {
  return phase === 'body' || owner.kind !== 'test' ? owner : (declaredIn ?? owner.parent ?? owner);
}

/** What a file sets up is meant for all of its tests, and what an after hook sets is taken to put things back. */
export function mayBeLeft(scope: Scope | undefined): scope is Scope {
  return scope !== undefined && scope.phase !== 'after' && responsibleFor(scope).kind !== 'file';
}

export function isLeftBehind(scope: Scope): boolean {
  return responsibleFor(scope).state === 'ended';
}
