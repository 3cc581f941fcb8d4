import { classifyFile } from './classify.ts';
import type { Frame } from './frame.ts';
import { workingDirectory } from './host.ts';
import { frameMatcher, type FramePattern, type FrameTest } from './match.ts';

export interface FilterOptions {
  /** More frames to hide, the user's own included. */
  hide?: readonly FramePattern[];
  /** Hide nothing. */
  full?: boolean;
  /** What paths are relative to. The working directory by default. */
  cwd?: string;
}

/** Stands for a run of hidden frames. */
export interface HiddenFrames {
  hidden: number;
}

/**
 * Hides runner and runtime frames, except those between the throw and the first frame of user code: they explain
 * the error. A stack with no user code is therefore kept whole.
 */
export function filterFrames(frames: readonly Frame[], options: FilterOptions = {}): (Frame | HiddenFrames)[] {
  if (options.full) return [...frames];
  return foldFrames(frames, frameMatcher(options.hide ?? [], options.cwd ?? workingDirectory()));
}

export function foldFrames(frames: readonly Frame[], isHidden: FrameTest): (Frame | HiddenFrames)[] {
  const kept: (Frame | HiddenFrames)[] = [];
  let passedUserCode = false;

  for (const frame of frames) {
    const kind = classifyFile(frame.file);
    const last = kept.at(-1);
    if (!isHidden(frame) && !(passedUserCode && (kind === 'runner' || kind === 'runtime'))) {
      kept.push(frame);
      passedUserCode ||= kind === 'user';
    } else if (last !== undefined && 'hidden' in last) last.hidden++;
    else kept.push({ hidden: 1 });
  }
  return kept;
}
