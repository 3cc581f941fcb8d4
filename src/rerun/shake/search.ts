/** Starts every line of inquiry for every chosen test. */
import { ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { groupBy } from '../../report/group-by.ts';
import { resolvePath } from '../../stack/paths.ts';
import type { Survey } from '../survey.ts';
import { tryCalendar } from './calendar.ts';
import { tryOrders, tryRival } from './company.ts';
import { disturb } from './disturbed.ts';
import type { Known } from './known.ts';
import { hashOf, randomFrom } from './random.ts';
import type { Scheduler } from './scheduler.ts';
import { type Flake, Subject } from './subject.ts';

/** The share of the budget for one round of disturbances. */
const ROUND_SHARE = 0.12;
const MAX_RIVALS = 2;

export interface Search {
  survey: Survey;
  scheduler: Scheduler;
  known: Known[];
  chosen: Known[];
  seed: number;
  isThorough: boolean;
  found: (flake: Flake) => void;
}

/** For each test, the tests of its process in order. Jest gives each file a world of its own. */
function ordersOf(survey: Survey, known: Known[]): Map<string, OwnerName[]> {
  const { testsByProcess, runners } = survey.full.run;
  const names = new Map(known.map(({ test }) => [ownerKey(test), test]));
  const lists = testsByProcess.flatMap((tests) =>
    runners[0] === 'Jest' ? [...groupBy(tests, ({ file }) => file).values()] : [tests],
  );
  const orders = lists.map((tests) => [...new Set(tests.flatMap((test) => names.get(ownerKey(test)) ?? []))]);
  return new Map(orders.flatMap((order) => order.map((test) => [ownerKey(test), order] as const)));
}

export async function search({ survey, scheduler, known, chosen, seed, isThorough, found }: Search): Promise<void> {
  const orders = ordersOf(survey, known);
  const writers = groupBy(
    known.flatMap(({ test, trace }) => Object.keys(trace.writes).map((path) => ({ test, path }))),
    ({ path }) => path,
  );
  const { testsByProcess, runners } = survey.full.run;
  const mayRunSideBySide = testsByProcess.length > 1 || runners[0] === 'Jest';
  const busy = chosen.filter(({ trace }) => trace.operations.some(({ ends }) => ends.length > 0) || trace.draw);
  const shareMs = (scheduler.budgetMs * ROUND_SHARE) / Math.max(busy.length, 2);
  const today = new Date();

  const inquiries = chosen.flatMap(({ test, trace }) => {
    const subject = new Subject(test, trace, scheduler, found);
    const rivals = Object.keys(mayRunSideBySide ? trace.writes : {})
      .flatMap((path) => writers.get(path)?.find((other) => other.test.file !== test.file) ?? [])
      .slice(0, MAX_RIVALS);
    return [
      disturb(subject, { shareMs, isThorough, random: randomFrom(hashOf(`${seed} ${ownerKey(test)}`)) }),
      tryCalendar(subject, resolvePath(survey.settings.root, test.file), today),
      tryOrders(subject, orders.get(ownerKey(test)) ?? [test]),
      ...rivals.map((rival) => tryRival(subject, rival.path, rival.test)),
    ];
  });
  // An inquiry that the scheduler does not get to never ends, so they are awaited only for their errors.
  await Promise.race([scheduler.serve(), Promise.all(inquiries).then(() => new Promise(() => {}))]);
}
