/** The steps of a bisection, from the first full run to the command that reproduces the failure. */
import type { TestRun } from '../../core/events.ts';
import { type Finding, ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import type { Settings } from '../../core/settings.ts';
import { plural } from '../../core/text.ts';
import { UserError } from '../../core/user-error.ts';
import type { Run } from '../../report/run.ts';
import { relativePath, resolvePath } from '../../stack/paths.ts';
import { type Dialect, DIALECTS, directForm, narrowed } from './command-line.ts';
import type { State } from './differences.ts';
import { shrink } from './shrink.ts';
import { distinct, findTarget } from './target.ts';
import { runTrial, type Trial, type Verdict, verdictOf, withSuites } from './trials.ts';

export type Outcome = 'found' | 'never fails' | 'fails alone' | 'flaky' | 'not by order';

/** What is known so far. A suspect with no titles stands for the loading of its file. */
export interface Progress {
  runs: number;
  target?: OwnerName;
  /** The fewest that have been seen to break the target. */
  suspects?: OwnerName[];
  findings: Finding[];
  /** The shared state at the target's start, in the runs in which it was alone and those after the suspects. */
  states: { alone: State[]; after: State[] };
  reproduction?: { command: string[]; isChecked: boolean };
}

export interface Search {
  command: string[];
  settings: Settings;
  progress: Progress;
  tell: (line: string) => void;
}

/** A search that has its target. */
interface Hunt extends Search {
  target: OwnerName;
  /** The full run in which the target failed. */
  full: Run;
  /** There, one of its hooks failed and it did not. */
  isByHook: boolean;
  dialect: Dialect;
  /** Absent if the command cannot be narrowed to files, so that every file loads in each run. */
  direct?: string[];
}

const isTest = ({ titles }: OwnerName): boolean => titles.length > 0;

function dialectOf({ runners }: Run, command: string[]): Dialect {
  const [runner = ''] = runners;
  const dialect = DIALECTS[runner];
  if (dialect && runners.length === 1) return dialect;
  throw new UserError(
    `bisect needs a command that runs one of Jest, Vitest, Mocha and node:test. \`${command.join(' ')}\` ran ${runners.join(' and ')}.`,
  );
}

function filesInOrder({ tests }: Run): string[] {
  return [...new Set(tests.toSorted((a, b) => a.start - b.start).map(({ file }) => file))];
}

/** A subtest runs only if its parent does. */
function withParents(tests: OwnerName[], full: Run): OwnerName[] {
  const keys = new Set(tests.flatMap(withSuites));
  return full.tests.filter((test) => keys.has(ownerKey(test)));
}

function commandFor(hunt: Hunt, direct: string[], suspects: OwnerName[], filters = false): string[] {
  const { full, dialect, target } = hunt;
  const allFiles = filesInOrder(full);
  const chosen = new Set([...suspects, target].map(({ file }) => file));
  // Under Mocha, a file with no tests is there for its root hooks.
  const isSetUp = (file: string): boolean => !allFiles.includes(file) && /\.\w+$/.test(file);
  const setUp = full.runners.includes('Mocha') ? full.files.filter(isSetUp) : [];
  // The command runs where it was typed, which may be below the project's root.
  const files = [...setUp, ...allFiles.filter((file) => chosen.has(file))].map((file) =>
    relativePath(resolvePath(hunt.settings.root, file), process.cwd()),
  );
  return narrowed(direct, dialect, {
    files,
    allFiles,
    tests: filters ? withParents([...suspects.filter(isTest), target], full) : undefined,
  });
}

function note({ progress, tell }: Search, what: string, verdict: Verdict): Verdict {
  tell(`run ${++progress.runs}: ${what}: ${verdict}`);
  return verdict;
}

async function tryAfter(hunt: Hunt, suspects: OwnerName[]): Promise<Verdict> {
  const { command, direct, settings, target, progress } = hunt;
  const trial = await runTrial(
    direct ? commandFor(hunt, direct, suspects) : command,
    { ...settings, inspect: ownerKey(target) },
    [...suspects, target],
  );
  const tests = suspects.filter(isTest).length;
  const what = tests > 0 ? `after ${plural(tests, 'test')}` : `after loading ${plural(suspects.length, 'file')}`;
  const verdict = note(hunt, suspects.length > 0 ? what : 'alone', verdictOf(trial, target, hunt.isByHook));
  const { state } = trial.run;
  if (state && verdict === 'passes' && suspects.length === 0) progress.states.alone.push(state);
  if (verdict === 'fails' && suspects.length > 0 && suspects.length <= (progress.suspects?.length ?? Infinity)) {
    if (suspects.map(ownerKey).join() !== progress.suspects?.map(ownerKey).join()) progress.states.after = [];
    if (state) progress.states.after.push(state);
    progress.suspects = suspects;
    progress.findings = trial.run.findings;
    const form = direct ?? hunt.dialect.usual;
    progress.reproduction = { command: commandFor(hunt, form, suspects, true), isChecked: false };
  }
  return verdict;
}

/** Ever wider sets of what came before the target: in its file, in its process, and in the whole run. */
function circlesOf({ full, target }: Hunt): OwnerName[][] {
  const isTarget = (test: OwnerName): boolean => ownerKey(test) === ownerKey(target);
  const isAround = ({ file, titles }: OwnerName): boolean =>
    file === target.file && titles.every((title, depth) => title === target.titles[depth]);
  const own = full.testsByProcess.find((tests) => tests.some(isTarget)) ?? [];
  const position = own.findLastIndex(isTarget);
  const { start, duration } = own[position] as TestRun;
  const earlier = own.filter((test, index) => index < position || test.start < start);
  const elsewhere = full.testsByProcess.filter((tests) => tests !== own).flat();
  const everywhere = [...elsewhere.filter((test) => test.start <= start + duration), ...earlier];
  // Mocha loads every file before it runs any test.
  const withFiles = (tests: OwnerName[]): OwnerName[] => [
    ...(full.runners.includes('Mocha') ? own : tests).map(({ file }) => ({ file, titles: [] })),
    ...tests,
  ];
  return [earlier.filter(({ file }) => file === target.file), withFiles(earlier), withFiles(everywhere)]
    .map((circle) => distinct(circle).filter((test) => !isAround(test)))
    .filter((circle, index, all) => circle.length > (all[index - 1]?.length ?? 0));
}

async function checkReproduction(hunt: Hunt): Promise<void> {
  const { reproduction } = hunt.progress;
  if (!reproduction) return;
  try {
    const verdict = verdictOf(await runTrial(reproduction.command, hunt.settings), hunt.target, hunt.isByHook);
    reproduction.isChecked = note(hunt, "with the runner's own filters", verdict) === 'fails';
  } catch (error) {
    // The runner's usual command may not be installed, which takes nothing from the result.
    if (!(error instanceof UserError)) throw error;
  }
}

async function hunted(hunt: Hunt): Promise<Outcome> {
  const isAlways = async (verdict: Verdict, suspects: OwnerName[]): Promise<boolean> =>
    (await tryAfter(hunt, suspects)) === verdict && (await tryAfter(hunt, suspects)) === verdict;

  let alone = await tryAfter(hunt, []);
  // The narrowed command may lack something that the user's has, such as a step before the tests.
  if (alone !== 'passes' && hunt.direct && (alone === 'did not run' || hunt.direct !== hunt.command)) {
    hunt.direct = undefined;
    alone = await tryAfter(hunt, []);
  }
  if (alone === 'did not run')
    throw new UserError('the test did not run when it was chosen alone. Do its titles change from run to run?');
  if (alone === 'fails') return (await isAlways('fails', [])) ? 'fails alone' : 'flaky';

  const breaks = async (suspects: OwnerName[]): Promise<boolean> => (await tryAfter(hunt, suspects)) === 'fails';
  for (const circle of circlesOf(hunt)) {
    if (!(await breaks(circle))) continue;
    const culprits = await shrink(circle, breaks);
    if (!(await breaks(culprits)) || !(await isAlways('passes', []))) return 'flaky';
    await checkReproduction(hunt);
    return hunt.progress.reproduction?.isChecked || (await breaks(culprits)) ? 'found' : 'flaky';
  }
  for (let repeat = 0; repeat < 2; repeat++) {
    const verdict = verdictOf(await runTrial(hunt.command, hunt.settings), hunt.target, hunt.isByHook);
    if (note(hunt, 'in the whole suite', verdict) !== 'fails') return 'flaky';
  }
  return 'not by order';
}

export async function search(title: string, given: Search): Promise<Outcome> {
  const { command, settings, progress } = given;
  let trial: Trial = await runTrial(command, settings);
  if (trial.run.tests.length === 0)
    throw new UserError(`no test was observed. \`${command.join(' ')}\` exited with ${trial.code}; run it to see why.`);
  const dialect = dialectOf(trial.run, command);
  const target = (progress.target = findTarget(title, trial.run.tests));
  const direct = directForm(command, dialect, settings.root);

  if (note(given, `among ${plural(trial.run.tests.length, 'test')}`, verdictOf(trial, target)) !== 'fails') {
    // Since the user saw it fail, the runner may have moved its file to the front.
    const files = filesInOrder(trial.run).sort();
    const again = direct && files.length > 1 ? narrowed(direct, dialect, { files, allFiles: files }) : command;
    trial = await runTrial(again, settings, trial.run.tests);
    if (note(given, 'among them again', verdictOf(trial, target)) !== 'fails') return 'never fails';
    if (again === command) return 'flaky';
  }
  const isByHook = verdictOf(trial, target, false) !== 'fails';
  return hunted({ ...given, target, isByHook, full: trial.run, dialect, direct });
}
