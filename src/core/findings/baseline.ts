import type { Signature } from './known.ts';

export const BASELINE_FILE = 'loose-ends.baseline.json';
export const BASELINE_VERSION = 1;

export interface BaselineEntry extends Signature {
  /** The test's titles are not written out in its file, so the file cannot show that the test has been deleted. */
  generated?: true;
}

/** The entries of each test file. */
export type Baseline = Map<string, BaselineEntry[]> & {
  /** That of the release which last recorded the whole suite. Absent for the first. */
  generation?: number;
};
