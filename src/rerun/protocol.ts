/** What the command asks of a rerun's test processes, and what they answer. */
import type { FindingFrame, OwnerName } from '../core/findings/finding.ts';

/** `settings.rerun`. */
export interface Orders {
  /** Each suite runs its tests last to first. */
  isReversed?: boolean;
  /** How often to run a test, by `titlesKey`. */
  repeats?: Record<string, number>;
  /** The time limit for a test that has none, so that one which hangs fails. */
  patienceMs?: number;
}

export const titlesKey = (titles: string[]): string => JSON.stringify(titles);

export interface Failure {
  cause: 'assertion' | 'timeout' | 'error';
  message: string;
  /** The frames of the project's own code. */
  stack: FindingFrame[];
}

/** One attempt of a test has failed. */
export interface FailureNote {
  about: 'failure';
  test: OwnerName;
  failure: Failure;
}

/** In the file that `OVERLAY_FILE` names: the real path of each edited file, and the name of its copy in the run's folder. */
export type Overlay = Record<string, string>;

/** The method of `process` that the last line of each edited copy calls, with the file's name. */
export const RAN_METHOD = 'looseEndsRan';

/** A test process has run the edited copy of a file, and not the file or a build of it. */
export interface RanNote {
  about: 'ran';
  file: string;
}
