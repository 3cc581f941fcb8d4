/** Compares a run that has edits with the runs that had none. */
import { type Finding, ownerKey, type OwnerName, type Place } from '../../core/findings/finding.ts';
import type { Run } from '../../report/run.ts';
import type { Failure } from '../protocol.ts';
import { failureOf, isWithin, type Trial } from '../trials.ts';
import type { Draft } from './draft.ts';

/** What is worse with the edits. */
export type Trouble = { owner: OwnerName } & (
  | { type: 'failed'; failure?: Failure }
  | { type: 'hung' | 'did not run' | 'did not end' | 'load' | 'hook' }
  | { type: 'finding'; finding: Finding }
);

export const troubleKey = ({ type, owner }: Trouble): string => `${type} ${ownerKey(owner)}`;

/** The lines, as the file is on disk, that a place in a run with edits may be. */
function linesOf(place: Place | undefined, drafts: Draft[]): (number | undefined)[] {
  const draft = drafts.find(({ file }) => file.name === place?.file);
  return draft && place?.line ? (draft.origins[place.line - 1] ?? []) : [place?.line];
}

/** Which test a racing leftover belongs to may differ from run to run, so the key has only its file. */
function keysOf({ kind, owner, at }: Finding, drafts: Draft[] = []): string[] {
  return linesOf(at, drafts).map((line) => JSON.stringify([kind, owner.file, at?.file, line]));
}

function passedIn({ tests }: Run): Map<string, OwnerName> {
  const passed = new Map(tests.filter(({ skipped }) => !skipped).map((test) => [ownerKey(test), test]));
  for (const test of tests) if (test.failed) passed.delete(ownerKey(test));
  return passed;
}

/** What holds with no edit. */
export class Reference {
  readonly #passed: Map<string, OwnerName>;
  readonly #seen = new Set<string>();
  /** Two runs with no edit have differed. */
  isUnsteady = false;

  constructor(run: Run) {
    this.#passed = passedIn(run);
    this.#note(run);
  }

  /** Takes in another run of these files with no edit, so that what varies by itself is not blamed on an edit. */
  add(run: Run, files: string[]): void {
    const passed = passedIn(run);
    const before = [this.#passed.size, this.#seen.size].join();
    for (const [key, { file }] of this.#passed) if (files.includes(file) && !passed.has(key)) this.#passed.delete(key);
    this.#note(run);
    this.isUnsteady ||= [this.#passed.size, this.#seen.size].join() !== before;
  }

  troublesIn(trial: Trial, files: string[], drafts: Draft[]): Trouble[] {
    const { run } = trial;
    const passed = passedIn(run);
    const lost = [...this.#passed].filter(([key, { file }]) => files.includes(file) && !passed.has(key));
    const failures = lost.map(([key, owner]): Trouble => {
      if (run.unfinished.some((test) => ownerKey(test) === key)) return { type: 'hung', owner };
      if (!run.tests.some((test) => test.failed && ownerKey(test) === key)) return { type: 'did not run', owner };
      const failure = failureOf(trial, owner)?.failure;
      if (failure?.cause === 'timeout') return { type: 'hung', owner };
      const stack = failure?.stack.map((frame) => ({ file: frame.file, line: linesOf(frame, drafts)[0] })) ?? [];
      return { type: 'failed', owner, failure: failure && { ...failure, stack } };
    });
    const problems = run.problems.filter((problem) => !this.#seen.has(ownerKey(problem)));
    // A test that now waits for its call may well be slow.
    const isNew = (finding: Finding): boolean =>
      !(finding.kind === 'delay' && finding.level !== 'error') &&
      !keysOf(finding, drafts).some((key) => this.#seen.has(key));
    return [
      ...problems.map((problem): Trouble => ({ type: problem.what, owner: problem })),
      ...failures,
      // A hook may hang after every test has passed, and what is left at the end of a file has then not been judged.
      ...(trial.isCutOff ? files : []).map((file): Trouble => ({ type: 'did not end', owner: { file, titles: [] } })),
      ...run.findings.filter(isNew).map((finding): Trouble => ({ type: 'finding', owner: finding.owner, finding })),
    ].filter(({ owner }) => files.includes(owner.file));
  }

  #note({ findings, problems }: Run): void {
    for (const key of [...findings.flatMap((finding) => keysOf(finding)), ...problems.map(ownerKey)])
      this.#seen.add(key);
  }
}

export function isStillThere(finding: Finding, { run }: Trial, drafts: Draft[]): boolean {
  const [key = ''] = keysOf(finding);
  const isSame = (other: Finding): boolean =>
    ownerKey(other.owner) === ownerKey(finding.owner) && keysOf(other, drafts).includes(key);
  return run.findings.some(isSame);
}

/** A test that fails may stop short of its leak, which shows nothing. */
export function hasPassed({ owner }: Finding, { run }: Trial): boolean {
  const own = run.tests.filter((test) => ownerKey(test) === ownerKey(owner));
  if (own.length > 0) return own.every(({ failed }) => !failed);
  return (
    run.files.includes(owner.file) && (owner.titles.length === 0 || run.tests.some((test) => isWithin(test, owner)))
  );
}
