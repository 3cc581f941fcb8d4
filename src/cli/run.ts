/** The main job: `loose-ends [options] [command...]`. */
import { constants } from 'node:os';
import { resolve } from 'node:path';
import { nearMissIn } from '../config/near-miss.ts';
import { findConfig, resolveSettings } from '../config/resolve.ts';
import { configuredFolder, packageFolderOf } from '../config/root.ts';
import type { Settings } from '../core/settings.ts';
import { UserError } from '../core/user-error.ts';
import { type Report, reportOf, shownCommand } from '../report/json.ts';
import type { Run } from '../report/run.ts';
import { parseArguments } from './arguments.ts';
import { extentOf } from './extent.ts';
import { HELP } from './help.ts';
import { observe } from './observe.ts';
import { OUTPUT_FLAGS, prepare, writesBaseline } from './output-flags.ts';
import type { Exit } from './processes.ts';
import { defaultCommand } from './run/default-command.ts';
import { joinOuterRun, outerRunFolder } from './run/nested.ts';
import { whyNoTests } from './run/no-tests.ts';
import { notePackages } from './run/workspaces.ts';
import { ownVersion } from './version.ts';

export const RUN_FLAGS = {
  warn: true,
  strict: true,
  config: 'FILE',
  ...OUTPUT_FLAGS,
  help: true,
  version: true,
} as const;

/** Ways to ask a task runner or a package manager for some of the packages. */
const PICKS_PACKAGES =
  /^(?:-[Fwp]|--(?:filter|workspace|projects?|scope|affected|since|prefix))(?:=|$)|^(?:affected|workspace)$/;

/** The project's root, and its config if a flag names one. With no command, the script runs in its package's folder. */
export function projectOf(config: string | undefined, hasCommand: boolean): { root: string; configFile?: string } {
  const cwd = process.cwd();
  const root = configuredFolder(cwd) ?? (hasCommand ? undefined : packageFolderOf(cwd)) ?? cwd;
  return { root, configFile: config && resolve(config) };
}

function reportOn(run: Run, settings: Settings, command: string[], { code, signal }: Exit, hasConfig: boolean): Report {
  const exitCode = signal ? 128 + constants.signals[signal] : code;
  const extent = extentOf(command, run.files);
  // From a folder of its own, a runner may find only that folder's tests.
  if (process.cwd() !== settings.root && packageFolderOf(process.cwd()) !== settings.root) extent.partial = true;
  const report = reportOf(run, settings, { exitCode, interrupted: signal !== undefined, ...extent });
  report.command = shownCommand(command);
  notePackages(report, run.files, !extent.partial && !signal && !command.some((word) => PICKS_PACKAGES.test(word)));
  const nearMiss = hasConfig ? undefined : nearMissIn(settings.root);
  if (nearMiss) report.notices.push(nearMiss);
  return report;
}

export async function runTests(args: string[]): Promise<number> {
  const { flags, words, hasSeparator } = parseArguments(args, RUN_FLAGS);
  if (flags.help || flags.version) {
    process.stdout.write(flags.help ? HELP : `${ownVersion()}\n`);
    return 0;
  }
  if (flags.warn && flags.strict) throw new UserError('--warn and --strict cannot be used together.');
  if (hasSeparator && words.length === 0)
    throw new UserError('a command must follow "--", as in `loose-ends -- npm test`.');
  const command = words.length > 0 ? words : await defaultCommand();
  const outer = outerRunFolder();
  if (outer) return joinOuterRun(outer, command, Object.keys(flags));

  const level = flags.warn ? 'warn' : flags.strict ? 'error' : undefined;
  const { root, configFile } = projectOf(flags.config, words.length > 0);
  const baseline = prepare(flags, root);
  const settings = resolveSettings({ root, configFile, level, fullStack: flags['full-stack'], baseline });
  settings.acceptsAll = flags['update-baseline'];
  settings.notesSites = writesBaseline(flags);
  const hasConfig = (configFile ?? findConfig(root)) !== undefined;

  // What writes the report loads while the tests run.
  const concluding = import('./conclude.ts');
  let rounds = Promise.resolve();
  let earlier: Report['findings'] | undefined;
  const onRound = (run: Run): void => {
    const code = Number(run.tests.some(({ failed }) => failed));
    // A round may run any part of the suite.
    const report = { ...reportOn(run, settings, command, { code }, hasConfig), partial: true, filtered: true };
    const telling = { earlier };
    earlier = report.findings;
    rounds = rounds.then(async () => (await concluding).conclude(report, baseline, flags, telling));
  };
  const { run, failures, isReported, ...exit } = await observe(command, settings, { onRound });
  const { code, signal } = exit;
  if (!run.hasStarted && !signal && run.faults.length === 0)
    run.faults.push(whyNoTests(run, { command, code, failures }));
  const report = reportOn(run, settings, command, exit, hasConfig);
  await rounds;
  if (!isReported) await (await concluding).conclude(report, baseline, flags);

  if (signal) return report.exitCode;
  if (report.faults.length > 0) throw new UserError(report.faults.join('\n'));
  return code !== 0 || run.findings.some((finding) => finding.level === 'error') ? 1 : 0;
}
