/** A library may start a timer or a connection some turns after it was called, with no line of the project on the stack. */
import { isUserFrame, type Origin } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { packageOf } from '../../stack/classify.ts';

const MAX_SEARCHED = 200;

const hasOwnLine = (origin: Origin): boolean => origin !== origin.statement && origin.frames.some(isUserFrame);

/**
 * Continues such a stack with the project's first call into that library under the same statement of the test, where some
 * other work shows it. Call it as the owner is judged.
 */
export function traceToFirstCall({ origin, owner }: Work): void {
  if (!origin?.statement || origin.chain().some(hasOwnLine)) return;
  const library = origin.frames.map(({ file }) => packageOf(file)).find(Boolean);
  const isCallIntoIt = (other: Origin): boolean =>
    hasOwnLine(other) && other.framesTo(isUserFrame).some(({ file }) => packageOf(file) === library);
  const first = owner.work
    .filter((other) => other.origin?.statement === origin.statement)
    .slice(0, library ? MAX_SEARCHED : 0)
    .find((other) => other.origin && isCallIntoIt(other.origin))?.origin;
  if (first && !first.chain().includes(origin)) origin.from = first;
}
