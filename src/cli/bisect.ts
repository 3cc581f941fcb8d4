/** `loose-ends bisect --test TITLE -- command...` */
import { resolveSettings } from '../config/resolve.ts';
import { UserError } from '../core/user-error.ts';
import { resultText } from '../rerun/bisect/result.ts';
import { type Progress, search } from '../rerun/bisect/search.ts';
import { Interrupted } from '../rerun/trials.ts';
import { parseArguments } from './arguments.ts';
import { exitCodeOf, layoutFor, suiteFor } from './rerun.ts';
import { projectOf } from './run.ts';

const HELP = `Usage: loose-ends bisect --test TITLE [--] [command...]

For a test that passes alone and fails after others. Finds the fewest earlier
tests that make it fail, and prints a command that reproduces the failure.
For one that fails alone and passes after others, it finds those that it needs.
The command defaults to the test script. Ctrl-C prints the best result so far.

Options:
  --test TITLE    the test that fails: its title, or enough of it to be unique
  --config FILE   use FILE in place of loose-ends.config.{ts,js,json,…}
  -h, --help      show this help

Exit codes:
  0  the earlier tests were found
  1  the test always fails, never fails, or is flaky
  2  loose-ends could not do its job
`;

export async function runBisect(args: string[]): Promise<number> {
  const { flags, words } = parseArguments(args, { test: 'TITLE', config: 'FILE', help: true });
  if (flags.help) {
    process.stdout.write(HELP);
    return 0;
  }
  if (!flags.test)
    throw new UserError('bisect needs the failing test, as in `loose-ends bisect --test TITLE -- npm test`.');
  const { root, configFile } = projectOf(flags.config, words.length > 0);
  // As warnings, findings leave each run as it would be without us. Known ones may be the explanation too.
  const settings = resolveSettings({ root, configFile, level: 'warn', baseline: new Map() });
  const suite = await suiteFor(words, settings);
  const layout = layoutFor(process.stdout, root);
  const progress: Progress = { runs: 0, findings: [], states: { alone: [], after: [] } };

  suite.tell('loose-ends bisect: running the whole suite, with its output hidden');
  try {
    const outcome = await search(flags.test, { ...suite, progress });
    process.stdout.write(resultText(outcome, progress, layout));
    return outcome === 'found' || outcome === 'needs others' ? 0 : 1;
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    process.stdout.write(resultText('interrupted', progress, layout));
    return exitCodeOf(error);
  }
}
