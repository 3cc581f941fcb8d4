/** The steps of a bisection, from the first full run to the command that reproduces the failure. */
import type { TestRun } from '../../core/events.ts';
import { type Finding, ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { plural } from '../../core/text.ts';
import { UserError } from '../../core/user-error.ts';
import type { Run } from '../../report/run.ts';
import { narrowed } from '../command-line.ts';
import { shrink, widening } from '../shrink.ts';
import { commandFor, filesInOrder, type Survey, surveyOf } from '../survey.ts';
import { distinct, findTarget } from '../target.ts';
import { isWithin, runTrial, type Suite, type Verdict, verdictOf, withSuites } from '../trials.ts';
import type { State } from './differences.ts';

export type Outcome = 'found' | 'needs others' | 'never fails' | 'fails alone' | 'flaky' | 'not by order';

/** What is known so far. A suspect with no titles stands for the loading of its file. */
export interface Progress {
  runs: number;
  target?: OwnerName;
  /** The fewest that have been seen to break the target or, with `isNeed`, to make it pass. */
  suspects?: OwnerName[];
  /** The target fails alone, and passes after others. */
  isNeed?: boolean;
  findings: Finding[];
  /** The shared state at the target's start, in the runs in which it was alone and those after the suspects. */
  states: { alone: State[]; after: State[] };
  reproduction?: { command: string[]; isChecked: boolean };
}

export interface Search extends Suite {
  progress: Progress;
}

/** A search that has its target. */
interface Hunt extends Search, Survey {
  target: OwnerName;
  /** In the full run, one of its hooks failed and it did not. */
  isByHook: boolean;
}

const isTest = ({ titles }: OwnerName): boolean => titles.length > 0;

/** A subtest runs only if its parent does. */
function withParents(tests: OwnerName[], full: Run): OwnerName[] {
  const keys = new Set(tests.flatMap(withSuites));
  return full.tests.filter((test) => keys.has(ownerKey(test)));
}

function commandAfter(hunt: Hunt, direct: string[], suspects: OwnerName[], filters = false): string[] {
  const { full, target } = hunt;
  const files = [...suspects, target].map(({ file }) => file);
  const tests = filters ? withParents([...suspects.filter(isTest), target], full.run) : undefined;
  return commandFor(hunt, direct, files, { tests });
}

function note({ progress, tell }: Search, what: string, verdict: Verdict): Verdict {
  tell(`run ${++progress.runs}: ${what}: ${verdict}`);
  return verdict;
}

async function tryAfter(hunt: Hunt, suspects: OwnerName[]): Promise<Verdict> {
  const { direct, target, progress } = hunt;
  const trial = await runTrial(hunt, {
    command: direct && commandAfter(hunt, direct, suspects),
    tests: [...suspects, target],
    settings: { inspect: ownerKey(target) },
  });
  const tests = suspects.filter(isTest).length;
  const what = tests > 0 ? `after ${plural(tests, 'test')}` : `after loading ${plural(suspects.length, 'file')}`;
  const verdict = note(hunt, suspects.length > 0 ? what : 'alone', verdictOf(trial, target, hunt.isByHook));
  const { state } = trial.run;
  const effect = progress.isNeed ? 'passes' : 'fails';
  if (state && verdict !== effect && suspects.length === 0) progress.states.alone.push(state);
  if (verdict === effect && suspects.length > 0 && suspects.length <= (progress.suspects?.length ?? Infinity)) {
    if (suspects.map(ownerKey).join() !== progress.suspects?.map(ownerKey).join()) progress.states.after = [];
    if (state) progress.states.after.push(state);
    progress.suspects = suspects;
    progress.findings = trial.run.findings;
    const form = direct ?? hunt.dialect.usual;
    progress.reproduction = {
      command: commandAfter(hunt, form, progress.isNeed ? [] : suspects, true),
      isChecked: false,
    };
  }
  return verdict;
}

/** Ever wider sets of what came before the target: in its file, in its process, and in the whole run. */
function circlesOf({ full: { run: full }, target }: Hunt): OwnerName[][] {
  const isTarget = (test: OwnerName): boolean => ownerKey(test) === ownerKey(target);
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
  const circles = [earlier.filter(({ file }) => file === target.file), withFiles(earlier), withFiles(everywhere)];
  return widening(circles.map((circle) => distinct(circle).filter((test) => !isWithin(target, test))));
}

async function checkReproduction(hunt: Hunt): Promise<void> {
  const { reproduction } = hunt.progress;
  if (!reproduction) return;
  try {
    const verdict = verdictOf(await runTrial(hunt, { command: reproduction.command }), hunt.target, hunt.isByHook);
    reproduction.isChecked = note(hunt, "with the runner's own filters", verdict) === 'fails';
  } catch (error) {
    // The runner's usual command may not be installed, which takes nothing from the result.
    if (!(error instanceof UserError)) throw error;
  }
}

async function isAlways(hunt: Hunt, verdict: Verdict, suspects: OwnerName[]): Promise<boolean> {
  return (await tryAfter(hunt, suspects)) === verdict && (await tryAfter(hunt, suspects)) === verdict;
}

async function tryAlone(hunt: Hunt): Promise<Verdict> {
  let alone = await tryAfter(hunt, []);
  // The narrowed command may lack something that the user's has, such as a step before the tests.
  if (alone !== 'passes' && hunt.direct && (alone === 'did not run' || hunt.direct !== hunt.command)) {
    hunt.direct = undefined;
    alone = await tryAfter(hunt, []);
  }
  if (alone === 'did not run')
    throw new UserError('the test did not run when it was chosen alone. Do its titles change from run to run?');
  return alone;
}

/** Looks for the fewest earlier tests that turn the verdict of the target alone into `effect`. Undefined if none do. */
async function narrowTo(hunt: Hunt, effect: 'passes' | 'fails'): Promise<Outcome | undefined> {
  const turns = async (suspects: OwnerName[]): Promise<boolean> => (await tryAfter(hunt, suspects)) === effect;
  for (const circle of circlesOf(hunt)) {
    if (!(await turns(circle))) continue;
    const fewest = await shrink(circle, turns);
    if (!(await turns(fewest)) || !(await isAlways(hunt, effect === 'fails' ? 'passes' : 'fails', []))) return 'flaky';
    await checkReproduction(hunt);
    if (effect === 'passes') return 'needs others';
    return hunt.progress.reproduction?.isChecked || (await turns(fewest)) ? 'found' : 'flaky';
  }
  return undefined;
}

/** For a target that passes in the whole suite. */
async function huntedForNeed(hunt: Hunt): Promise<Outcome> {
  hunt.progress.isNeed = true;
  if ((await tryAlone(hunt)) === 'passes') return 'never fails';
  return (await narrowTo(hunt, 'passes')) ?? 'flaky';
}

async function hunted(hunt: Hunt): Promise<Outcome> {
  if ((await tryAlone(hunt)) === 'fails') return (await isAlways(hunt, 'fails', [])) ? 'fails alone' : 'flaky';
  const outcome = await narrowTo(hunt, 'fails');
  if (outcome) return outcome;
  for (let repeat = 0; repeat < 2; repeat++) {
    const verdict = verdictOf(await runTrial(hunt), hunt.target, hunt.isByHook);
    if (note(hunt, 'in the whole suite', verdict) !== 'fails') return 'flaky';
  }
  return 'not by order';
}

export async function search(title: string, given: Search): Promise<Outcome> {
  const survey = surveyOf('bisect', given, await runTrial(given));
  const { command, direct, dialect } = survey;
  const { tests } = survey.full.run;
  const target = (given.progress.target = findTarget(title, tests));
  let { full } = survey;

  if (note(given, `among ${plural(tests.length, 'test')}`, verdictOf(full, target)) !== 'fails') {
    // Since the user saw it fail, the runner may have moved its file to the front.
    const files = filesInOrder(full.run).sort();
    const again = direct && files.length > 1 ? narrowed(direct, dialect, { files, allFiles: files }) : command;
    full = await runTrial(given, { command: again, tests });
    if (note(given, 'among them again', verdictOf(full, target)) !== 'fails')
      return huntedForNeed({ ...given, ...survey, target, isByHook: true });
    if (again === command) return 'flaky';
  }
  return hunted({ ...given, ...survey, full, target, isByHook: verdictOf(full, target, false) !== 'fails' });
}
