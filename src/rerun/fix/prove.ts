/**
 * Tries edits until each is proven or ruled out. Files are independent, so one run tries a batch in each of them. Only a
 * batch that goes wrong is split.
 */
import { type Finding, ownerKey } from '../../core/findings/finding.ts';
import { plural } from '../../core/text.ts';
import { groupBy } from '../../report/group-by.ts';
import type { RanNote } from '../protocol.ts';
import { runPart, type Survey } from '../survey.ts';
import { isWithin, notesOf, type Trial } from '../trials.ts';
import { hasPassed, isStillThere, Reference, type Trouble, troubleKey } from './compare.ts';
import { type Draft, draftsOf } from './draft.ts';
import { clash, type Edit, type Remedy } from './edit.ts';
import { remedyKey } from './edits/index.ts';
import type { Chore } from './plan.ts';

const MIN_PATIENCE_MS = 10_000;

export type Objection = Trouble | { type: 'no effect' | 'fails anyway' | 'clash' | 'not read' };

/** A chore that has remedies, and how far they have been tried. */
export interface Attempt {
  chore: Chore;
  /** One for each remedy that has been ruled out, so its length is the position of the one to try. */
  objections: Objection[];
  /** In how many runs its own test has failed with this remedy. */
  failures: number;
  isProven: boolean;
}

/** Attempts that may affect each other, with the test files that they may affect. */
interface Group {
  files: string[];
  proven: Attempt[];
  batches: Attempt[][];
  isControlled: boolean;
  /** While a batch is run a second time: what went wrong the first time. */
  doubts?: Set<string>;
}

export const remedyOf = ({ chore, objections }: Attempt): Remedy => chore.remedies[objections.length] as Remedy;
export const editsOf = (attempts: Attempt[]): Edit[] => attempts.flatMap((attempt) => remedyOf(attempt).edits);

const owns = ({ chore }: Attempt, { owner }: Trouble): boolean =>
  chore.findings.some((finding) => finding.owner.titles.length > 0 && isWithin(owner, finding.owner));

/** It follows from some other trouble, perhaps in another file. */
const isEffect = ({ type }: Trouble): boolean => type === 'did not run' || type === 'did not end';

/** Once it waits, the finding's own test fails on an assertion. */
export function isFalsePass(attempt: Attempt, objection: Objection, remedy: Remedy | undefined): boolean {
  const isAssertion = objection.type === 'failed' && objection.failure?.cause === 'assertion';
  return isAssertion && remedy?.onlyWaits === true && owns(attempt, objection);
}

function hasRun(attempt: Attempt, trial: Trial): boolean {
  return notesOf<RanNote>(trial, 'ran').some((note) => editsOf([attempt]).some(({ file }) => file.name === note.file));
}

/** The files loaded, and none was the copy: the runner reads them in a way that the overlay does not reach. */
function isUnread(batch: Attempt[], trial: Trial, troubles: Trouble[]): boolean {
  const hasLoaded = troubles.every(({ type }) => type === 'finding' || type === 'failed');
  return hasLoaded && !batch.some((attempt) => hasRun(attempt, trial));
}

function groupsOf(attempts: Attempt[]): Group[] {
  let groups: Group[] = [];
  for (const attempt of attempts) {
    const { findings, remedies } = attempt.chore;
    const edited = remedies.flatMap(({ edits }) => edits.map(({ file }) => file.name));
    const own = [...findings.map(({ owner }) => owner.file), ...edited];
    const joined = groups.filter(({ files }) => files.some((file) => own.includes(file)));
    const files = [...new Set([...joined.flatMap((group) => group.files), ...own])];
    const batch = [...joined.flatMap(({ batches }) => batches.flat()), attempt];
    groups = [
      ...groups.filter((group) => !joined.includes(group)),
      { files, proven: [], batches: [batch], isControlled: false },
    ];
  }
  return groups;
}

/** Rules out the remedy that was tried, and queues the next. */
function reject(group: Group, attempts: Attempt[], objection: Objection): void {
  for (const attempt of attempts) {
    attempt.objections.push(objection);
    attempt.failures = 0;
  }
  const left = attempts.filter(({ chore, objections }) => objections.length < chore.remedies.length);
  if (left.length > 0) group.batches.push(left);
}

/** The next batch, less the attempts whose edits overlap those of another. */
function nextBatch(group: Group): Attempt[] {
  const batch: Attempt[] = [];
  while (batch.length === 0 && group.batches.length > 0) {
    const postponed: Attempt[] = [];
    for (const attempt of group.batches.shift() ?? []) {
      const { edits } = remedyOf(attempt);
      const clashes = (others: Attempt[]): boolean => editsOf(others).some((a) => edits.some((b) => clash(a, b)));
      if (clashes(group.proven)) reject(group, [attempt], { type: 'clash' });
      else (clashes(batch) ? postponed : batch).push(attempt);
    }
    if (postponed.length > 0) group.batches.push(postponed);
  }
  return batch;
}

/** The attempts of the tests in trouble are set apart, test by test. With no such lead, the batch is halved. */
function split(batch: Attempt[], troubles: Trouble[]): Attempt[][] {
  const units = [...groupBy(batch, (attempt) => remedyKey(remedyOf(attempt))).values()];
  const leadOf = (unit: Attempt[]): string => {
    const trouble = troubles.find((each) => !isEffect(each) && unit.some((attempt) => owns(attempt, each)));
    return trouble ? ownerKey(trouble.owner) : '';
  };
  const byTest = [...groupBy(units, leadOf)].sort(([a], [b]) => Number(b === '') - Number(a === ''));
  if (byTest.length > 1) return byTest.map(([, some]) => some.flat());
  const half = Math.ceil(units.length / 2);
  return [units.slice(0, half).flat(), units.slice(half).flat()].filter((part) => part.length > 0);
}

function settleTroubled(group: Group, batch: Attempt[], troubles: Trouble[]): void {
  const ownTrouble = (attempt: Attempt): Trouble | undefined =>
    troubles.find((each) => (each.type === 'failed' || each.type === 'hung') && owns(attempt, each));
  for (const attempt of batch) if (ownTrouble(attempt)) attempt.failures++;
  const parts = split(batch, troubles);
  const suspect = batch.find(ownTrouble) ?? batch[0];
  if (parts.length > 1 || !suspect) return void group.batches.unshift(...parts);
  const objection: Objection = ownTrouble(suspect) ??
    troubles.find((each) => !isEffect(each)) ??
    troubles[0] ?? { type: 'no effect' };
  // So grave a claim must not rest on one run.
  if (isFalsePass(suspect, objection, remedyOf(suspect)) && suspect.failures < 2) group.batches.unshift(batch);
  else reject(group, batch, objection);
}

export class Prover {
  /** Findings that went with the proven edits, whether or not those were made for them. */
  readonly gone = new Set<Finding>();
  runs = 1;
  readonly #survey: Survey;
  readonly #reference: Reference;
  readonly #patienceMs: number;

  constructor(survey: Survey) {
    this.#survey = survey;
    this.#reference = new Reference(survey.full.run);
    this.#patienceMs = survey.full.run.tests.reduce(
      (most, { duration }) => Math.max(most, duration * 5),
      MIN_PATIENCE_MS,
    );
  }

  async prove(chores: Chore[]): Promise<Attempt[]> {
    const attempts = chores.map((chore): Attempt => ({ chore, objections: [], failures: 0, isProven: false }));
    // Tests that are compiled before they run need the step of the command that does that.
    const isCompiled = ({ at, owner }: Finding): boolean =>
      /\.[cm]?tsx?$/.test(at?.file ?? '') && /\.[cm]?js$/.test(owner.file);
    if (chores.some(({ findings }) => findings.some(isCompiled))) this.#survey.direct = undefined;
    const groups = groupsOf(attempts);
    await this.#settle(groups);
    const proven = attempts.filter(({ isProven }) => isProven);
    const { files } = this.#survey.full.run;
    const isCovered = groups.length === 1 && files.every((file) => groups[0]?.files.includes(file));
    if (proven.length === 0 || isCovered || !this.#mayReachOtherFiles(proven)) return attempts;
    for (const attempt of proven) attempt.isProven = false;
    this.gone.clear();
    await this.#settle([{ files, proven: [], batches: [proven], isControlled: false }]);
    return attempts;
  }

  /** Any file may use a helper, and files that share a process share its state. Jest gives each its own. */
  #mayReachOtherFiles(proven: Attempt[]): boolean {
    const { runners, files, testsByProcess } = this.#survey.full.run;
    const isShared = testsByProcess.some((tests) => tests.some(({ file }) => file !== tests[0]?.file));
    return (isShared && runners[0] !== 'Jest') || editsOf(proven).some(({ file }) => !files.includes(file.name));
  }

  async #run(groups: Group[], drafts: Draft[], count: number): Promise<Trial> {
    const all = this.#survey.full.run.files;
    const files = groups.flatMap((group) => group.files).filter((file) => all.includes(file));
    const what = count > 0 ? `trying ${plural(count, 'edit')}` : 'with no edit, to compare,';
    this.#survey.tell(`run ${++this.runs}: ${what} in ${plural(files.length, 'test file')}`);
    return runPart(this.#survey, {
      files,
      overlay: new Map(drafts.map(({ file, trialBytes }) => [file.path, trialBytes])),
      orders: { patienceMs: this.#patienceMs },
      limitMs: this.#survey.full.ms * 4 + this.#patienceMs * (6 + count),
    });
  }

  async #settle(groups: Group[]): Promise<void> {
    for (;;) {
      const round = groups.map((group) => ({ group, batch: nextBatch(group) })).filter(({ batch }) => batch.length > 0);
      if (round.length === 0) return;
      const active = round.map(({ group }) => group);
      const drafts = await draftsOf(round.flatMap(({ group, batch }) => editsOf([...group.proven, ...batch])));
      const trial = await this.#run(active, drafts, round.flatMap(({ batch }) => batch).length);
      const troublesOf = ({ files, doubts }: Group): Trouble[] =>
        this.#reference
          .troublesIn(trial, files, drafts)
          .filter((trouble) => !doubts || isEffect(trouble) || doubts.has(troubleKey(trouble)));

      const doubted = active.filter((group) => !group.isControlled && troublesOf(group).length > 0);
      if (doubted.length > 0) {
        const { run } = await this.#run(doubted, [], 0);
        this.#reference.add(
          run,
          doubted.flatMap(({ files }) => files),
        );
        for (const group of doubted) group.isControlled = true;
      }
      // One file's edit can end a process that had other files to run.
      const isCutShort = (group: Group): boolean => troublesOf(group).length > 0 && troublesOf(group).every(isEffect);
      const victims = active.length > 1 ? active.filter(isCutShort) : [];
      const isExplained = active.some((group) => troublesOf(group).length > 0 && !victims.includes(group));
      for (const { group, batch } of round) {
        const troubles = troublesOf(group);
        // Where tests vary by themselves, only what goes wrong twice is put down to an edit.
        const isChance = (trouble: Trouble): boolean => !batch.some((attempt) => owns(attempt, trouble));
        const isDoubted =
          this.#reference.isUnsteady && !group.doubts && troubles.length > 0 && troubles.every(isChance);
        group.doubts = isDoubted && !victims.includes(group) ? new Set(troubles.map(troubleKey)) : undefined;
        if (victims.includes(group) || isDoubted) group.batches.unshift(batch);
        else if (isUnread(batch, trial, troubles)) reject(group, batch, { type: 'not read' });
        else if (troubles.length > 0) settleTroubled(group, batch, troubles);
        else this.#settleSound(group, batch, trial, drafts);
      }
      if (!isExplained) for (const group of victims) await this.#settle([group]);
    }
  }

  #settleSound(group: Group, batch: Attempt[], trial: Trial, drafts: Draft[]): void {
    const isGone = (finding: Finding): boolean => hasPassed(finding, trial) && !isStillThere(finding, trial, drafts);
    const working = batch.filter((attempt) => hasRun(attempt, trial) && attempt.chore.findings.every(isGone));
    if (working.length < batch.length) {
      const failed = batch.filter((attempt) => !working.includes(attempt));
      const idle = failed.filter(({ chore }) => chore.findings.every((finding) => hasPassed(finding, trial)));
      reject(group, idle, { type: 'no effect' });
      reject(
        group,
        failed.filter((attempt) => !idle.includes(attempt)),
        { type: 'fails anyway' },
      );
      // They have not been seen to work without the others.
      if (working.length > 0) group.batches.unshift(working);
      return;
    }
    for (const attempt of batch) attempt.isProven = true;
    group.proven.push(...batch);
    for (const finding of this.#survey.full.run.findings) {
      if (!group.files.includes(finding.owner.file)) continue;
      const isOwn = group.proven.some(({ chore }) =>
        chore.findings.some(({ owner }) => isWithin(finding.owner, owner)),
      );
      // What races may be absent from any one run.
      if (isOwn && isGone(finding)) this.gone.add(finding);
      else this.gone.delete(finding);
    }
  }
}
