import { classifyFile } from '../../stack/classify.ts';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { relativePath } from '../../stack/paths.ts';
import { isEnvironmentFrame } from '../libraries.ts';
import { isUserFrame } from '../lifecycle/origin.ts';
import { matches } from '../pattern.ts';
import type { Settings } from '../settings.ts';
import type { FindingFrame, Place } from './finding.ts';

/** Past this, a stack keeps only its frames of user code. */
const MAX_LIBRARY_FRAMES = 20;

export interface Location {
  stack: FindingFrame[];
  at?: Place;
  site?: Place;
}

export function withoutNotes<Traced extends TracedFrame>(frame: Traced): Traced {
  const bare = { ...frame };
  delete bare.unplaced;
  delete bare.formerly;
  delete bare.formerName;
  return bare;
}

/** Turns raw frames into the form that reports have. `blamed` is the frame to point at, if a check knows better. */
export function locate(
  frames: (FindingFrame & TracedFrame)[],
  blamed: TracedFrame | undefined,
  settings: Settings,
): Location {
  const { root, hide, fullStack } = settings;
  const isHidden = (frame: Frame): boolean => hide.some((pattern) => matches(pattern, relativePath(frame.file, root)));
  const place = ({ file, line, column, unplaced }: TracedFrame): Place => ({
    file: relativePath(file, root),
    line: unplaced ? undefined : line,
    column: unplaced ? undefined : column,
  });

  const telling = frames.filter(
    (frame) => isUserFrame(frame) || (frame.line !== undefined && classifyFile(frame.file) === 'library'),
  );
  const site = telling.find((frame) => !isEnvironmentFrame(frame)) ?? telling[0];
  const shown = telling.filter((frame) => !isHidden(frame) && frame.unplaced !== 'generated');
  const own = [...(blamed && !isHidden(blamed) ? [blamed] : []), ...shown.filter(isUserFrame)];
  const at = own.find(({ unplaced }) => !unplaced) ?? own[0] ?? site;
  const kept = fullStack ? frames : shown.filter((frame, index) => index < MAX_LIBRARY_FRAMES || isUserFrame(frame));
  return {
    stack: kept.map((frame) => ({ ...withoutNotes(frame), ...place(frame) })),
    at: at && place(at),
    site: site && place(site),
  };
}
