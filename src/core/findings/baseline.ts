import type { Signature } from './known.ts';

export const BASELINE_FILE = 'loose-ends.baseline.json';
export const BASELINE_VERSION = 1;
/**
 * Goes up with each release that finds more than the one before. A check marks such a finding with `since`, and under
 * an older baseline it is only a warning.
 */
export const GENERATION = 2;

export const UPGRADE_NOTE =
  'only this release of loose-ends can find some of these, so they are warnings until the next --update-baseline.';

export interface BaselineEntry extends Signature {
  /** The test's titles are not written out in its file, so the file cannot show that the test has been deleted. */
  generated?: true;
}

/** The entries of each test file. */
export type Baseline = Map<string, BaselineEntry[]> & {
  /** That of the release which last recorded the whole suite. Absent for the first. */
  generation?: number;
};
