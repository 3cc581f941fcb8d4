/** Which timers and sockets come of an open server or client, or of a dropped call, and would go with that. */
import { traceOf } from '../../core/lifecycle/origin.ts';
import type { Entry, Owner, Work } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { callerOf, isTimer, lingeringIn } from '../../core/lifecycle/work.ts';
import { packageOf } from '../../stack/classify.ts';
import { claimAbove } from '../promise/report.ts';

/** Each timer is compared with each handle. */
const MAX_HANDLES = 50;

function testsCall({ origin, owner }: Work): string | undefined {
  const frame = traceOf(origin).find((each) => isTestCode(each, owner));
  return frame && `${frame.file}:${frame.line}:${frame.column}`;
}

const portOf = (handle: Work): string | undefined => /(?:port |:)(\d+)\b/.exec(handle.describe())?.[1];

function isPartOf(work: Work, handle: Work, isLate: boolean): boolean {
  if (!isTimer(work))
    return !work.serving && !!handle.serving && work.owner === handle.owner && portOf(work) === portOf(handle);
  if (work.serving && work.serving === handle.serving) return true;
  // A pool's timers are set in whichever test used it last.
  const library = packageOf(callerOf(work).caller?.file ?? '');
  if (library && handle.origin?.frames.some(({ file }) => packageOf(file) === library)) return true;
  if (work.owner !== handle.owner) return false;
  return isLate || (testsCall(work) !== undefined && testsCall(work) === testsCall(handle));
}

const handlesIn = (file: Owner, isWanted: (handle: Work) => unknown): Work[] =>
  lingeringIn(file)
    .filter((work) => work.type === 'handle' && isWanted(work))
    .slice(-MAX_HANDLES);

/** Whether a timer is one of a handle that its owner has open. Only the file's end tells whether that is closed. */
export function isOfOpenHandle(timer: Work): boolean {
  const open = handlesIn(timer.owner.file, (handle) => handle.owner === timer.owner && handle.isPending());
  return open.some((handle) => isPartOf(timer, handle, false));
}

/** The finding of the dropped call that started this, and that has not come as far as to end it. */
export function findingOfCall(work: Work): Entry | undefined {
  const entry = work.type === 'handle' && work.serving ? undefined : claimAbove(work.owner, work)?.entry;
  // A warning must not take in what would be an error.
  return entry && (entry.finding.level !== 'warn' || entry.finding.wouldFail) ? entry : undefined;
}

/** The finding that `work` is a part of. `isLate` says that it began after its owner had ended. */
export function findingOfWhole(work: Work, isLate = false): Entry | undefined {
  const reported = handlesIn(work.owner.file, ({ claimed }) => claimed?.entry?.finding.kind === 'handle');
  return reported.find((handle) => isPartOf(work, handle, isLate))?.claimed?.entry ?? findingOfCall(work);
}
