/** Shakes one test with late work, the clock, chance and its time limit, and shrinks what makes it fail. */
import { shrink } from '../shrink.ts';
import { planFor, scatter, seeds } from './plan.ts';
import type { Disturbance, Holds } from './protocol.ts';
import { NONE } from './recipe.ts';
import type { Purpose } from './scheduler.ts';
import type { Failed, Subject } from './subject.ts';

const MAX_SINGLES = 12;
/** The shares of a failing delay to try. A slow test gets every third. */
const STEPS = [0.03, 0.06, 0.125, 0.25, 0.375, 0.5, 0.6, 0.7, 0.77, 0.83, 0.88, 0.94];
const SLOW_MS = 700;
/** A test that keeps failing in ways that cannot be repeated would take the time of all others. */
const MAX_FALSE_LEADS = 3;

/** A test's part of a run grows from round to round, since each run has its processes to start. */
const MAX_SHARES = 3;

const late = (holds: Holds): Disturbance => ({ type: 'late', holds });
const mapped = (holds: Holds, change: (ms: number) => number): Holds =>
  Object.fromEntries(Object.entries(holds).map(([key, ms]) => [key, Math.ceil(change(ms))]));
const longestOf = (holds: Holds): number => Math.max(...Object.values(holds));

/** The fewest of the operations that were held which still do it. */
async function fewestOf(subject: Subject, holds: Holds, { trace, failure }: Failed): Promise<Holds> {
  const held = trace.operations.filter(({ heldAt }) => heldAt !== undefined);
  // One that has a line of the project's makes the better finding.
  const keys = held.toSorted((a, b) => Number(!a.stack?.length) - Number(!b.stack?.length)).map(({ key }) => key);
  const only = (some: string[]): Holds => Object.fromEntries(some.map((key) => [key, holds[key] ?? 0]));
  if (keys.length === 1) return only(keys);
  const single = await subject.firstToFail(
    keys.slice(0, MAX_SINGLES).map((key) => late(only([key]))),
    failure,
  );
  if (single?.type === 'late') return single.holds;
  return only(await shrink(keys, async (some) => Boolean(await subject.fails({ disturbance: late(only(some)) }))));
}

async function confirmLate(subject: Subject, given: Holds, failed: Failed): Promise<boolean> {
  const holds = await fewestOf(subject, given, failed);
  const isSlow = !subject.isRepeatable || subject.trace.duration > SLOW_MS;
  const ladder = STEPS.filter((_, index) => !isSlow || index % 3 === 2).map((share) =>
    mapped(holds, (ms) => ms * share),
  );
  const steps = [...new Map(ladder.map((each) => [longestOf(each), late(each)])).values()];
  const least = await subject.firstToFail(steps, failed.failure);
  const margin = longestOf(least?.type === 'late' ? least.holds : holds);
  // The delay that is known to work leaves room to spare, so a replay fails on another machine too.
  return subject.confirm({ disturbance: late(holds) }, { margin });
}

export interface Effort {
  /** How much of a run one test may take. */
  shareMs: number;
  /** Go on for as long as there is time. */
  isThorough: boolean;
  random: () => number;
}

/** Resolves with whether the test has been reported. */
async function follow(subject: Subject, disturbance: Disturbance, first: Failed, seedsTried: number): Promise<boolean> {
  const failed = first.index === 0 ? first : await subject.fails({ disturbance });
  if (!failed) subject.isRepeatable = (await subject.attempts([NONE, NONE], {}, {})).every(({ failure }) => !failure);
  if (!failed || !(await subject.isSound())) return false;
  if (disturbance.type === 'late') return confirmLate(subject, disturbance.holds, failed);
  return subject.confirm({ disturbance }, { margin: disturbance.type === 'seed' ? seedsTried : undefined });
}

export async function disturb(subject: Subject, { shareMs, isThorough, random }: Effort): Promise<void> {
  const { trace } = subject;
  const plan = planFor(trace, random);
  // It also names a test that allows a little slack, so it is only for one that is under suspicion.
  const slow = plan.findIndex((each) => each.type === 'clock' && each.mode === 'slow');
  if (isThorough && slow !== -1) plan.splice(slow + 1, 0, { type: 'clock', mode: 'slowest' });
  const seedsLeft = (): number => plan.filter(({ type }) => type === 'seed').length;
  let purpose: Purpose = 'first';
  for (
    let [rounds, seedsTried, falseLeads] = [0, 0, 0];
    plan.length > 0 && (isThorough || falseLeads < MAX_FALSE_LEADS);
  ) {
    const before = seedsLeft();
    const lead = await subject.screen(plan, shareMs * Math.min(++rounds, MAX_SHARES), purpose);
    seedsTried += before - seedsLeft();
    if (lead && (await follow(subject, ...lead, seedsTried))) return;
    if (lead) falseLeads++;
    if (purpose === 'first') purpose = 'more';
    if (!isThorough || plan.length > 0) continue;
    purpose = 'extra';
    plan.push(
      ...Array.from({ length: 50 }, () => scatter(trace, random, 1 + random() * 4)).flat(),
      ...seeds(trace, random),
    );
  }
}
