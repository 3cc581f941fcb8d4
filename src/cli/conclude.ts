/** What a run and a merge both end with: the baseline's upkeep, the summary and the report files. */
import { appendFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readBaseline } from '../config/baseline.ts';
import { type Baseline, BASELINE_FILE } from '../core/baseline.ts';
import { UserError } from '../core/user-error.ts';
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
import type { Flags } from './arguments.ts';
import { ownVersion } from './version.ts';
import { checkWritable, writeAtomically } from './write-file.ts';

export const OUTPUT_FLAGS = {
  'update-baseline': true,
  'prune-baseline': true,
  json: 'FILE',
  html: 'FILE',
  sarif: 'FILE',
  junit: 'FILE',
  'full-stack': true,
} as const;

type OutputFlags = Flags<typeof OUTPUT_FLAGS>;
type Format = (report: Report, version: string) => Iterable<string>;

/** Each is loaded only when it is asked for. */
const FORMATS: [flag: 'json' | 'html' | 'sarif' | 'junit', load: () => Promise<Format> | Format][] = [
  ['json', () => jsonOf],
  ['html', async () => (await import('../report/formats/html.ts')).htmlOf],
  ['sarif', async () => (await import('../report/formats/sarif.ts')).sarifOf],
  ['junit', async () => (await import('../report/formats/junit.ts')).junitOf],
];

const writesBaseline = (flags: OutputFlags): boolean => Boolean(flags['update-baseline'] ?? flags['prune-baseline']);

/** Refuses now whatever would go wrong at the end. Returns the baseline, if there is one. */
export function prepare(flags: OutputFlags, root: string): Baseline | undefined {
  const baseline = readBaseline(root);
  if (flags['prune-baseline'] && !flags['update-baseline'] && !baseline)
    throw new UserError(`there is no ${BASELINE_FILE} to prune. --update-baseline makes one.`);
  if (writesBaseline(flags)) checkWritable(BASELINE_FILE);
  const users = new Map([[join(root, BASELINE_FILE), 'the baseline']]);
  for (const [flag] of FORMATS) {
    const path = flags[flag];
    if (!path) continue;
    const other = users.get(resolve(path));
    if (other) throw new UserError(`--${flag} and ${other} cannot both use ${path}.`);
    users.set(resolve(path), `--${flag}`);
    checkWritable(path);
  }
  return baseline;
}

/** Brings the report and the baseline into step. Returns what to tell the user, if a change was asked for. */
function keepBaseline(report: Report, baseline: Baseline | undefined, flags: OutputFlags): string | undefined {
  if (report.interrupted || report.faults.length > 0)
    return writesBaseline(flags) ? `${BASELINE_FILE} was not written, since the run was not complete.` : undefined;
  if (!baseline && !writesBaseline(flags)) return undefined;
  // Another shard in this folder may have written it since the run began.
  const old: Baseline = (writesBaseline(flags) ? readBaseline(report.root) : baseline) ?? new Map<string, never>();
  const fixed = fixedEntries(old, report);
  if (!writesBaseline(flags)) {
    report.fixed = [...fixed].flatMap(([file, entries]) =>
      entries.filter(isFinding).map((entry) => ({ file, ...entry })),
    );
    return undefined;
  }
  // One run without it does not show that a brief leftover has gone, so only pruning removes it.
  const kept = without(old, fixed, ({ brief }) => brief && !flags['prune-baseline']);
  const next = flags['update-baseline'] ? withFindings(kept, report) : kept;
  writeAtomically(BASELINE_FILE, [baselineText(next)]);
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

export async function conclude(report: Report, baseline: Baseline | undefined, flags: OutputFlags): Promise<void> {
  const change = keepBaseline(report, baseline, flags);
  if (report.tests > 0 || report.findings.length > 0 || report.faults.length === 0) {
    const terminal = terminalOf(process.stderr, process.env);
    const summary = summaryOf(report, { ...terminal, root: report.root, fullStack: flags['full-stack'] ?? false });
    if (process.env['GITHUB_ACTIONS'] === 'true') await tellGitHub(report, summary);
    else process.stderr.write(summary);
  }
  if (change) process.stderr.write(`loose-ends: ${change}\n`);
  for (const [flag, load] of FORMATS) {
    const path = flags[flag];
    if (path) writeAtomically(path, (await load())(report, ownVersion()));
  }
}
