/** Turns what is wanted of many tests into one run. */
import { ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { groupBy } from '../../report/group-by.ts';
import { titlesKey } from '../protocol.ts';
import { runPart, type Survey } from '../survey.ts';
import { type Change, isWithin, notesOf } from '../trials.ts';
import type { AttemptNote, Disturbance, ShakeOrders } from './protocol.ts';
import type { Recipe, Setting } from './recipe.ts';

export interface Entry extends Pick<Recipe, 'company'> {
  test: OwnerName;
  /** One for each attempt. */
  disturbances: Disturbance[];
}

/** Resolves with the attempts of each entry, up to the first that failed. */
export async function runEntries(
  survey: Survey,
  entries: Entry[],
  { startTime, zone, isReversed }: Setting,
  options: Pick<Change, 'limitMs' | 'stdio'>,
): Promise<AttemptNote[][]> {
  const plans: Record<string, Disturbance[]> = {};
  const repeats: Record<string, number> = {};
  let hasRivals = false;
  for (const { test, disturbances, company = [] } of entries) {
    const [first] = (plans[ownerKey(test)] = disturbances);
    const key = titlesKey(test.titles);
    if (disturbances.length > 1) repeats[key] = Math.max(repeats[key] ?? 0, disturbances.length);
    if (first?.type !== 'beside') continue;
    hasRivals = true;
    for (const rival of company) plans[ownerKey(rival)] = [{ ...first, role: 'rival' }];
  }
  const { tests: all, runners } = survey.full.run;
  const chosen = entries.flatMap(({ test, company = [] }) => [test, ...company]);
  const subtests = runners[0] === 'node:test' ? all.filter((each) => chosen.some((test) => isWithin(each, test))) : [];
  const slowest = all.reduce((most, test) => (plans[ownerKey(test)] ? Math.max(most, test.duration) : most), 0);
  const orders: ShakeOrders = { shake: { plans, startTime }, repeats, isReversed, patienceMs: 3000 + slowest * 4 };
  const trial = await runPart(survey, {
    ...options,
    tests: [...chosen, ...subtests],
    orders,
    env: zone ? { TZ: zone } : undefined,
    // Jest runs files in one process if its cache says that they are quick.
    args: hasRivals && runners[0] === 'Jest' ? ['--no-cache'] : [],
  });
  const notes = groupBy(notesOf<AttemptNote>(trial, 'attempt'), ({ test }) => ownerKey(test));
  return entries.map(({ test, disturbances }) =>
    (notes.get(ownerKey(test)) ?? []).filter(({ index }) => index < disturbances.length),
  );
}
