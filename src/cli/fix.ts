/** `loose-ends fix [--dry-run] [--kind KIND] [--test TITLE] -- command...` */
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { readBaseline } from '../config/baseline.ts';
import { resolveSettings } from '../config/resolve.ts';
import { repositoryOf } from '../config/root.ts';
import { BASELINE_FILE } from '../core/findings/baseline.ts';
import { type Finding, KINDS } from '../core/findings/finding.ts';
import { plural } from '../core/text.ts';
import { suggestion, UserError } from '../core/user-error.ts';
import { baselineText, entryCount, fixedEntries, sizeOf, without } from '../report/baseline.ts';
import { reportOf } from '../report/json.ts';
import { compareText } from '../report/run.ts';
import { draftsOf } from '../rerun/fix/draft.ts';
import { type Chore, choresOf } from '../rerun/fix/plan.ts';
import { type Attempt, editsOf, Prover } from '../rerun/fix/prove.ts';
import { type Outcome, outcomeOf, resultText } from '../rerun/fix/result.ts';
import { type Obstacle, obstacleTo, patchOf } from '../rerun/fix/write.ts';
import { type Survey, surveyOf } from '../rerun/survey.ts';
import { testsTitled } from '../rerun/target.ts';
import { Interrupted, isWithin, runTrial } from '../rerun/trials.ts';
import { type Flags, parseArguments } from './arguments.ts';
import { extentOf } from './extent.ts';
import { exitCodeOf, layoutFor, refuseEmptyCommand, suiteFor } from './rerun.ts';
import { projectOf } from './run.ts';
import { writeAtomically } from './write-file.ts';

const FLAGS = { 'dry-run': true, kind: 'KIND', test: 'TITLE', config: 'FILE', help: true } as const;

const HELP = `Usage: loose-ends fix [options] [--] [command...]

Edits your tests to remove what they leave behind, and keeps an edit only if a
rerun proves it. A test that fails once it waits is shown as a false pass.
The command defaults to the test script.

Options:
  --dry-run       write nothing, and print a patch for \`git apply\` on stdout
  --kind KIND     only findings of this kind, such as promise or mock
  --test TITLE    only those of the tests that have this title, or part of it
  --config FILE   use FILE in place of loose-ends.config.{ts,js,json,…}
  -h, --help      show this help

Exit codes:
  0  no error and no false pass is left
  1  some are left
  2  loose-ends could not do its job
`;

function chosenFindings({ full: { run } }: Survey, { kind, test }: Flags<typeof FLAGS>): Finding[] {
  const tests = test === undefined ? undefined : testsTitled(test, run.tests);
  return run.findings.filter(
    (finding) => (!kind || finding.kind === kind) && (!tests || tests.some((each) => isWithin(finding.owner, each))),
  );
}

const byPlace = ({ at: a }: Finding, { at: b }: Finding): number =>
  compareText(a?.file ?? '', b?.file ?? '') || (a?.line ?? 0) - (b?.line ?? 0);

/** Edits were proven together, so one whose file cannot be written takes those in its other files with it. */
function obstaclesTo(proven: Attempt[], since: number): Map<Chore, Obstacle> {
  const files = new Set(editsOf(proven).map(({ file }) => file));
  const blocked = new Map([...files].map((file) => [file, obstacleTo(file, since)]));
  const obstacles = new Map<Chore, Obstacle>();
  for (let size = -1; size < obstacles.size;) {
    size = obstacles.size;
    for (const attempt of proven) {
      const own = editsOf([attempt]).map(({ file }) => file);
      const obstacle = own.map((file) => blocked.get(file)).find(Boolean);
      if (!obstacle) continue;
      obstacles.set(attempt.chore, obstacle);
      for (const file of own) blocked.set(file, obstacle);
    }
  }
  return obstacles;
}

/** Removes the entries that only the fixed findings needed. */
function pruneBaseline({ full: { run }, settings, command, tell }: Survey, fixed: Set<Finding>): void {
  const baseline = readBaseline(settings.root);
  if (!baseline) return;
  const exitCode = Number(run.unfinished.length + run.problems.length > 0);
  const before = reportOf(run, settings, { exitCode, interrupted: false, ...extentOf(command, run.files) });
  const after = { ...before, findings: run.findings.filter((finding) => !fixed.has(finding)) };
  const next = without(baseline, without(fixedEntries(baseline, after), fixedEntries(baseline, before)));
  const count = sizeOf(baseline) - sizeOf(next);
  if (count === 0) return;
  writeAtomically(join(settings.root, BASELINE_FILE), [baselineText(next, baseline.generation)]);
  tell(`loose-ends fix: removed ${entryCount(count)} from ${BASELINE_FILE}.`);
}

async function fix(survey: Survey, flags: Flags<typeof FLAGS>, since: number): Promise<number> {
  const { root } = survey.settings;
  const { runners, files: testFiles, tests } = survey.full.run;
  const isDryRun = flags['dry-run'] ?? false;
  const chores = choresOf(chosenFindings(survey, flags).toSorted(byPlace), {
    root,
    runner: runners[0] ?? '',
    testFiles,
  });
  const failed = tests.filter((test) => test.failed).length;
  survey.tell(`run 1: ${plural(tests.length, 'test')}${failed > 0 ? `, of which ${failed} failed` : ''}`);
  const prover = new Prover(survey);
  const attempts = await prover.prove(chores.filter(({ remedies }) => remedies.length > 0));
  const proven = attempts.filter(({ isProven }) => isProven);
  const everyDraft = await draftsOf(editsOf(proven));

  // Nothing is awaited from here on, so a file has no time to change between the look at it and its writing.
  const obstacles = obstaclesTo(proven, since);
  const blocked = new Set(editsOf(proven.filter(({ chore }) => obstacles.has(chore))).map(({ file }) => file.name));
  const drafts = everyDraft.filter(({ file }) => !blocked.has(file.name));
  const attemptsByChore = new Map(attempts.map((attempt) => [attempt.chore, attempt]));
  const outcomes = chores.map((chore): Outcome => {
    const isGone = chore.findings.every((finding) => prover.gone.has(finding) && !blocked.has(finding.owner.file));
    return outcomeOf(chore, attemptsByChore.get(chore), isGone, obstacles.get(chore));
  });
  if (isDryRun) process.stdout.write(patchOf(drafts, realpathSync(repositoryOf(process.cwd()))));
  else {
    // A test may await a helper that is not async yet, so the tests go first.
    const isHelper = (name: string): number => Number(!testFiles.includes(name));
    for (const { file, bytes } of drafts.toSorted((a, b) => isHelper(a.file.name) - isHelper(b.file.name)))
      writeAtomically(file.path, bytes);
    pruneBaseline(survey, new Set(outcomes.flatMap(({ type, findings }) => (type === 'fixed' ? findings : []))));
  }
  const stream = isDryRun ? process.stderr : process.stdout;
  stream.write(resultText(outcomes, layoutFor(stream, root), { runs: prover.runs, isDryRun }));
  const isBad = ({ type, findings }: Outcome): boolean =>
    type === 'false pass' || (type === 'left' && findings.some(({ level }) => level === 'error'));
  return Number(outcomes.some(isBad));
}

export async function runFix(args: string[]): Promise<number> {
  const { flags, words, hasSeparator } = parseArguments(args, FLAGS);
  if (flags.help) {
    process.stdout.write(HELP);
    return 0;
  }
  refuseEmptyCommand('fix', words, hasSeparator);
  if (flags.kind && !KINDS.some((kind) => kind === flags.kind))
    throw new UserError(`there is no kind "${flags.kind}". ${suggestion(flags.kind, KINDS)}`);
  const suite = await suiteFor(words, resolveSettings(projectOf(flags.config, words.length > 0)));
  suite.tell('loose-ends fix: running the whole suite, with its output hidden');
  try {
    const since = Date.now();
    return await fix(surveyOf('fix', suite, await runTrial(suite)), flags, since);
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    suite.tell('loose-ends fix: interrupted. No file was changed.');
    return exitCodeOf(error);
  }
}
