/** What a run and a merge both end with: the baseline's upkeep, the summary and the report files. */
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { readBaseline } from '../config/baseline.ts';
import { repositoryOf } from '../config/root.ts';
import { type Baseline, BASELINE_FILE } from '../core/findings/baseline.ts';
import { maskSecrets, secretsIn } from '../core/findings/secrets.ts';
import {
  baselineText,
  entryCount,
  fixedEntries,
  isFinding,
  sizeOf,
  withFindings,
  without,
} from '../report/baseline.ts';
import { jsonOf, type Report } from '../report/json.ts';
import { summaryOf } from '../report/summary.ts';
import { terminalOf } from '../report/terminal.ts';
import { FORMAT_FLAGS, type OutputFlags, writesBaseline } from './output-flags.ts';
import { checkReplaceable } from './report-target.ts';
import { ownVersion } from './version.ts';
import { writeAtomically } from './write-file.ts';

type Format = (report: Report, version: string) => Iterable<string>;

/** Each is loaded only when it is asked for. */
const FORMATS: Record<(typeof FORMAT_FLAGS)[number], () => Promise<Format> | Format> = {
  json: () => jsonOf,
  html: async () => (await import('../report/formats/html.ts')).htmlOf,
  sarif: async () => {
    const { sarifOf } = await import('../report/formats/sarif.ts');
    return (report, version) => sarifOf(report, version, repositoryOf(report.root));
  },
  junit: async () => (await import('../report/formats/junit.ts')).junitOf,
};

/** Brings the report and the baseline into step. Returns what to tell the user, if a change was asked for. */
function keepBaseline(report: Report, baseline: Baseline | undefined, flags: OutputFlags): string | undefined {
  if (report.interrupted || report.faults.length > 0)
    return writesBaseline(flags) ? `${BASELINE_FILE} was not written, since the run was not complete.` : undefined;
  if (!baseline && !writesBaseline(flags)) return undefined;
  // Another shard in this folder may have written it since the run began.
  const old: Baseline = (writesBaseline(flags) ? readBaseline(report.root) : baseline) ?? new Map<string, never>();
  const fixed = fixedEntries(old, report, flags['update-baseline']);
  if (!writesBaseline(flags)) {
    report.fixed = [...fixed].flatMap(([file, entries]) =>
      entries
        .filter(isFinding)
        .map((entry) => ({ file, ...entry, message: maskSecrets(entry.message, secretsIn(process.env)) })),
    );
    return undefined;
  }
  // One run without it does not show that a brief leftover has gone, so only pruning removes it.
  const kept = without(old, fixed, ({ brief }) => brief && !flags['prune-baseline']);
  const next = flags['update-baseline'] ? withFindings(kept, report) : kept;
  // A part of the suite does not show all that this release finds.
  const isWhole = flags['update-baseline'] && !report.partial;
  const generation = isWhole ? (report.generation ?? 1) : (old.generation ?? report.generation);
  writeAtomically(join(report.root, BASELINE_FILE), [baselineText(next, generation)]);
  report.fixed = [];
  if (flags['update-baseline']) for (const finding of report.findings) finding.level = 'known';
  const [before, between, after] = [sizeOf(old), sizeOf(kept), sizeOf(next)];
  return `${BASELINE_FILE} has ${entryCount(after)}: ${after - between} added, ${before - between} removed.`;
}

async function tellGitHub(report: Report, summary: string): Promise<void> {
  const { annotationsOf, inert, jobSummaryOf } = await import('../report/formats/github.ts');
  const { GITHUB_WORKSPACE, GITHUB_STEP_SUMMARY } = process.env;
  process.stderr.write(annotationsOf(report, GITHUB_WORKSPACE || report.root) + inert(summary));
  try {
    if (GITHUB_STEP_SUMMARY) appendFileSync(GITHUB_STEP_SUMMARY, jobSummaryOf(report));
  } catch (error) {
    // A container often has the variable and not the file. Nobody asked for the summary, so the run stands.
    process.stderr.write(`loose-ends: the job summary was not written: ${(error as Error).message}\n`);
  }
}

interface Telling {
  /** For a command that has its own words for the outcome. */
  ownSummary?: string;
  /** In watch mode, the findings of the round before. */
  earlier?: Report['findings'];
}

export async function conclude(
  report: Report,
  baseline: Baseline | undefined,
  flags: OutputFlags,
  { ownSummary, earlier }: Telling = {},
): Promise<void> {
  const change = keepBaseline(report, baseline, flags);
  if (report.tests > 0 || report.findings.length > 0 || report.faults.length === 0) {
    const terminal = terminalOf(process.stderr, process.env);
    const layout = { ...terminal, root: report.root, fullStack: flags['full-stack'] ?? false };
    const pages = join(import.meta.dirname, '../docs/checks');
    const offer =
      report.findings.length > 0 && !earlier ? (await import('../rerun/fix/offer.ts')).offerToFix(report) : undefined;
    const summary =
      ownSummary ?? summaryOf(report, { ...layout, hasBaseline: baseline !== undefined, offer, pages, earlier });
    if (process.env['GITHUB_ACTIONS'] === 'true') await tellGitHub(report, summary);
    else process.stderr.write(summary);
  }
  if (change) process.stderr.write(`loose-ends: ${change}\n`);
  for (const flag of FORMAT_FLAGS) {
    const path = flags[flag];
    if (!path) continue;
    // The tests or the runner's own reporter may have written it since the run began.
    checkReplaceable(flag, path);
    writeAtomically(path, (await FORMATS[flag]())(report, ownVersion()));
  }
}
