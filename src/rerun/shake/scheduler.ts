/**
 * Each test is looked into by code that asks for one run after another. The scheduler waits until all of them have asked,
 * and serves as many as it can with each real run.
 */
import { setImmediate } from 'node:timers/promises';
import { ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { plural } from '../../core/text.ts';
import type { Survey } from '../survey.ts';
import type { AttemptNote } from './protocol.ts';
import type { Setting } from './recipe.ts';
import { type Entry, runEntries } from './runs.ts';

/** Most urgent first. */
const PURPOSES = {
  lead: 'looking into',
  first: 'disturbing',
  reverse: 'reversing the order of',
  calendar: 'changing the date or zone for',
  more: 'disturbing',
  alone: 'running alone',
  extra: 'disturbing further',
} as const;

export type Purpose = keyof typeof PURPOSES;

const RANKS = Object.keys(PURPOSES);
/** The share of the budget that is kept for failures that are being looked into. */
const RESERVE = 0.15;
/** The share of what is left that one run may take. */
const RUN_SHARE = 0.35;
/** A failure takes about ten runs to confirm, so only as many are looked into at once as can be brought to an end. */
const LEAD_SHARE = 0.07;

export interface Request extends Entry, Setting {
  purpose: Purpose;
  /** No other test of its file may run, except its company. */
  isSolo?: boolean;
  costMs: number;
}

interface Waiting extends Request {
  answer(notes: AttemptNote[]): void;
  hasMissedRun?: boolean;
}

const settingOf = ({ startTime, zone, isReversed }: Setting): string => JSON.stringify([startTime, zone, isReversed]);

export class Scheduler {
  runs = 1;
  /** What has been asked for and not run. Whoever asked waits for ever once the scheduler has stopped. */
  waiting: Waiting[] = [];
  /** The tests that did not run when they were chosen, by owner key. */
  readonly missing = new Set<string>();
  readonly budgetMs: number;
  readonly #survey: Survey;
  readonly #deadline: number;
  readonly #closed = new Set<string>();
  readonly #needy = new Set<string>();
  /** For each test, how many runs have looked into it. */
  readonly #progress = new Map<string, number>();

  constructor(survey: Survey, budgetMs: number, spentMs: number) {
    this.#survey = survey;
    this.budgetMs = budgetMs;
    this.#deadline = performance.now() + budgetMs - spentMs;
  }

  ask(request: Request): Promise<AttemptNote[]> {
    return new Promise(
      (answer) => this.#closed.has(ownerKey(request.test)) || this.waiting.push({ ...request, answer }),
    );
  }

  /** Nothing more is run for this test. */
  close(test: OwnerName): void {
    this.#closed.add(ownerKey(test));
    this.waiting = this.waiting.filter((each) => ownerKey(each.test) !== ownerKey(test));
  }

  /** The test has failed undisturbed, so the runs that look into its company come first. */
  suspectCompany(test: OwnerName): void {
    this.#needy.add(ownerKey(test));
  }

  async serve(): Promise<void> {
    for (;;) {
      await setImmediate();
      const leftMs = this.#deadline - performance.now();
      const batch = this.#nextBatch(leftMs);
      const [first] = batch;
      if (!first) return;
      const what = `${PURPOSES[first.purpose]} ${plural(batch.length, 'test')}`;
      this.#survey.tell(`run ${++this.runs}: ${what} (${Math.round(leftMs / 1000)} s left)`);
      const costMs = batch.reduce((sum, each) => sum + each.costMs, 0);
      const limitMs = Math.min(leftMs, 30_000 + 3 * (costMs + this.#survey.full.ms));
      const answers = await runEntries(this.#survey, batch, first, { limitMs });
      const isOver = performance.now() >= this.#deadline;
      const served = new Set<Waiting>();
      for (const [index, each] of batch.entries()) {
        const notes = answers[index] ?? [];
        // Another test's failure may have ended the run.
        const isPutOff = notes.length === 0 && (isOver || (batch.length > 1 && !each.hasMissedRun));
        each.hasMissedRun = true;
        if (isPutOff) continue;
        if (notes.length === 0 && each.purpose === 'first') this.missing.add(ownerKey(each.test));
        if (each.purpose === 'lead') this.#progress.set(ownerKey(each.test), this.#progressOf(each) + 1);
        served.add(each);
        each.answer(notes);
      }
      this.waiting = this.waiting.filter((each) => !served.has(each));
    }
  }

  #progressOf({ test, purpose }: Request): number {
    return purpose === 'lead' ? (this.#progress.get(ownerKey(test)) ?? 0) : 0;
  }

  #nextBatch(leftMs: number): Waiting[] {
    const spendableMs = (each: Request): number => leftMs - (each.purpose === 'lead' ? 0 : this.budgetMs * RESERVE);
    for (const each of this.waiting)
      if (/^(?:reverse|alone)$/.test(each.purpose) && this.#needy.has(ownerKey(each.test))) each.purpose = 'lead';
    const queue = this.waiting
      .filter((each) => each.costMs < spendableMs(each))
      .sort((a, b) => RANKS.indexOf(a.purpose) - RANKS.indexOf(b.purpose) || this.#progressOf(b) - this.#progressOf(a));
    const [first] = queue;
    if (!first) return [];
    // Under Mocha all files share a process, so a question about a test's company needs a run of its own.
    const needsOwnRun = ({ isSolo, disturbances }: Request): boolean | undefined =>
      this.#survey.full.run.runners[0] === 'Mocha' && isSolo && disturbances[0]?.type === 'none';
    if (needsOwnRun(first)) return [first];
    const [tests, files, soloFiles] = [new Set<string>(), new Set<string>(), new Set<string>()];
    let roomMs = Math.max(leftMs * (first.purpose === 'lead' ? LEAD_SHARE : RUN_SHARE), first.costMs);
    return queue.filter((each) => {
      const own = [each.test, ...(each.company ?? [])].map(({ file }) => file);
      const isFree = own.every((file) => !soloFiles.has(file) && !(each.isSolo && files.has(file)));
      const isAlike = PURPOSES[each.purpose] === PURPOSES[first.purpose] && settingOf(each) === settingOf(first);
      if (!isAlike || !isFree || needsOwnRun(each) || tests.has(ownerKey(each.test)) || each.costMs > roomMs)
        return false;
      roomMs -= each.costMs;
      tests.add(ownerKey(each.test));
      for (const file of own) files.add(file);
      for (const file of each.isSolo ? own : []) soloFiles.add(file);
      return true;
    });
  }
}
