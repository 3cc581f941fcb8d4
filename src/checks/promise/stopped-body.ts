/** A test that the runner has given up on, while its body goes on. */
import { noteActivity } from '../../core/findings/ledger.ts';
import type { Step } from '../../core/lifecycle/check.ts';
import { frameOfSite, lineKey, traceOf } from '../../core/lifecycle/origin.ts';
import { type Claim, type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import type { Site } from '../../source/marks/site.ts';
import type { Frame } from '../../stack/frame.ts';
import { firstClaimOf, isLeftOver, reportLeftovers } from '../shared/leftovers.ts';
import { isPlainLeftover, partsOf } from './report.ts';
import { canBeAwaited } from './waiting.ts';

const TIMED_OUT_HINT =
  'It is waiting at this line. Make that finish in time or raise the time limit: a runner cannot stop a body that has timed out.';
const STOPPED_HINT = 'It is waiting at this line. Fix the error that ended the test: a runner cannot stop its body.';

/** The latest statement of the body's own function. */
const bodyOf = perOwner<{ site?: Site; claim?: Claim }>(() => ({}));

/** Where a body that has not finished is waiting. */
export function lineOfBody(test: Owner): Frame | undefined {
  const { site } = bodyOf(test);
  return site && frameOfSite(site);
}

const wasEndedByError = (test: Owner): boolean =>
  test.hasFailed && test.entries.some(({ finding }) => finding.kind === 'uncaught');

function report(test: Owner, at: Frame, works: Work[], isAct: boolean): Claim {
  const stack = traceOf(works[0]?.origin);
  return (bodyOf(test).claim = reportLeftovers(works, {
    kind: 'promise',
    alsoKind: 'timer',
    owner: test,
    message: `The test ${test.hasTimedOut ? 'timed out' : 'was ended by an error'}, and its body is still running`,
    hint: test.hasTimedOut ? TIMED_OUT_HINT : STOPPED_HINT,
    frames: () => (stack.some((frame) => lineKey(frame) === lineKey(at)) ? stack : [at]),
    at,
    upgrade: works.some(isPlainLeftover) || isAct ? undefined : 'brief-promise',
    replaces: partsOf(works),
    isAct,
  }));
}

export function noteBodysStatement({ site, scope: { owner, phase }, statement }: Step): void {
  if (phase !== 'body' || owner.kind !== 'test' || !statement) return;
  const body = bodyOf(owner);
  if (owner.state !== 'ended') {
    if (!statement.parent && site.scope === (body.site ?? site).scope) body.site = site;
  } else if (body.claim?.entry) noteActivity(body.claim.entry);
  else if (body.site?.scope === site.scope && owner.hasFailed && !firstClaimOf(owner).claim)
    report(owner, frameOfSite(body.site), [], true);
}

/** All that the test has left is the body's, which may yet clean up. One that waits on nothing is left to the runner. */
export function reportStoppedBody(test: Owner): Claim | undefined {
  if (bodyOf(test).claim || (!test.hasTimedOut && !wasEndedByError(test))) return bodyOf(test).claim;
  const works = test.work.filter(isLeftOver);
  const { site } = bodyOf(test);
  const isAwaited = (work: Work): boolean =>
    canBeAwaited(work) && work.statement?.lineage().at(-1)?.site === site && !work.statement?.isDropped;
  if (test.hasTimedOut ? works.length === 0 : !works.some(isAwaited)) return undefined;
  // A body that is one expression has no statement to mark.
  const at =
    lineOfBody(test) ??
    works.map(({ origin }) => traceOf(origin).findLast((frame) => isTestCode(frame, test))).find(Boolean);
  return at && report(test, at, works, false);
}
