import type { Frame } from '../../stack/frame.ts';

export const KINDS = [
  'console',
  'uncaught',
  'assertion',
  'expectation',
  'network',
  'timer',
  'promise',
  'handle',
  'listener',
  'fake-timer',
  'mock',
  'global',
  'delay',
  'output',
  'unchecked',
  'flaky',
] as const;

export type Kind = (typeof KINDS)[number];

/** `known` is a finding that the baseline covers. */
export type Level = 'error' | 'warn' | 'known';

/** A test, a suite or, with no titles, a file. */
export interface OwnerName {
  file: string;
  titles: string[];
}

export type Place = Pick<Frame, 'file' | 'line' | 'column'>;

export interface FindingFrame extends Frame {
  /** The frames from here on are those of the earlier call that scheduled the ones above. */
  scheduled?: true;
}

/** How the baseline knows something that can race, within a test file. */
export interface Site {
  /** The file or package. */
  from?: string;
  message: string;
  /** A run without it does not show that it has gone. */
  brief?: true;
}

/** One entry of a report. Paths are relative to the working directory. */
export interface Finding {
  kind: Kind;
  level: Level;
  message: string;
  owner: OwnerName;
  /** It arrived after the runner had reported its owner. */
  late: boolean;
  /** The first frame of user code, else of a library. */
  at?: Place;
  /** The line that made it, in a library or not. */
  site?: Place;
  /** Equal for findings that one fix would remove. */
  cause: string;
  stack: FindingFrame[];
  /** How often the owner repeated it. */
  count: number;
  /** When it was found, in milliseconds since the epoch. */
  time: number;
  /** The first other tests that it ran inside. */
  ranInside?: OwnerName[];
  /** How many other tests it ran inside. */
  ranInsideCount?: number;
  /** The tests that failed by themselves while it ran inside them. */
  failedInside?: OwnerName[];
  /** It was still pending, and would have kept the process alive, when the file ended. */
  heldProcess?: true;
  /** What to do next, where that is not the usual advice for its kind. */
  hint?: string;
  /** For `flaky`: how many milliseconds the test has to spare, and the command that makes it fail. */
  margin?: number;
  replay?: string;
  /** For `flaky`: what raced, in milliseconds from the first start. `late` is the time that was added. */
  spans?: { label: string; start: number; end: number; late?: number }[];
  /** The console method that was called. */
  method?: string;
  /** The console groups that were open. */
  groups?: string[];
  /** A library made it, and yet it is the project's to mend. */
  fixable?: true;
  /** The messages of the first other leftovers that it stands for, such as a server's timers. */
  includes?: string[];
  /** Its test failed by itself, and so may never have come to its clean-up. */
  afterFailure?: true;
  /** It would be an error without `--warn`. */
  wouldFail?: true;
  /** It would be an error, but the baseline is from a release that could not find it. */
  sinceUpgrade?: true;
  /** What earlier releases reported for the same thing. Baseline entries for those cover it. */
  formerly?: FormerFinding[];
  /** It can race, so the baseline records it for all tests of its file, in this form. */
  race?: Site;
  /** Hashes of the baseline entries that cover it and are worded otherwise, as where a secret was masked. */
  formerKeys?: string[];
  /** The runtime has no async context, so the owner is merely the test that was running. */
  ownerGuessed?: true;
}

export type FormerFinding = Pick<Finding, 'kind' | 'message' | 'site'>;

export function ownerLabel({ file, titles }: OwnerName): string {
  return [file, ...titles].join(' › ');
}

/** "timer", or "console.warn". */
export function kindLabel({ kind, method }: Pick<Finding, 'kind' | 'method'>): string {
  return method ? `${kind}.${method}` : kind;
}

export function ownerKey({ file, titles }: OwnerName): string {
  return JSON.stringify([file, titles]);
}

export const isState = ({ kind }: { kind: Kind }): boolean => kind === 'mock' || kind === 'global';
