/** The first run of each command: which tests there are, and how to run a few of them. */
import { UserError } from '../core/user-error.ts';
import type { Run } from '../report/run.ts';
import { relativePath, resolvePath } from '../stack/paths.ts';
import { type Dialect, DIALECTS, directForm, narrowed, type Narrowing } from './command-line.ts';
import { type Change, runTrial, type Suite, type Trial } from './trials.ts';

export interface Survey extends Suite {
  /** The run of the whole suite. */
  full: Trial;
  dialect: Dialect;
  /** Absent if the command cannot be narrowed to files, so that every file loads in each run. */
  direct?: string[];
}

export function filesInOrder({ tests }: Run): string[] {
  return [...new Set(tests.toSorted((a, b) => a.start - b.start).map(({ file }) => file))];
}

/** `name` is that of our command, for its errors. */
export function surveyOf(name: string, suite: Suite, full: Trial, { mayBeEmpty = false } = {}): Survey {
  const { command, settings } = suite;
  const { tests, runners } = full.run;
  if (tests.length === 0 && !mayBeEmpty)
    throw new UserError(`no test was observed. \`${command.join(' ')}\` exited with ${full.code}; run it to see why.`);
  const dialect = DIALECTS[runners[0] ?? ''];
  if (dialect && runners.length === 1)
    return { ...suite, full, dialect, direct: directForm(command, dialect, settings.root) };
  throw new UserError(
    `${name} needs a command that runs one of Jest, Vitest, Mocha and node:test. \`${command.join(' ')}\` ran ${runners.join(' and ')}.`,
  );
}

/** `direct`, for the `chosen` files alone. */
export function commandFor(
  { full: { run }, dialect, settings }: Survey,
  direct: string[],
  chosen: Iterable<string>,
  options: Omit<Narrowing, 'files' | 'allFiles'> = {},
): string[] {
  const allFiles = filesInOrder(run);
  const wanted = new Set(chosen);
  // Under Mocha, a file with no tests is there for its root hooks.
  const isSetUp = (file: string): boolean => !allFiles.includes(file) && /\.\w+$/.test(file);
  const setUp = run.runners.includes('Mocha') ? run.files.filter(isSetUp) : [];
  // The command runs where it was typed, which may be below the project's root.
  const files = [...setUp, ...allFiles.filter((file) => wanted.has(file))].map((file) =>
    relativePath(resolvePath(settings.root, file), process.cwd()),
  );
  return narrowed(direct, dialect, { files, allFiles: [...allFiles, ...run.files], ...options });
}

/** Runs the tests or files that `change` chooses, and loads no other file if that can be helped. The runner then gets `args` too. */
export async function runPart(survey: Survey, { args = [], ...change }: Change & { args?: string[] }): Promise<Trial> {
  const files = new Set(change.files ?? change.tests?.map(({ file }) => file));
  const isAll = survey.full.run.files.every((file) => files.has(file));
  if (!survey.direct || (isAll && args.length === 0)) return runTrial(survey, change);
  const command = commandFor(survey, survey.direct, files, { isAsGiven: true });
  const trial = await runTrial(survey, { ...change, command: [...command, ...args] });
  if (trial.run.files.length > 0 || trial.isCutOff) return trial;
  // The narrowed command lacks something that the user's has, such as a step before the tests.
  survey.direct = undefined;
  return runTrial(survey, change);
}
