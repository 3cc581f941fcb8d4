/** The main job: `loose-ends [options] [command...]`. */
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { resolveSettings } from '../config/resolve.ts';
import { UserError } from '../core/user-error.ts';
import { reportOf } from '../report/json.ts';
import type { Run } from '../report/run.ts';
import { summaryOf } from '../report/summary.ts';
import { terminalOf } from '../report/terminal.ts';
import { parseArguments } from './arguments.ts';
import { HELP } from './help.ts';
import { observe } from './observe.ts';
import { checkWritable, writeAtomically } from './write-file.ts';

const FLAGS = {
  warn: true,
  strict: true,
  config: 'FILE',
  'full-stack': true,
  json: 'FILE',
  help: true,
  version: true,
} as const;

function ownVersion(): string {
  return (JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')) as { version: string }).version;
}

function whyNoTests({ runners, files }: Run, command: string[], code: number): string {
  const ran = `\`${command.join(' ')}\` exited with ${code}`;
  if (files.length > 0)
    return `no test was observed. ${ran}, and ${runners.join(' and ')} loaded files but ran no test in them.`;
  return `no test was observed. ${ran} without running a test file under Jest, Vitest, Mocha or node:test.
If it did run one, something may have dropped NODE_OPTIONS or LOOSE_ENDS_RUN on the way: a script that sets
NODE_OPTIONS must keep $NODE_OPTIONS in it, and a container or task runner must pass both on.`;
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
  const settings = resolveSettings({
    root: process.cwd(),
    configFile: flags.config,
    level,
    fullStack: flags['full-stack'],
  });
  if (flags.json) checkWritable(flags.json);

  const command = words.length > 0 ? words : ['npm', 'test'];
  const { run, code, signal } = await observe(command, settings);
  const report = reportOf(run);
  const layout = { ...terminalOf(process.stderr, process.env), root: settings.root, fullStack: settings.fullStack };
  if (run.hasStarted || run.findings.length > 0) process.stderr.write(summaryOf(report, layout));
  if (flags.json) writeAtomically(flags.json, `${JSON.stringify(report, undefined, 2)}\n`);

  if (signal) return 128 + constants.signals[signal];
  if (run.faults.length > 0) throw new UserError(run.faults.join('\n'));
  if (!run.hasStarted) throw new UserError(whyNoTests(run, command, code));
  return code !== 0 || run.findings.some((finding) => finding.level === 'error') ? 1 : 0;
}
