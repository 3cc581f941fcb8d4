// Under --warn, a runner must report what it reports without us, and no event of its may seem out of order.
import { describe, expect, it } from 'vitest';
import { newest, oldest } from '../support/more-runners.js';
import { inProject, runOnce } from '../support/project.js';
import { jest29, jest30, mocha11, mocha12, node24, node26, nodeHere, vitest3, vitest5 } from '../support/runners.js';
import { awkward } from './awkward-suites.js';

/** The arguments of each run after the plain one. Flags that do not mask each other share a run. */
const FLAGS = {
  jest: [['--randomize', '--seed=1', '--maxConcurrency=1', '-t', 'concurrent|end', 'b.test']],
  vitest: [
    ['--bail=1', '-t', 'plain', 'a.test'],
    ['--retry=1', '--no-isolate', '--maxConcurrency=2', '--sequence.hooks=parallel'],
  ],
  mocha: [
    ['--bail'],
    ['--fail-hook-affected-tests', '--check-leaks'],
    ['--retries=1', '--forbid-pending', '--grep=skip', '--invert'],
    ['--dry-run'],
    ['--parallel', '--jobs=2', '--check-leaks'],
  ],
  node: [['--test-name-pattern=subtest|cancelled|last', '--test-force-exit']],
  // Node 26 waits for ever on a test that waits on nothing.
  [nodeHere.name]: [['stuck.js']],
  [node26.name]: [['--test-isolation=none', 'a.test.js', 'broken.test.js']],
  bun: [
    ['--bail'],
    ['--rerun-each=2', '--todo', '-t', 'plain|more|after|end'],
    ['--randomize', '--seed=1', '-t', 'throws'],
  ],
  jasmine: [['--fail-fast'], ['--filter=throws'], ['--helper=top.js']],
  qunit: [['--seed=1', '--filter=/throws|same name/']],
  tape: [['stuck.js'], ['exits.js']],
  ava: [['--fail-fast', '--serial', 'a.test.js']],
};

const firstLine = (text = '') => text.split('\n', 1)[0];

/** The runner's own report, without times and stacks. */
function reportOf(runner, result, project) {
  const inOrder = ['mocha', 'jasmine', 'qunit', 'tape'].includes(runner.family);
  const lines = runner.read
    ? runner.read(result, project).map(({ title, failed, skipped, text }) => {
        const assertions = runner.family === 'tape' ? text.match(/^(not )?ok .*/gm) : [];
        return `${title}: ${failed ? 'failed' : skipped ? 'skipped' : 'passed'} ${assertions ?? ''}`;
      })
    : result.verdicts.map(({ title, status, failure }) => `${title}: ${status} ${firstLine(failure)}`);
  // Bun writes no report file when it bails.
  const totals = result.stderr.match(/^ *\d+ (pass|fail|skip|todo|errors?)$|^Bailed out.*/gm);
  // The command exits with 1 where a runner has a code of its own for failed tests.
  return { hasFailed: result.status !== 0, totals, lines: inOrder ? lines : lines.sort() };
}

describe.each([jest29, jest30, vitest3, vitest5, mocha11, mocha12, nodeHere, node26, ...oldest, ...newest])(
  '$name',
  (runner) => {
    const runs = [[], ...FLAGS[runner.family], ...(FLAGS[runner.name] ?? [])];
    it.each(runs.map((args) => [args]))('reports the same with %j', async (args) => {
      await inProject(runner, { ...runner.files, ...awkward[runner.family] }, async (project) => {
        const bareRun = await project.run({ args, bare: true });
        const bare = reportOf(runner, bareRun, project);
        expect(bare.lines.length + (bare.totals?.length ?? 0), bareRun.output).toBeGreaterThan(0);

        const watched = await project.run({ args, flags: ['--warn'] });
        // Jasmine runs no spec after a top-level hook has failed, and the command rightly says so.
        const faults = watched.report.faults.filter(
          (text) => !(args.includes('--helper=top.js') && text.startsWith('no test was observed')),
        );
        expect(faults, watched.output).toEqual([]);
        expect(reportOf(runner, watched, project)).toEqual(bare);

        if (args.length > 0) return;
        const runsOf = (pattern) => watched.report.testRuns.filter(({ titles }) => pattern.test(titles.at(-1)));
        expect(runsOf(/^times out/)).not.toEqual([]);
        expect(runsOf(/^times out/).filter(({ failed }) => !failed)).toEqual([]);
        expect(runsOf(/^(passes|follows a stalling|is repeated)/).filter(({ failed }) => failed)).toEqual([]);
      });
    });
  },
);

it.each([jest30, vitest5, mocha12, node24, node26, ...newest])(
  '$name has no fault of ours when a test exits',
  async (runner) => {
    const source = `it('passes', () => {}); it('exits', () => { process.exit(1); }); it('is not reached', () => {});`;
    const { status, report, output } = await runOnce(
      runner,
      { ...runner.files, 'a.test.js': source },
      { flags: ['--warn'] },
    );
    expect([status, report.faults], output).toEqual([1, []]);
  },
);
