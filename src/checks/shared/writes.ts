/** A change to shared state is noted quietly, and becomes a finding only when a later test meets it. */
import type { Draft } from '../../core/findings/draft.ts';
import { type FindingFrame, ownerKey } from '../../core/findings/finding.ts';
import { noteActivity, report } from '../../core/findings/ledger.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { innermostTests } from '../../core/lifecycle/context.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { isLeftBehind, responsibleFor } from '../../core/lifecycle/responsibility.ts';

export type Description = Pick<Draft, 'kind' | 'message' | 'hint'> & { frames: FindingFrame[] };

export interface Write {
  scope: Scope;
  /** Asked once, on evidence. With no answer, or no line of the project in it, there is no finding. */
  describe(): Description | undefined;
  /** Whether a test set the same thing itself, and so did not depend on what was there. */
  isReplacedBy?(test: Owner): boolean;
  claim?: Claim;
}

const DEPTH = 24;
const MAX_STACKS = 200;

const stacksOf = perOwner(() => ({ count: 0 }));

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
  const draft = {
    ...rest,
    owner: responsibleFor(write.scope),
    frames: () => frames,
    isFixedAtCall: true,
    upgrade: 'shared-state' as const,
  };
  return { entry: report(draft).entry };
}

/** Reports a write that `test` has met, if an earlier test or suite left it. */
export function reportIfLeftBehind(write: Write, test: Owner): void {
  const holder = responsibleFor(write.scope);
  // A retry is the same test, and what a subtest leaves is its parent's business.
  if (!isLeftBehind(write.scope) || holder.lineage().includes(test) || ownerKey(holder.name) === ownerKey(test.name))
    return;
  const { entry } = (write.claim ??= claimFor(write));
  if (entry) noteActivity(entry);
}

/** The writes that are a finding only if this test fails. */
export const suspectsOf = perOwner(() => new Set<Write>());

export function reportSuspects(test: Owner): void {
  for (const write of (test.hasFailed && suspectsOf.take(test)) || []) {
    if (!write.isReplacedBy?.(test)) reportIfLeftBehind(write, test);
  }
}
