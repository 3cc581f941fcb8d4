/** A passing test that checked nothing: none of its assertions ran, or it caught the failure that was its verdict. */
import type { Kind } from '../../core/findings/finding.ts';
import { report } from '../../core/findings/ledger.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { assertionsSoFar, failuresOf, isCounted } from '../../probes/assertions/count.ts';
import {
  countNodeAssertions,
  isCountedNodeAssertion,
  isNodeAssert,
  isNodeAssertLoaded,
} from '../../probes/assertions/node-assert.ts';
import type { Blocker } from '../../source/assertions/branches.ts';
import type { Knowledge } from '../../source/assertions/hidden.ts';
import { mayHaveAssertions } from '../../source/assertions/screens.ts';
import { swallowedGuardAt } from '../../source/assertions/swallowed.ts';
import { type Unreached, unreachedAssertionOf } from '../../source/assertions/unreached.ts';
import { possibleImportsOf } from '../../source/screens.ts';
import type { Frame } from '../../stack/frame.ts';
import { toPath } from '../../stack/paths.ts';

const SWALLOWED = {
  message: 'The test caught the failure that was meant to fail it',
  hint: 'The code before this line did not throw. Assert that it throws or rejects, in place of the try and catch.',
};

const UNREACHED: Record<Blocker, { why: string; hint: string }> = {
  catch: {
    why: 'nothing was thrown',
    hint: 'Assert that the call throws or rejects, so that the test fails when it does not.',
  },
  loop: { why: 'there was nothing to loop over', hint: 'Assert first how many items there are.' },
  condition: { why: 'the condition was false', hint: 'Assert the condition too, or take the assertion out of it.' },
  callback: {
    why: 'the function was never called',
    hint: 'Make the test wait for the call, or assert afterwards that it was made.',
  },
};

/** These say that the test did not wait, which is the cause. */
const EXPLANATIONS: Kind[] = ['promise', 'timer', 'assertion', 'uncaught'];

const starts = perOwner(assertionsSoFar);
const files = perOwner(({ path }) => ({
  mayAssert: mayHaveAssertions(path),
  /** The titles of the tests that gave no cause for a finding. */
  others: [] as string[][],
  /** Tests from a loop or a table, which wait for the rest of its rows. */
  rows: [] as { test: Owner; unreached: Unreached }[],
}));

function knowledgeFor(test: Owner): Knowledge {
  return {
    root: session.settings.root,
    isCounted: (reference, file) =>
      isNodeAssert(reference.module ?? '') ? isCountedNodeAssertion(reference, file) : isCounted(reference, test),
    isCheck: (name) => session.libraries.some(({ checksBy }) => checksBy?.test(name)),
  };
}

function reportAt(owner: Owner, at: Frame, text: { message: string; hint: string }): void {
  report({ kind: 'unchecked', owner, ...text, frames: () => [at], upgrade: 'unchecked' });
}

function reportUnreached(test: Owner, { at, blocker }: Unreached): void {
  const { why, hint } = UNREACHED[blocker];
  reportAt(test, at, { message: `The test passed and none of its assertions ran: ${why}`, hint });
}

function reportSwallowed(test: Owner, failures: Origin[]): void {
  const guards = failures.flatMap((failure) => {
    const frame = failure.framesTo(isUserFrame).find(isUserFrame);
    return (frame && toPath(frame.file) === test.path && swallowedGuardAt({ ...frame, file: test.path })) || [];
  });
  // One failure may be noted twice.
  for (const guard of new Map(guards.map((each) => [each.line, each])).values()) reportAt(test, guard, SWALLOWED);
}

function mayYetAssert({ work, entries }: Owner): boolean {
  return (
    entries.some(({ finding }) => EXPLANATIONS.includes(finding.kind)) ||
    work.some((each) => each.type !== 'handle' && (each.outlived || each.isPending()))
  );
}

function judgeTest(test: Owner): void {
  const { mayAssert, others, rows } = files(test.file);
  const hasPassed = test.body === 'over' && !test.hasFailed;
  const failures = failuresOf.take(test);
  if (failures && hasPassed) reportSwallowed(test, failures);
  if (!mayAssert) return;
  const isSilent = hasPassed && starts(test) === assertionsSoFar() && !mayYetAssert(test);
  const unreached = isSilent ? unreachedAssertionOf(test.path, test.name.titles, knowledgeFor(test)) : undefined;
  if (!unreached) others.push(test.name.titles);
  else if (unreached.isShared) rows.push({ test, unreached });
  else reportUnreached(test, unreached);
}

/** Rows may take different branches, so an assertion is out of reach only if no row got to it. */
function judgeRows(file: Owner): void {
  const { others, rows } = files(file);
  for (const { test, unreached } of rows.splice(0))
    if (!others.some(unreached.declares)) reportUnreached(test, unreached);
}

export const uncheckedCheck: Check = {
  kinds: ['unchecked'],
  openFile({ path }) {
    if (isNodeAssertLoaded() || possibleImportsOf(path).some(isNodeAssert)) countNodeAssertions();
  },
  beforeCall({ owner }) {
    if (owner.kind === 'test') starts(owner);
  },
  judge(owner) {
    if (owner.kind === 'test') judgeTest(owner);
    else if (owner.kind === 'file') judgeRows(owner);
  },
};
