/** The JSON report. It is a permanent format: fields may be added, and none may go or change its meaning. */
import type { NotedSite, Problem, TestRun, Unfinished } from '../core/events.ts';
import type { BaselineEntry } from '../core/findings/baseline.ts';
import { type Finding, type Kind, KINDS, type OwnerName } from '../core/findings/finding.ts';
import { maskSecrets, secretsIn } from '../core/findings/secrets.ts';
import { GENERATION } from '../core/findings/upgrades.ts';
import type { Settings } from '../core/settings.ts';
import type { Run } from './run.ts';

export const REPORT_VERSION = 1;

export interface FixedEntry extends BaselineEntry {
  file: string;
}

/** How much of the suite the command asked for. */
export interface Extent {
  /** It chose some of the files or tests, or is one shard. */
  partial: boolean;
  /** It chose tests by title, so even the files that ran may not have run whole. */
  filtered: boolean;
  /** Present if a shard is all that it chose. */
  shard?: { index: number; total: number };
}

export interface Ending extends Extent {
  /** The test command's own. */
  exitCode: number;
  interrupted: boolean;
}

export interface Report extends Ending {
  version: typeof REPORT_VERSION;
  /** That of the release which ran the tests. Absent for the first. */
  generation?: number;
  /** The number of tests observed. */
  tests: number;
  /** The folder that paths are relative to. */
  root: string;
  /** The test command, with its secrets masked. Absent in reports of generations 1 and 2, and where shards differ. */
  command?: string;
  runners: string[];
  checksOff: Kind[];
  ignoreRules: { rule: string; used: boolean }[];
  /** Findings past a limit, which were counted and not stored. */
  omitted: number;
  notices: string[];
  /** Why loose-ends could not do its job. */
  faults: string[];
  findings: Finding[];
  /** Entries of the baseline that are no longer needed. */
  fixed: FixedEntry[];
  /** Present if the run was one that writes the baseline. */
  sites?: NotedSite[];
  /** The short timers that generations 1 and 2 noted in place of `sites`. */
  races: (OwnerName & { from: string; delay: number })[];
  testRuns: TestRun[];
  /** Files that did not load, and hooks that failed. */
  problems?: Problem[];
  /** The tests that were running when the run was cut short. */
  unfinished?: Unfinished[];
  /** In a monorepo, the packages whose tests were watched. */
  packages?: string[];
}

export const shownCommand = (words: string[]): string => maskSecrets(words.join(' '), secretsIn(process.env));

export function reportOf(run: Run, { root, levels, ignore, notesSites }: Settings, ending: Ending): Report {
  return {
    version: REPORT_VERSION,
    generation: GENERATION,
    tests: run.tests.length,
    root,
    runners: run.runners.toSorted(),
    ...ending,
    checksOff: KINDS.filter((kind) => levels[kind] === 'off'),
    ignoreRules: ignore.map(({ text = '' }, index) => ({ rule: text, used: run.usedRules.has(index) })),
    omitted: run.omitted,
    notices: run.notices,
    faults: run.faults.map((fault) => maskSecrets(fault, secretsIn(process.env))),
    findings: run.findings,
    fixed: [],
    sites: notesSites ? run.sites : undefined,
    races: [],
    testRuns: run.tests,
    problems: run.problems.length > 0 ? run.problems : undefined,
    // A run that ended well waited for all that it meant to.
    unfinished: ending.exitCode !== 0 && run.unfinished.length > 0 ? run.unfinished : undefined,
  };
}

/** A list with one item to a line, in parts, so that a large one is never held as one string. */
export function* jsonList<Item>(
  items: Iterable<Item>,
  shape: (item: Item) => unknown = (item) => item,
): Generator<string> {
  let separator = '[';
  for (const item of items) {
    yield `${separator}\n    ${JSON.stringify(shape(item))}`;
    separator = ',';
  }
  yield separator === '[' ? '[]' : '\n  ]';
}

export function* jsonOf(report: Report): Generator<string> {
  let separator = '{';
  for (const [key, value] of Object.entries(report)) {
    if (value === undefined) continue;
    yield `${separator}\n  "${key}": `;
    yield* Array.isArray(value) ? jsonList(value) : [JSON.stringify(value)];
    separator = ',';
  }
  yield '\n}\n';
}
