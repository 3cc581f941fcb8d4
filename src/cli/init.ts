/** `loose-ends init`: the first step on an existing suite. */
import { BASELINE_FILE } from '../core/findings/baseline.ts';
import { viaNpx } from '../report/next-step.ts';
import { parseArguments } from './arguments.ts';
import { shellWord } from '../rerun/command-line.ts';
import { RUN_FLAGS, runTests } from './run.ts';
import { defaultCommand } from './run/default-command.ts';

/** npx finds nothing under Plug'n'Play, and refuses a project that names another package manager. */
const LAUNCHERS: Record<string, string[]> = { pnpm: ['pnpm', 'exec'], yarn: ['yarn'] };

const HELP = `Usage: loose-ends init [options] [--] [command...]

Runs your tests once, accepts what they leave behind today in
${BASELINE_FILE}, and prints the line for CI. It takes the options of
loose-ends itself.
`;

export async function runInit(args: string[]): Promise<number> {
  const { flags, words } = parseArguments(args, RUN_FLAGS);
  if (flags.help) {
    process.stdout.write(HELP);
    return 0;
  }
  const code = await runTests(['--update-baseline', ...args]);
  if (code > 1) return code;
  const [manager = ''] = await defaultCommand();
  const options = [...(flags.strict ? ['--strict'] : []), ...(flags.config ? ['--config', flags.config] : [])];
  const given = [...options, ...(words.length > 0 ? ['--', ...words] : [])];
  const launcher = LAUNCHERS[manager];
  const line = (launcher ? [...launcher, 'loose-ends', ...given] : viaNpx(...given)).map(shellWord).join(' ');
  const caveat = code === 0 ? '' : '\nSome tests failed by themselves, so run this again once they pass.\n';
  process.stdout.write(`\nCommit ${BASELINE_FILE}. In CI, in place of your test command:\n\n  ${line}\n${caveat}`);
  return code;
}
