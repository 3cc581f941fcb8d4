import { remembering } from '../stack/call-site.ts';
import type { Boundary } from '../stack/capture.ts';
import { classifyFile, packageOf } from '../stack/classify.ts';
import { findFrame } from '../stack/find-frame.ts';
import { formatLocation, type Frame } from '../stack/frame.ts';
import { workingDirectory } from '../stack/host.ts';
import { frameMatcher, type FramePattern } from '../stack/match.ts';
import { relativePath } from '../stack/paths.ts';
import { reportFault } from './faults.ts';

export interface CallerOptions {
  /** Your own wrappers, by file, folder, glob or package. The caller is the first frame outside them. */
  skip?: readonly FramePattern[];
  /** What paths are relative to. The working directory at set-up by default. */
  cwd?: string;
}

/** The fields that a record gains. Both are absent when no line of code is responsible. */
export interface CallerFields {
  /** As `src/orders.ts:12:5`. */
  caller?: string;
  callerFunction?: string;
}

/** One place in the code. The same object stands for it on every call. */
export interface Caller {
  /** With a relative file. */
  frame: Frame;
  fields: CallerFields & { caller: string };
}

/** Finds who called `boundary`. Never throws. */
export type FindCaller = (boundary: Boundary) => Caller | undefined;

/** With `preferUserCode`, libraries are passed over too, unless only they are on the stack. */
export function callerFinder(options: CallerOptions, preferUserCode = false): FindCaller {
  const cwd = options.cwd ?? workingDirectory();
  const isWrapper = frameMatcher(options.skip ?? [], cwd);
  const isSkipped = remembering(
    (frame) => classifyFile(frame.file) === 'runtime' || packageOf(frame.file) === 'loose-ends' || isWrapper(frame),
  );
  const isLibrary = remembering((frame) => classifyFile(frame.file) !== 'user');
  const describe = remembering((found): Caller => {
    const frame = { ...found, file: relativePath(found.file, cwd) };
    const name = frame.function;
    return { frame, fields: { caller: formatLocation(frame), ...(name !== undefined && { callerFunction: name }) } };
  });

  let library: Frame | undefined;
  const isPassedOver = (frame: Frame): boolean => {
    if (isSkipped(frame)) return true;
    if (!preferUserCode || !isLibrary(frame)) return false;
    library ??= frame;
    return true;
  };

  return (boundary) => {
    try {
      library = undefined;
      const frame = findFrame(boundary, 0, isPassedOver) ?? library;
      return frame && describe(frame);
    } catch (error) {
      reportFault('finding a call site', error);
      return undefined;
    }
  };
}

/** Whether `LOOSE_ENDS_CALLER` turns call sites off. */
export function isSwitchedOff(): boolean {
  return /^(?:off|false|0|no)$/i.test(globalThis.process?.env?.LOOSE_ENDS_CALLER?.trim() ?? '');
}
