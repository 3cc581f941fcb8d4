/** One test that is being shaken, and the questions that can be asked of it. */
import type { OwnerName } from '../../core/findings/finding.ts';
import type { Failure } from '../protocol.ts';
import { costOf, ranOutOfTime } from './plan.ts';
import type { AttemptNote, Disturbance, Trace } from './protocol.ts';
import { NONE, type Recipe } from './recipe.ts';
import type { Purpose, Request, Scheduler } from './scheduler.ts';

export type Failed = AttemptNote & { failure: Failure; trace: Trace };

/** A test that has been seen to fail by this recipe in three of four runs, and to pass without it. */
export interface Flake {
  test: OwnerName;
  recipe: Recipe;
  base: Trace;
  failed: Failed;
  /** The smallest delay that was seen to do it, or the number of seeds that it took. */
  margin?: number;
  /** For one that fails alone: the tests that it needs. */
  needs?: OwnerName[];
}

type Options = Partial<Pick<Request, 'purpose' | 'isSolo'>>;

export class Subject {
  readonly test: OwnerName;
  /** What it does undisturbed. */
  readonly trace: Trace;
  /** It passes when it is run again in one process. */
  isRepeatable = true;
  readonly #scheduler: Scheduler;
  readonly #found: (flake: Flake) => void;

  constructor(test: OwnerName, trace: Trace, scheduler: Scheduler, found: (flake: Flake) => void) {
    this.test = test;
    this.trace = trace;
    this.#scheduler = scheduler;
    this.#found = found;
  }

  /** Runs it once for each disturbance, in one process. */
  attempts(disturbances: Disturbance[], recipe: Omit<Recipe, 'disturbance'>, options: Options): Promise<AttemptNote[]> {
    const costMs = disturbances.reduce((sum, each) => sum + costOf(this.trace, each), 0);
    return this.#scheduler.ask({ ...recipe, test: this.test, disturbances, costMs, purpose: 'lead', ...options });
  }

  /** The attempt, if its failure counts. */
  failureIn(note: AttemptNote | undefined, disturbance: Disturbance | undefined): Failed | undefined {
    const { failure, trace } = note ?? {};
    if (!note || !failure || !trace) return undefined;
    const isTimeout = failure.cause === 'timeout';
    if (disturbance?.type === 'limit' && !isTimeout) return undefined;
    const isOurs =
      disturbance?.type === 'late' && (trace.releasedAt === 0 || ranOutOfTime(this.trace, trace, isTimeout));
    return isOurs ? undefined : { ...note, failure, trace };
  }

  /** Runs it once, as the first attempt in a fresh process. */
  async fails(recipe: Recipe, options: Options = {}): Promise<Failed | undefined> {
    const [note] = await this.attempts([recipe.disturbance], recipe, options);
    return this.failureIn(note, recipe.disturbance);
  }

  async passes(recipe: Recipe, options: Options = {}): Promise<boolean> {
    const [note] = await this.attempts([recipe.disturbance], recipe, options);
    return note !== undefined && !note.failure;
  }

  /** Tries the first of these for as long as they fit in `shareMs`, up to one that fails, and takes those off the list. */
  async screen(
    list: Disturbance[],
    shareMs: number,
    purpose: Purpose,
    like?: Failure,
  ): Promise<[Disturbance, Failed] | undefined> {
    let [count, spentMs] = [0, 0];
    while (list[count] && (count === 0 || (this.isRepeatable && spentMs < shareMs)))
      spentMs += costOf(this.trace, list[count++] as Disturbance);
    const last = (await this.attempts(list.slice(0, count), {}, { purpose })).at(-1);
    const { index = 0, failure, trace } = last ?? {};
    const disturbance = list[index];
    const isUndisturbed = failure && disturbance?.type === 'late' && trace?.releasedAt === 0;
    const isOther = failure && like && (failure.cause !== like.cause || failure.stack[0]?.line !== like.stack[0]?.line);
    const isFromRepeating = index > 0 && (isUndisturbed || isOther);
    if (isFromRepeating) this.isRepeatable = false;
    else if (isUndisturbed) this.#scheduler.suspectCompany(this.test);
    list.splice(0, isFromRepeating ? index : index + 1);
    const failed = isFromRepeating ? undefined : this.failureIn(last, disturbance);
    return disturbance && failed && [disturbance, failed];
  }

  /** The first of these by which it fails. `like` is the failure that is being looked into. */
  async firstToFail(disturbances: Disturbance[], like: Failure): Promise<Disturbance | undefined> {
    for (const list = [...disturbances]; list.length > 0;) {
      const [found] = (await this.screen(list, Infinity, 'lead', like)) ?? [];
      if (found) return found;
    }
    return undefined;
  }

  /** Whether it passes undisturbed. If not, it may need the tests that this run left out. */
  async isSound(options: Options = {}): Promise<boolean> {
    const passesOnce = (): Promise<boolean> => this.passes({ disturbance: NONE }, options);
    // On a busy machine a flaky test also fails by itself now and then.
    const passes = (await passesOnce()) || (await passesOnce());
    if (!passes) this.#scheduler.suspectCompany(this.test);
    return passes;
  }

  /** Reports it if it fails in three of four runs. The last is the one that a replay makes, and is compared with its like. */
  async confirm(recipe: Recipe, facts: Pick<Flake, 'margin' | 'needs'> = {}): Promise<boolean> {
    const options = { isSolo: recipe.company !== undefined || facts.needs !== undefined };
    for (let [failures, passes] = [0, 0]; failures < 2;) {
      if (await this.fails(recipe, options)) failures++;
      else if (++passes > 1) return false;
    }
    const failed = await this.fails(recipe, { isSolo: true });
    // Its earlier passes may have been thanks to another test that shared the run.
    const isOfCompany = recipe.isReversed ?? facts.needs;
    if (!failed || !(isOfCompany || (await this.isSound({ isSolo: true })))) return false;
    this.#scheduler.close(this.test);
    this.#found({ test: this.test, recipe, base: this.trace, failed, ...facts });
    return true;
  }
}
