/** Follows a result out through the functions that return it, to the call of the user's that lets go of it. */
import type { FindingFrame } from '../../core/findings/finding.ts';
import { libraryOf } from '../../core/libraries.ts';
import { asRun, hasLine, isUserFrame, lineKey, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import type { PromiseRecord } from '../../probes/async/promise-record.ts';
import { type Usage, usageAt } from '../../source/calls.ts';
import { sourceOf } from '../../source/parse.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { isVisible, makingOf } from './making.ts';

export interface DroppedCall {
  /** Where an `await` would go. */
  at: Frame;
  usage: Usage;
  /** A test's body or hook made the call, itself or through its helpers, and did not mark it `void`. */
  isTests: boolean;
  /** The code says that it will not wait, or returns the result to something that does not. */
  isDeliberate: boolean;
}

const isHelper = (frame: Frame): boolean => libraryOf(frame)?.role === 'helper';

/** A position that is no call, in a file that parses, is code that a compiler has put there. */
function returnsResult(frame: TracedFrame): boolean {
  if (frame.unplaced === 'unknown') return false;
  const place = isUserFrame(frame) ? frame : asRun(frame);
  const usage = usageAt(place);
  return usage ? usage.how === 'returned' || usage.mayBeReturned : sourceOf(place.file) !== undefined;
}

/** Whether the frames above the user's hand their result down. The runtime's do so only with what they made. */
function isHandedDown(between: Frame[], maker: Frame | undefined): boolean {
  const isRuntimes = (frame: Frame | undefined): boolean =>
    frame !== undefined && classifyFile(frame.file) === 'runtime';
  // Outermost first: those files are the small ones, and mostly settle it.
  return between
    .toReversed()
    .every((frame) => (isRuntimes(frame) ? isRuntimes(maker) : isHelper(frame) || returnsResult(frame)));
}

/** Whether nothing but the user's code stands between this frame and the runner. */
function isCalledByTest(frame: Frame, origin: Origin, isDirect: boolean): boolean {
  const below = origin.frames
    .slice(origin.frames.indexOf(frame) + 1)
    .filter((each) => each.line !== undefined && !isHelper(each));
  const end = below.find((each) => !isUserFrame(each));
  if (end && classifyFile(end.file) === 'library') return false;
  return isDirect || below.some((each) => each.async && isUserFrame(each));
}

export interface Result {
  owner: Owner;
  origin: Origin;
  isDirect: boolean;
}

/** `calls` are those of the origin's frames that the result goes back through, innermost first. */
export function droppingCall(
  { owner, origin, isDirect }: Result,
  calls: Frame[],
  isLibrarys = false,
): DroppedCall | undefined {
  let returning: DroppedCall | undefined;
  let between: Frame[] = [];
  const maker = origin.frames.find(hasLine);
  for (const frame of calls) {
    const usage = isUserFrame(frame) ? usageAt(frame) : undefined;
    if (!usage) {
      between.push(frame);
      continue;
    }
    const isIterated = /^Array\.(?:forEach|map)$/.test(origin.frames[origin.frames.indexOf(frame) - 1]?.function ?? '');
    if (usage.how === 'awaited' && !isIterated) break;
    // A library that announces its own result needs no reading.
    if (!(isLibrarys && !returning) && !isHandedDown(between, maker)) break;
    between = [];
    const isTests = usage.how !== 'voided' && isTestCode(frame, owner) && isCalledByTest(frame, origin, isDirect);
    const isDeliberate = !isTests && (usage.how === 'voided' || usage.isCaught);
    if (isIterated || !(usage.how === 'returned' || usage.mayBeReturned))
      return { at: usage.start, usage, isTests, isDeliberate };
    returning = { at: usage.start, usage, isTests: false, isDeliberate: true };
  }
  return returning;
}

function findCall(record: PromiseRecord): DroppedCall | undefined {
  if (record.isBorrowed && !record.isResult) {
    // It has only its parent's stack, so the source must show that it is a link of the parent's chain.
    const call = record.parent && findCall(record.parent);
    return call?.usage.how !== 'kept' && /^(?:then|catch|finally)$/.test(call?.usage.names.at(-1) ?? '')
      ? call
      : undefined;
  }
  const making = makingOf(record);
  return isVisible(making) ? droppingCall(record, making.calls) : undefined;
}

const known = new WeakMap<PromiseRecord, DroppedCall | undefined>();

/** The call that holds a promise which nothing waits for, if it reached the user's code at all. */
export function callThatDrops(record: PromiseRecord): DroppedCall | undefined {
  if (record.waiters > 0) return undefined;
  if (!known.has(record)) known.set(record, findCall(record));
  return known.get(record);
}

export function isWithin({ at, usage }: DroppedCall, { file, line = 0 }: Frame): boolean {
  return file === at.file && line >= (at.line ?? 0) && line <= usage.endLine;
}

export function leadsThrough(call: DroppedCall, origin: Origin | undefined): boolean {
  return origin?.chain().some(({ frames }) => frames.some((frame) => isWithin(call, frame))) ?? false;
}

/** The stack of what the call started, down to the call. */
export function stackThrough(call: DroppedCall, origin: Origin | undefined): FindingFrame[] {
  const stack = traceOf(origin);
  return stack.some((frame) => lineKey(frame) === lineKey(call.at))
    ? stack
    : [...stack, { ...call.at, scheduled: true }];
}
