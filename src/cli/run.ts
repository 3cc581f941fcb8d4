/** The main job: `loose-ends [options] [command...]`. */
import { constants } from 'node:os';
import { resolveSettings } from '../config/resolve.ts';
import { UserError } from '../core/user-error.ts';
import { reportOf } from '../report/json.ts';
import type { Run } from '../report/run.ts';
import { parseArguments } from './arguments.ts';
import { extentOf } from './extent.ts';
import { HELP } from './help.ts';
import { observe } from './observe.ts';
import { OUTPUT_FLAGS, prepare } from './output-flags.ts';
import { ownVersion } from './version.ts';

const FLAGS = {
  warn: true,
  strict: true,
  config: 'FILE',
  ...OUTPUT_FLAGS,
  help: true,
  version: true,
} as const;

function whyNoTests({ runners, files }: Run, command: string[], code: number): string {
  const ran = `\`${command.join(' ')}\` exited with ${code}`;
  if (files.length > 0)
    return `no test was observed. ${ran}, and ${runners.join(' and ')} loaded files but ran no test in them.`;
  return `no test was observed. ${ran} without running a test file under a runner that loose-ends knows.
If it did run one, something may have dropped NODE_OPTIONS or LOOSE_ENDS_RUN on the way: a script that sets
NODE_OPTIONS must keep $NODE_OPTIONS in it, and a container or task runner must pass both on.
A runner that does not run on Node, or runs tests in a browser, may need its one-line set-up.`;
}

export async function runTests(args: string[]): Promise<number> {
  const { flags, words, hasSeparator } = parseArguments(args, FLAGS);
  if (flags.help || flags.version) {
    process.stdout.write(flags.help ? HELP : `${ownVersion()}\n`);
    return 0;
  }
  if (flags.warn && flags.strict) throw new UserError('--warn and --strict cannot be used together.');
  if (hasSeparator && words.length === 0)
    throw new UserError('a command must follow "--", as in `loose-ends -- npm test`.');
  const level = flags.warn ? 'warn' : flags.strict ? 'error' : undefined;
  const root = process.cwd();
  const baseline = prepare(flags, root);
  const settings = resolveSettings({ root, configFile: flags.config, level, fullStack: flags['full-stack'], baseline });
  settings.acceptsAll = flags['update-baseline'];

  const command = words.length > 0 ? words : ['npm', 'test'];
  // What writes the report loads while the tests run.
  const [{ run, code, signal }, { conclude }] = await Promise.all([
    observe(command, settings),
    import('./conclude.ts'),
  ]);
  if (!run.hasStarted && !signal && run.faults.length === 0) run.faults.push(whyNoTests(run, command, code));
  const exitCode = signal ? 128 + constants.signals[signal] : code;
  const ending = { exitCode, interrupted: signal !== undefined, ...extentOf(command, run.files) };
  await conclude(reportOf(run, settings, ending), baseline, flags);

  if (signal) return exitCode;
  if (run.faults.length > 0) throw new UserError(run.faults.join('\n'));
  return code !== 0 || run.findings.some((finding) => finding.level === 'error') ? 1 : 0;
}
