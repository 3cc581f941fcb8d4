/** An async assertion that nobody awaits cannot fail its test, so it is a finding even if it holds at once. */
import type { FindingFrame } from '../../core/findings/finding.ts';
import { report } from '../../core/findings/ledger.ts';
import type { Step } from '../../core/lifecycle/check.ts';
import { isUserFrame } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { isWithin } from '../../source/marks/site.ts';
import type { Frame } from '../../stack/frame.ts';
import { attach } from '../shared/leftovers.ts';
import { reportDropped } from './report.ts';
import { leadsThrough, workUnder } from './waiting.ts';

const MAX_PER_OWNER = 100;

const UNAWAITED_ASSERTION = {
  message: 'An async assertion was not awaited',
  hint: 'Await or return it, or it cannot fail the test.',
};

const droppedOf = perOwner<Step[]>(() => []);
/** The lines that the runner has complained of. */
const toldOf = perOwner<Frame[]>(() => []);

export function noteAsyncAssertion(step: Step): void {
  const dropped = droppedOf(step.scope.owner);
  if (dropped.length < MAX_PER_OWNER) dropped.push({ ...step, value: undefined });
}

/** Under a runner that waits for such an assertion, what it started has ended or is the runner's to time out. */
function excuseWork(owner: Owner, { site }: Step): void {
  const isUnder = (work: Work): boolean =>
    !work.claimed && (work.type === 'io' || work.type === 'task') && leadsThrough(site, work);
  for (const work of owner.work.filter(isUnder)) attach(work, { entry: undefined });
}

export function reportDroppedAssertions(owner: Owner): void {
  const told = toldOf.take(owner) ?? [];
  for (const step of droppedOf.take(owner) ?? []) {
    if (owner.realm.waitsForAssertions) excuseWork(owner, step);
    // A runner that objects to one fails the test by itself.
    else if ((!owner.hasFailed || owner.realm.drivesBrowser) && !told.some((frame) => isWithin(step.site, frame)))
      reportDropped({ owner, call: step.site, works: workUnder(step), ...UNAWAITED_ASSERTION });
  }
}

/** For a runner that waits for an async assertion which the test did not await, and has its own complaint about that. */
export function reportUnawaitedAssertion(owner: Owner, frames: () => FindingFrame[]): void {
  const stack = frames();
  toldOf(owner).push(...stack.filter(isUserFrame));
  const { entry } = report({
    kind: 'promise',
    alsoKind: 'assertion',
    owner,
    ...UNAWAITED_ASSERTION,
    frames: () => stack,
    upgrade: 'async-assertion',
  });
  if (entry) entry.runnerHasIt = true;
}
