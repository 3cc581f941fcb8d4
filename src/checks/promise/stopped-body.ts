/** A test that the runner has given up on, while its body goes on. */
import { isUserFrame, lineKey, traceOf } from '../../core/lifecycle/origin.ts';
import type { Claim, Owner } from '../../core/lifecycle/owner.ts';
import { isTimer } from '../../core/lifecycle/work.ts';
import type { PromiseRecord } from '../../probes/async/promise-record.ts';
import { usageAt } from '../../source/calls.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { isLeftOver, reportLeftovers } from '../shared/leftovers.ts';
import { isVisible, makingOf } from './making.ts';
import { formerFindings, wasFoundBefore } from './report.ts';

const TIMED_OUT_HINT =
  'It is waiting at this line. Make that finish in time or raise the time limit: a runner cannot stop a body that has timed out.';
const STOPPED_HINT = 'It is waiting at this line. Fix the error that ended the test: a runner cannot stop its body.';

const userCalls = ({ origin }: PromiseRecord): Frame[] =>
  origin.frames.filter((frame) => !frame.async && isUserFrame(frame));

/** Whether this is the promise that the body gave to the runner: its own, or that of a call which it returns. */
function isBodys(record: PromiseRecord): boolean {
  if (record.isSettled || record.phase !== 'body' || !record.isDirect || userCalls(record).length === 0) return false;
  const making = makingOf(record);
  const last = making.calls.findLastIndex(isUserFrame);
  const below = making.calls[last + 1];
  if (!isVisible(making) || record.origin.from || (below && classifyFile(below.file) === 'library')) return false;
  return making.calls.filter(isUserFrame).every((frame) => (usageAt(frame)?.how ?? 'returned') === 'returned');
}

/** The body's latest `await`, which is the one with no call of the user's beneath it. */
function waitingLine(body: PromiseRecord, records: PromiseRecord[]): Frame | undefined {
  const outermost = userCalls(body).at(-1);
  const isOwn = (frame: Frame | undefined): boolean =>
    frame?.file === outermost?.file && (frame?.line ?? 0) >= (outermost?.line ?? 0);
  const waiting = records.findLast((record) => {
    if (!record.resumesDirectly || record.hasContinued || record.phase !== 'body' || makingOf(record).how !== 'await')
      return false;
    const [frame, caller] = userCalls(record);
    return !caller && isOwn(frame);
  });
  return waiting ? userCalls(waiting)[0] : outermost;
}

/** The last `await` of a body that is still pending, told from the stacks alone, so that nothing is parsed. */
export function lineOfRunningBody(records: PromiseRecord[]): Frame | undefined {
  const waiting = records.findLast(
    (record) =>
      record.resumesDirectly &&
      !record.hasContinued &&
      makingOf(record).how === 'await' &&
      userCalls(record).length === 1,
  );
  return waiting && userCalls(waiting)[0];
}

/** All that the test has left is the body's, which may yet clean up. One that waits on nothing is left to the runner. */
export function reportStoppedBody(
  test: Owner,
  records: PromiseRecord[],
  { isGoingOn = false } = {},
): Claim | undefined {
  const body = test.hasFailed ? records.find(isBodys) : undefined;
  const at = body && waitingLine(body, records);
  const works = at ? test.work.filter(isLeftOver) : [];
  if (!at || (works.length === 0 && !isGoingOn)) return undefined;
  const isTimedOut = !test.entries.some(({ finding }) => finding.kind === 'uncaught');
  const old = works.filter(wasFoundBefore);
  const stack = traceOf(works[0]?.origin);
  return reportLeftovers(works, {
    kind: 'promise',
    alsoKind: 'timer',
    owner: test,
    message: `The test ${isTimedOut ? 'timed out' : 'was ended by an error'}, and its body is still running`,
    hint: isTimedOut ? TIMED_OUT_HINT : STOPPED_HINT,
    frames: () => (stack.some((frame) => lineKey(frame) === lineKey(at)) ? stack : [at]),
    at,
    upgrade: old.some(isTimer) || isGoingOn ? undefined : 'brief-promise',
    replaces: formerFindings(old),
    isAct: isGoingOn,
  });
}
