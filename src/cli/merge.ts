/** `loose-ends merge REPORT...` */
import { resolve } from 'node:path';
import { configuredFolder } from '../config/root.ts';
import { UserError } from '../core/user-error.ts';
import type { Report } from '../report/json.ts';
import { mergeReports } from '../report/merge.ts';
import { parseArguments } from './arguments.ts';
import { conclude } from './conclude.ts';
import { OUTPUT_HELP } from './help.ts';
import { OUTPUT_FLAGS, prepare } from './output-flags.ts';
import { reportReader } from './read-report.ts';

const HELP = `Usage: loose-ends merge REPORT... [options]

Joins the --json reports of several shards into what one run would have given.

Options:
${OUTPUT_HELP}
  -h, --help          show this help

Exit codes:
  0  nothing at error level
  1  tests failed, or errors were found
  2  a report is missing or unreadable, or its run was not complete
`;

const hasErrors = ({ findings }: Report): boolean => findings.some(({ level }) => level === 'error');

/** The shard would have failed even if its findings had been known. */
function failedByItself(report: Report): boolean {
  return report.exitCode !== 0 && (!hasErrors(report) || report.testRuns.some(({ failed }) => failed));
}

export async function runMerge(args: string[]): Promise<number> {
  const { flags, words } = parseArguments(args, { ...OUTPUT_FLAGS, help: true }, { mixed: true });
  if (flags.help) {
    process.stdout.write(HELP);
    return 0;
  }
  if (words.length === 0) throw new UserError('merge needs reports, as in `loose-ends merge shard-*.json`.');
  const root = configuredFolder(process.cwd()) ?? process.cwd();
  const baseline = prepare(flags, root);
  const read = reportReader(root);
  const shards = [...new Map(words.map((name) => [resolve(name), name])).values()].map(read);
  const haveTestsFailed = shards.some(failedByItself);

  const report = mergeReports(shards, root);
  await conclude(report, baseline, flags);
  if (report.faults.length > 0) throw new UserError(report.faults.join('\n'));
  return haveTestsFailed || hasErrors(report) ? 1 : 0;
}
