/** For a call that no mark shows: follows its result out through the stack, to the code of the user's that lets go of it. */
import { libraryOf } from '../../core/libraries.ts';
import { asRun, isUserFrame } from '../../core/lifecycle/origin.ts';
import { type Usage, usageAt } from '../../source/calls.ts';
import { sourceOf } from '../../source/parse.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import type { Call } from './report.ts';

export interface DroppedCall extends Call {
  usage: Usage;
}

export interface Options {
  /** An async function that awaits the result hands on a promise of its own, which stands for it. */
  passesAwait?: boolean;
  /** A library's file announced the result, so the frames above the user's need no reading. */
  isLibrarys?: boolean;
}

function handsOn(usage: Usage, { passesAwait }: Options): boolean {
  return usage.how === 'returned' || usage.mayBeReturned || (usage.how === 'awaited' && passesAwait === true);
}

/** A position that is no call, in a file that parses, is code that a compiler has put there. */
function passesDown(frame: TracedFrame, options: Options): boolean {
  if (classifyFile(frame.file) === 'runtime' || libraryOf(frame)?.role === 'helper') return true;
  if (frame.unplaced === 'unknown') return false;
  const place = isUserFrame(frame) ? frame : asRun(frame);
  const usage = usageAt(place);
  return usage ? handsOn(usage, options) : sourceOf(place.file) !== undefined;
}

/**
 * `frames` start at the call that made the result. Returns the call that drops or keeps it, or else the last of the
 * user's that handed it on.
 */
export function lastHolderOf(frames: Frame[], options: Options): DroppedCall | undefined {
  let holder: DroppedCall | undefined;
  let between: Frame[] = [];
  for (const [index, frame] of frames.entries()) {
    if (frame.async) break;
    const usage = isUserFrame(frame) ? usageAt(frame) : undefined;
    if (!usage) {
      if (frame.line !== undefined) between.push(frame);
      continue;
    }
    // Outermost first: those files are the small ones, and mostly settle it.
    if (!(options.isLibrarys && !holder) && !between.toReversed().every((each) => passesDown(each, options))) break;
    between = [];
    const { file, line = 0, column } = usage.start;
    const isIterated = frames[index - 1]?.function === 'Array.forEach';
    holder = { file, line, column, endLine: usage.endLine, usage: isIterated ? { ...usage, how: 'dropped' } : usage };
    if (isIterated || !handsOn(usage, options)) break;
  }
  return holder;
}
