/** An async assertion that nobody awaits cannot fail its test, so it is a finding even if it holds at once. */
import type { FindingFrame } from '../../core/findings/finding.ts';
import { report } from '../../core/findings/ledger.ts';
import { libraryOf } from '../../core/libraries.ts';
import { isUserFrame } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { type PromiseRecord, promisesOf } from '../../probes/async/promise-record.ts';
import { usageAt } from '../../source/calls.ts';
import { mayHaveAsyncAssertion } from '../../source/screens.ts';
import { classifyFile } from '../../stack/classify.ts';
import { type DroppedCall, droppingCall } from './dropped-call.ts';
import { isVisible, makingOf } from './making.ts';
import { reportDropped } from './report.ts';

const ASYNC_WORDS = /^(?:resolves|rejects|doesNotReject|eventually|fulfilled|rejected(?:With)?)$/;

export const UNAWAITED_ASSERTION = {
  message: 'An async assertion was not awaited',
  hint: 'Await or return it, or it cannot fail the test.',
};

const mayHaveOne = perOwner(({ path }) => mayHaveAsyncAssertion(path));

/** The promise of `assert.rejects` has no parent. That of `.resolves` is the one in which the matcher runs. */
function mayBeOne({ waiters, hasParent, hasAsserted, parent, isSettled, phase }: PromiseRecord): boolean {
  return (
    waiters === 0 && phase !== 'import' && (!hasParent || !isSettled || hasAsserted || parent?.hasAsserted === true)
  );
}

/** One that the user's own code makes is an `await`, or no assertion. Most files are spared their map and a parse here. */
function mayMakeOne(file: string | undefined): boolean {
  if (file === undefined || classifyFile(file) === 'user') return false;
  const library = libraryOf({ file });
  // None of the libraries that we know has such assertions.
  return !library || library.role === 'wrapper';
}

function droppedAssertion(record: PromiseRecord): DroppedCall | undefined {
  if (!mayMakeOne(record.origin.files[0])) return undefined;
  const making = makingOf(record);
  const call = isVisible(making) ? droppingCall(record, making.calls, true) : undefined;
  if (call?.usage.how !== 'dropped' || !isTestCode(call.at, record.owner)) return undefined;
  const { names } = usageAt(making.calls.find(isUserFrame) ?? call.at) ?? call.usage;
  return names.some((name) => ASYNC_WORDS.test(name)) ? call : undefined;
}

export function reportDroppedAssertions(owner: Owner): void {
  // A runner that objects to one fails the test by itself.
  if (owner.kind !== 'test' || owner.hasFailed || !mayHaveOne(owner.file)) return;
  for (const record of promisesOf(owner).filter(mayBeOne)) {
    const call = droppedAssertion(record);
    if (call) reportDropped({ owner, call, origin: record.origin, ...UNAWAITED_ASSERTION, upgrade: 'brief-promise' });
  }
}

/** For a runner that waits for an async assertion which the test did not await, and has its own complaint about that. */
export function reportUnawaitedAssertion(owner: Owner, frames: () => FindingFrame[]): void {
  const { entry } = report({
    kind: 'promise',
    alsoKind: 'assertion',
    owner,
    ...UNAWAITED_ASSERTION,
    frames,
    upgrade: 'async-assertion',
  });
  if (entry) entry.runnerHasIt = true;
}
