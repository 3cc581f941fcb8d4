/** `loose-ends shake [options] -- command...` */
import { resolveSettings } from '../config/resolve.ts';
import { type Finding, KINDS, ownerKey, ownerLabel, type OwnerName } from '../core/findings/finding.ts';
import { ruleMatches } from '../core/findings/rules.ts';
import type { Settings } from '../core/settings.ts';
import { plural } from '../core/text.ts';
import { UserError } from '../core/user-error.ts';
import { reportOf, shownCommand } from '../report/json.ts';
import { viaNpx } from '../report/next-step.ts';
import { runOf } from '../report/run.ts';
import { typed } from '../rerun/command-line.ts';
import { type Changes, changesSince } from '../rerun/shake/changed.ts';
import { findingOf } from '../rerun/shake/finding.ts';
import { type Known, knownTests, LEARN } from '../rerun/shake/known.ts';
import { checkId, idOf, recipeOf } from '../rerun/shake/recipe.ts';
import { resultText, undoneNotices } from '../rerun/shake/result.ts';
import { runEntries } from '../rerun/shake/runs.ts';
import { Scheduler } from '../rerun/shake/scheduler.ts';
import { search } from '../rerun/shake/search.ts';
import type { Flake } from '../rerun/shake/subject.ts';
import { type Survey, surveyOf } from '../rerun/survey.ts';
import { testsTitled } from '../rerun/target.ts';
import { Interrupted, isWithin, runTrial } from '../rerun/trials.ts';
import { type Flags, parseArguments } from './arguments.ts';
import { conclude } from './conclude.ts';
import { prepare } from './output-flags.ts';
import { exitCodeOf, layoutFor, refuseEmptyCommand, suiteFor } from './rerun.ts';
import { projectOf } from './run.ts';

const FLAGS = {
  test: 'TITLE',
  changed: 'REF',
  seed: 'N',
  budget: 'TIME',
  replay: 'ID',
  config: 'FILE',
  json: 'FILE',
  html: 'FILE',
  sarif: 'FILE',
  junit: 'FILE',
  help: true,
} as const;

type ShakeFlags = Flags<typeof FLAGS>;

interface Job {
  flags: ShakeFlags;
  /** The test command, if one was given. */
  words: string[];
  /** As the config has them. */
  settings: Settings;
  budgetMs: number | undefined;
  changes: Changes | undefined;
}

const HELP = `Usage: loose-ends shake [options] [--] [command...]

Makes flaky tests fail now. It runs your tests many times, with late I/O and
timers, another clock, other random values and in other company, and names the
line to change. The command defaults to the test script. Ctrl-C prints what it has.

Options:
  --test TITLE     spend the whole budget on this test
  --changed [REF]  only the tests that differ from a git ref (default: HEAD)
  --budget TIME    such as 90s or 5m (default: 2m, or ten runs of the suite)
  --seed N         another plan; the same seed gives the same one (default: 1)
  --replay ID      make a test fail again, with the runner's own output
  --config FILE    use FILE in place of loose-ends.config.{ts,js,json,…}
  --json FILE      write the report; so do --html, --sarif and --junit
  -h, --help       show this help

Exit codes:
  0  no test failed
  1  a test can fail
  2  loose-ends could not do its job
`;

const UNITS: Record<string, number> = { ms: 1, '': 1000, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };
const DEFAULT_BUDGET = { ms: 120_000, runs: 10 };
const MAX_BUDGET_MS = 24 * 3_600_000;

function budgetOf(text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)(ms|s|m|min|h)?$/.exec(text) ?? [];
  const ms = Number(amount) * (UNITS[unit] ?? NaN);
  if (ms > 0 && ms <= MAX_BUDGET_MS) return ms;
  throw new UserError(`--budget needs a time of up to 24h, as in 90s or 5m, and not "${text}".`);
}

/** A bare `--changed` gets its default. */
function withRef(args: string[]): string[] {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  return args.map((word, index) =>
    index < end && word === '--changed' && (args[index + 1] ?? '-').startsWith('-') ? '--changed=HEAD' : word,
  );
}

/** Requests are blocked as in any run, and leftovers are let go of so that processes end. Nothing else is checked. */
function forShaking(settings: Settings): Settings {
  const levels = { ...settings.levels };
  for (const kind of KINDS)
    if (kind !== 'network') levels[kind] = kind === 'timer' || kind === 'handle' ? 'warn' : 'off';
  return {
    ...settings,
    levels,
    chosen: [...KINDS].filter((kind) => kind !== 'network' || settings.chosen?.includes(kind)),
  };
}

async function replay(survey: Survey, id: string): Promise<number> {
  const known = await knownTests(survey, () => true);
  const pathsOf = (name: OwnerName): string[] =>
    Object.keys(known.find(({ test }) => test === name)?.trace.writes ?? {});
  const [test, recipe] = recipeOf(
    id,
    known.map((each) => each.test),
    pathsOf,
  );
  // The finding itself may be one of three in four.
  for (let run = 0; run < 3; run++) {
    const entry = { test, disturbances: [recipe.disturbance], company: recipe.company };
    const [[note] = []] = await runEntries(survey, [entry], recipe, { stdio: 'inherit' });
    if (!note?.failure) continue;
    survey.tell(`loose-ends shake: ${ownerLabel(test)} passed undisturbed, and failed in the replay.`);
    return 1;
  }
  survey.tell(`loose-ends shake: ${ownerLabel(test)} passed in three replays.`);
  return 0;
}

function findingsOf(flakes: Flake[], { settings: { root, ignore, levels }, flags, words }: Job): Finding[] {
  const rest = [...(flags.config ? ['--config', flags.config] : []), ...(words.length > 0 ? ['--', ...words] : [])];
  const commandFor = ({ test, recipe }: Flake): string =>
    typed(viaNpx('shake', '--replay', idOf(test, recipe), ...rest));
  return flakes
    .map((flake): Finding => ({
      ...findingOf(flake, root, commandFor(flake)),
      level: levels.flaky === 'warn' ? 'warn' : 'error',
    }))
    .filter(
      (finding) => !ignore.some((rule) => rule.kind === 'flaky' && ruleMatches(rule, { ...finding, kinds: ['flaky'] })),
    )
    .sort((a, b) => (a.margin ?? 0) - (b.margin ?? 0));
}

/** The tests to shake, and a notice of those that were wanted and fail as they are. */
async function choose(
  survey: Survey,
  { flags, changes }: Job,
): Promise<{ known: Known[]; chosen: Known[]; notices: string[] }> {
  const { tests, problems } = survey.full.run;
  if (survey.full.run.notes.length === 0 && tests.some(({ skipped }) => !skipped))
    throw new UserError('shake disturbs only tests that run in Node, and not in a browser.');
  const titled = flags.test === undefined ? undefined : testsTitled(flags.test, tests);
  const isWanted = (test: OwnerName): boolean =>
    (titled?.some((each) => isWithin(each, test)) ?? true) && (changes?.includes(test) ?? true);
  const known = await knownTests(survey, isWanted);
  const chosen = known.filter(({ test }) => isWanted(test));
  const failing = [
    ...tests.filter((test) => test.failed && !chosen.some((each) => isWithin(test, each.test))),
    ...problems,
  ]
    .filter(isWanted)
    .map(ownerLabel);
  if (failing.length === 0) return { known, chosen, notices: [] };
  const notice = `${failing[0]}${failing.length > 1 ? ` and ${failing.length - 1} more` : ''} failed undisturbed`;
  if (chosen.length === 0) throw new UserError(`${notice}, and there is no other test to shake.`);
  return { known, chosen, notices: [`${notice}, and so could not be shaken.`] };
}

async function shake(survey: Survey, job: Job): Promise<number> {
  const { flags, settings } = job;
  const { run, ms } = survey.full;
  const start = performance.now() - ms;
  const { known, chosen, notices } = await choose(survey, job);
  const scheduler = new Scheduler(
    survey,
    job.budgetMs ?? Math.max(DEFAULT_BUDGET.ms, ms * DEFAULT_BUDGET.runs),
    performance.now() - start,
  );
  const flakes: Flake[] = [];
  const found = (flake: Flake): void => {
    flakes.push(flake);
    survey.tell(`can fail: ${ownerLabel(flake.test)}`);
  };
  let interruption: Interrupted | undefined;
  try {
    const [seed, isThorough] = [Number(flags.seed ?? 1), flags.test !== undefined];
    await search({ survey, scheduler, known, chosen, seed, isThorough, found });
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    interruption = error;
  }

  const findings = findingsOf(flakes, job);
  const interrupted = interruption !== undefined;
  notices.push(...undoneNotices(scheduler.waiting, interrupted));
  const { size } = scheduler.missing;
  if (size > 0) notices.push(`${plural(size, 'test')} did not run when chosen. Do titles change from run to run?`);
  const seconds = Math.round((performance.now() - start) / 1000);
  const tally = { tests: chosen.length, runs: scheduler.runs, seconds, notices };
  const summary = resultText(findings, tally, layoutFor(process.stderr, settings.root));
  // The other formats have no place of their own for the command.
  for (const finding of findings) finding.hint += ` To see it fail: ${finding.replay}`;
  const keys = new Set([...chosen.map(({ test }) => test), ...findings.map(({ owner }) => owner)].map(ownerKey));
  const tests = run.tests.filter((test) => keys.has(ownerKey(test)));
  const ending = { exitCode: 0, interrupted, partial: true, filtered: true };
  const report = reportOf({ ...runOf([]), runners: run.runners, tests, findings, notices }, settings, ending);
  await conclude(
    {
      ...report,
      command: shownCommand(['loose-ends', 'shake', ...job.words]),
      checksOff: KINDS.filter((kind) => kind !== 'flaky'),
    },
    undefined,
    flags,
    {
      ownSummary: summary,
    },
  );
  return interruption ? exitCodeOf(interruption) : Number(findings.some(({ level }) => level === 'error'));
}

export async function runShake(args: string[]): Promise<number> {
  const { flags, words, hasSeparator } = parseArguments(withRef(args), FLAGS);
  if (flags.help) {
    process.stdout.write(HELP);
    return 0;
  }
  refuseEmptyCommand('shake', words, hasSeparator);
  const budgetMs = flags.budget === undefined ? undefined : budgetOf(flags.budget);
  if (!/^\d{1,15}$/.test(flags.seed ?? '1'))
    throw new UserError(`--seed needs a whole number, and not "${flags.seed}".`);
  if (flags.replay) checkId(flags.replay);
  const project = projectOf(flags.config, words.length > 0);
  const settings = resolveSettings({ ...project, baseline: prepare(flags, project.root) });
  if (settings.levels.flaky === 'off') throw new UserError('the config turns checks.flaky off.');
  const changes = flags.changed === undefined ? undefined : changesSince(flags.changed, project.root);
  const suite = await suiteFor(words, forShaking(settings));

  suite.tell('loose-ends shake: running the tests undisturbed, with their output hidden');
  try {
    const full = await runTrial(suite, { orders: LEARN, files: changes?.files });
    const isUnchanged = changes && full.run.files.length > 0 && full.run.problems.length === 0;
    const survey = surveyOf('shake', suite, full, { mayBeEmpty: isUnchanged });
    return await (flags.replay
      ? replay(survey, flags.replay)
      : shake(survey, { flags, words, settings, budgetMs, changes }));
  } catch (error) {
    if (error instanceof Interrupted) return exitCodeOf(error);
    throw error;
  }
}
