import type { Finding } from '../core/finding.ts';
import type { Run } from './run.ts';

export const REPORT_VERSION = 1;

export interface Report {
  version: typeof REPORT_VERSION;
  /** The number of tests observed. */
  tests: number;
  findings: Finding[];
  /** Findings past a limit, which were counted and not stored. */
  omitted: number;
  notices: string[];
}

export function reportOf({ tests, findings, omitted, notices }: Run): Report {
  return { version: REPORT_VERSION, tests: tests.length, findings, omitted, notices };
}
