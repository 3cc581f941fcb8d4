/** Compares a report with the baseline, and makes the next baseline. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Baseline, BASELINE_VERSION, type BaselineEntry } from '../core/findings/baseline.ts';
import { type Finding, ownerLabel } from '../core/findings/finding.ts';
import {
  countsLines,
  entryFor,
  identityOf,
  keysCovering,
  keysOffered,
  keysRecorded,
  RACE,
  timerSites,
} from '../core/findings/known.ts';
import { steadyTitle } from '../core/findings/steady.ts';
import { numeral } from '../core/text.ts';
import { codeOf, sourceOf } from '../source/parse.ts';
import { groupBy } from './group-by.ts';
import type { FixedEntry, Report } from './json.ts';
import { compareText } from './run.ts';

export function entryCount(count: number): string {
  return `${numeral(count)} ${count === 1 ? 'entry' : 'entries'}`;
}

export const isFinding = ({ kind }: BaselineEntry): boolean => kind !== RACE;

export function sizeOf(baseline: Baseline): number {
  return [...baseline.values()].reduce((sum, entries) => sum + entries.filter(isFinding).length, 0);
}

export function describeEntry({ file, test, kind, message }: FixedEntry): string {
  return `${kind}  ${ownerLabel({ file, titles: test })}: ${message}`;
}

/** Tells whether titles are written in a test file, however they are quoted. Undefined if it cannot be read or parsed. */
function titleFinder(path: string): (titles: string[]) => boolean | undefined {
  const letters = (text: string): string => text.replace(/[^\p{L}\p{N}]+/gu, '');
  let code: string | undefined;
  return (titles) => {
    const source = code === undefined ? sourceOf(path) : undefined;
    code ??= source ? letters(codeOf(source)) : '';
    return code === '' ? undefined : titles.every((title) => code?.includes(letters(title)));
  };
}

/** The entries for what could have been left, by test file. */
function notedIn({ sites = [], races }: Report): Map<string, BaselineEntry[]> {
  const timers = races.map(({ file, from, delay }) => {
    const { exact, general } = timerSites(`setTimeout of ${delay} ms`);
    return { file, kind: 'timer', from, message: from === file ? exact : general };
  });
  const byFile = [...groupBy([...sites, ...timers], ({ file }) => file)];
  return new Map(
    byFile.map(([file, noted]) => [
      file,
      noted.map(({ kind, from, message }): BaselineEntry => ({
        test: [],
        kind,
        from,
        message,
        site: true,
        brief: true,
      })),
    ]),
  );
}

/** The entries of one file that this run would have met, had they still been there. */
function fixedIn(
  file: string,
  entries: BaselineEntry[],
  part: Pick<Report, 'findings' | 'testRuns'> & { noted: BaselineEntry[] },
  report: Report,
  isRerecording: boolean,
): BaselineEntry[] {
  const path = resolve(report.root, file);
  // An entry in an older form covers its finding until that is recorded anew, and so without any secret.
  const keysOf = isRerecording ? keysRecorded : keysCovering;
  const sought = new Set([
    ...part.findings.flatMap((finding) => keysOf(finding, report.root)),
    ...part.noted.map(identityOf),
  ]);
  const unmet = entries.filter((entry) => !keysOffered(entry).some((key) => sought.has(key)));
  if (part.testRuns.length === 0) return !report.partial && !existsSync(path) ? unmet : [];

  // A test that failed may have stopped short of its leak.
  const passed = new Map<string, boolean>();
  const suites = new Set<string>();
  for (const { titles, failed } of part.testRuns) {
    const steady = titles.map((title) => steadyTitle(title, report.root));
    passed.set(JSON.stringify(steady), !failed && passed.get(JSON.stringify(steady)) !== false);
    steady.forEach((_, depth) => suites.add(JSON.stringify(steady.slice(0, depth))));
  }
  const isWritten = titleFinder(path);
  const hasEndedWell = report.exitCode === 0;
  return unmet.filter(({ test, kind, generated, site, brief }) => {
    if (report.checksOff.some((off) => kind === off || kind.startsWith(`${off}.`))) return false;
    // Only a run that notes sites shows that one can no longer race.
    if (site && brief && !report.sites) return false;
    const owner = JSON.stringify(test);
    if (kind === RACE && passed.has(owner)) return false;
    // Handles are judged when the file ends, which after a crash it never did.
    if (passed.has(owner)) return passed.get(owner) && (kind !== 'handle' || hasEndedWell);
    if (suites.has(owner)) return hasEndedWell && !report.filtered;
    return !generated && isWritten(test) === false;
  });
}

/** Entries that are gone: their test passed without them, or has been deleted. */
export function fixedEntries(baseline: Baseline, report: Report, isRerecording = false): Baseline {
  const findings = groupBy(report.findings, ({ owner }) => owner.file);
  const tests = groupBy(report.testRuns, ({ file }) => file);
  // Where none of the files is there, this is a job with no checkout, and nothing has been deleted.
  const hasCheckout = [...tests.keys()].some((file) => existsSync(resolve(report.root, file)));
  const noted = notedIn(report);
  const fixed: Baseline = new Map();
  for (const [file, entries] of baseline) {
    const part = { findings: findings.get(file) ?? [], testRuns: tests.get(file) ?? [], noted: noted.get(file) ?? [] };
    if (hasCheckout || tests.has(file)) fixed.set(file, fixedIn(file, entries, part, report, isRerecording));
  }
  return fixed;
}

export function without(baseline: Baseline, removed: Baseline, keeps?: (entry: BaselineEntry) => unknown): Baseline {
  return new Map(
    [...baseline].map(([file, entries]) => {
      const gone = new Set(removed.get(file));
      return [file, entries.filter((entry) => !gone.has(entry) || keeps?.(entry))];
    }),
  );
}

function entriesFor(findings: Finding[], path: string, root: string): BaselineEntry[] {
  const isWritten = titleFinder(path);
  const signed = findings.map((finding) => ({ signature: entryFor(finding, root), line: finding.site?.line }));
  return [...groupBy(signed, ({ signature }) => identityOf(signature)).values()].map((group) => {
    const { signature } = group.find((each) => each.signature.kind === 'promise') ?? group[0];
    const lines = new Set(group.filter((each) => countsLines(each.signature)).map(({ line }) => line)).size;
    return {
      ...signature,
      brief: group.some((each) => each.signature.brief) || undefined,
      lines: lines > 1 ? lines : undefined,
      generated: (!signature.site && !isWritten(signature.test)) || undefined,
    };
  });
}

/** Adds the report's findings. An entry that is there already keeps its wording, so that the diff stays small. */
export function withFindings(baseline: Baseline, report: Report): Baseline {
  const { findings, root } = report;
  const next = new Map(baseline);
  for (const [file, found] of groupBy(findings, ({ owner }) => owner.file)) {
    const entries = new Map(baseline.get(file)?.map((entry) => [identityOf(entry), entry]));
    for (const entry of entriesFor(found, resolve(root, file), root)) {
      const old = entries.get(identityOf(entry));
      const lines = (old?.lines ?? 1) > (entry.lines ?? 1) ? old?.lines : entry.lines;
      const kept = old && { ...old, brief: old.brief ?? entry.brief, lines };
      entries.set(identityOf(entry), kept ?? entry);
    }
    next.set(file, [...entries.values()]);
  }
  for (const [file, noted] of notedIn(report)) {
    const entries = new Map([...noted, ...(next.get(file) ?? [])].map((entry) => [identityOf(entry), entry]));
    next.set(file, [...entries.values()]);
  }
  return next;
}

/** Sorted, with one entry to a line, so that a diff reads well and two branches' changes seldom meet. */
export function baselineText(baseline: Baseline, generation = 1): string {
  const line = ({ test, kind, from, message, site, brief, lines, generated }: BaselineEntry): string =>
    `      ${JSON.stringify({ test, kind, from, message, site, brief, lines, generated })}`;
  const blocks = [...baseline]
    .filter(([, entries]) => entries.length > 0)
    .sort(([a], [b]) => compareText(a, b))
    .map(
      ([file, entries]) =>
        `    ${JSON.stringify(file)}: [\n${[...new Set(entries.map(line))].sort().join(',\n')}\n    ]`,
    );
  const files = blocks.length > 0 ? `{\n${blocks.join(',\n')}\n  }` : '{}';
  const recorded = generation > 1 ? `\n  "generation": ${generation},` : '';
  return `{\n  "version": ${BASELINE_VERSION},${recorded}\n  "files": ${files}\n}\n`;
}
