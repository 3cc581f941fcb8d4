/** A change to shared state is noted quietly, and becomes a finding only when a later test meets it. */
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { innermostTests } from '../../core/lifecycle/context.ts';
import { type FindingFrame, ownerKey } from '../../core/findings/finding.ts';
import { type Draft, noteActivity, report } from '../../core/findings/ledger.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';

export type Description = Pick<Draft, 'kind' | 'message' | 'hint'> & { frames: FindingFrame[] };

export interface Write {
  scope: Scope;
  /** Asked once, on evidence. With no answer, or no line of the project in it, there is no finding. */
  describe(): Description | undefined;
  claim?: Claim;
}

const DEPTH = 24;
const MAX_STACKS = 200;

const stacksOf = perOwner(() => ({ count: 0 }));

/** Who has to undo what this scope sets. A hook runs for each test of its suite, so what it sets is the suite's. */
export function holderOf({ owner, phase, declaredIn }: Scope): Owner {
  return phase === 'body' || owner.kind !== 'test' ? owner : (declaredIn ?? owner.parent ?? owner);
}

/** What a file sets up is meant for all of its tests, and what an after hook sets is taken to put things back. */
export function mayBeLeft(scope: Scope | undefined): scope is Scope {
  return scope !== undefined && scope.phase !== 'after' && holderOf(scope).kind !== 'file';
}

export function isLeft(scope: Scope): boolean {
  return holderOf(scope).state === 'ended';
}

/** The stack of a write that may be left. An owner that writes in a long loop gets only so many. */
export function originOfWrite(scope: Scope, boundary: AnyFunction): Origin | undefined {
  return stacksOf(scope.owner).count++ < MAX_STACKS ? originOfCall(boundary, DEPTH) : undefined;
}

/** The test that is running, unless there are several. */
export function onlyTest(): Owner | undefined {
  const [test, other] = innermostTests();
  return other ? undefined : test;
}

function claimFor(write: Write): Claim {
  const description = write.describe();
  if (!description?.frames.some(isUserFrame)) return { entry: undefined };
  const { frames, ...rest } = description;
  const draft = { ...rest, owner: holderOf(write.scope), frames: () => frames, isFixedAtCall: true, since: 2 };
  return { entry: report(draft).entry };
}

/** Reports a write that `test` has met, if an earlier test or suite left it. */
export function meet(write: Write, test: Owner): void {
  const holder = holderOf(write.scope);
  // A retry is the same test, and what a subtest leaves is its parent's business.
  if (!isLeft(write.scope) || holder.lineage().includes(test) || ownerKey(holder.name) === ownerKey(test.name)) return;
  const { entry } = (write.claim ??= claimFor(write));
  if (entry) noteActivity(entry);
}

/** The writes that are a finding only if this test fails. */
export const suspectsOf = perOwner(() => new Set<Write>());

export function meetSuspects(test: Owner): void {
  if (test.hasFailed) suspectsOf.take(test)?.forEach((write) => meet(write, test));
}
