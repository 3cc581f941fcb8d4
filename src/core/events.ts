import type { Finding, OwnerName } from './finding.ts';

/** The last attempt of a test. `start` is in milliseconds since the epoch. */
export interface TestRun extends OwnerName {
  start: number;
  duration: number;
  /** It failed by itself, whatever was found in it. */
  failed: boolean;
}

/** A short timer that fired just before its test ended, and might not have. `from` is a file or a package. */
export interface Race extends OwnerName {
  from: string;
  delay: number;
}

/** What a test process tells the command. Ids are unique within the process. */
export type RunEvent =
  | { type: 'file'; file: string; runner: string }
  | { type: 'file-ended' }
  | { type: 'test-started' }
  /** With `retry`, it replaces the attempt before it. */
  | { type: 'test'; test: TestRun; retry?: true }
  /** A finding, or a newer state of one with the same id. */
  | { type: 'finding'; id: number; finding: Finding; isNew: boolean }
  | { type: 'race'; race: Race }
  | { type: 'withdrawn'; id: number }
  /** Findings past a limit, which are counted and not stored. */
  | { type: 'omitted'; count: number }
  | { type: 'rule-used'; rule: number }
  /** A check that this runtime cannot support. */
  | { type: 'notice'; text: string }
  /** loose-ends could not do its job. */
  | { type: 'fault'; text: string };

export type Sink = (event: RunEvent) => void;
