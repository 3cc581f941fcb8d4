/** All that it takes to make a test fail, and its short form for `--replay`. */
import { ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { UserError } from '../../core/user-error.ts';
import type { Disturbance } from './protocol.ts';
import { hashOf } from './random.ts';

export const ZONES = ['America/Los_Angeles', 'Pacific/Auckland'];

/** What holds for a whole run. */
export interface Setting {
  startTime?: number;
  zone?: string;
  isReversed?: boolean;
}

export interface Recipe extends Setting {
  disturbance: Disturbance;
  /** The other tests that run. With a `beside` disturbance, the rival. */
  company?: OwnerName[];
}

export const NONE: Disturbance = { type: 'none' };

const tagOf = (text: string): string => hashOf(text).toString(36);
const tagOfTest = (test: OwnerName): string => tagOf(ownerKey(test));

function wordsOf({ disturbance, startTime, zone, isReversed, company = [] }: Recipe): (string | number)[] {
  if (startTime !== undefined) return ['date', startTime];
  if (zone) return ['zone', ZONES.indexOf(zone)];
  switch (disturbance.type) {
    case 'none':
      return [isReversed ? 'after' : 'alone', ...company.map(tagOfTest)];
    case 'late':
      return ['late', ...Object.entries(disturbance.holds).flat()];
    case 'clock':
      return ['clock', disturbance.mode];
    case 'seed':
      return ['seed', disturbance.seed];
    case 'limit':
      return ['limit', disturbance.ms];
    case 'beside':
      return ['beside', tagOf(disturbance.path), ...company.map(tagOfTest)];
  }
}

export const idOf = (test: OwnerName, recipe: Recipe): string => [tagOfTest(test), ...wordsOf(recipe)].join('.');

const ID =
  /^\w+\.(?:(?:date|seed|limit)\.\d{1,13}|zone\.[01]|alone|after(?:\.\w+)+|late(?:\.[\w-]+\.\d{1,5})+|clock\.(?:slow|slowest|still|ticking)|beside\.\w+\.\w+)$/;

export function checkId(id: string): void {
  if (!ID.test(id)) throw new UserError(`"${id}" is not an id that shake printed.`);
}

/** `pathsOf` gives the paths that a test writes. */
export function recipeOf(id: string, tests: OwnerName[], pathsOf: (test: OwnerName) => string[]): [OwnerName, Recipe] {
  const tagged = (tag: string | undefined): OwnerName => {
    const test = tests.find((each) => tagOfTest(each) === tag);
    if (test) return test;
    throw new UserError(`no test that passes undisturbed fits "${id}". Has it been renamed, or does it fail already?`);
  };
  const [tag, type, ...words] = id.split('.');
  const test = tagged(tag);
  const [first = ''] = words;
  const number = Number(first);
  const recipes: Record<string, () => Recipe> = {
    date: () => ({ disturbance: NONE, startTime: number }),
    zone: () => ({ disturbance: NONE, zone: ZONES[number] }),
    alone: () => ({ disturbance: NONE }),
    after: () => ({ disturbance: NONE, isReversed: true, company: words.map(tagged) }),
    seed: () => ({ disturbance: { type: 'seed', seed: number } }),
    limit: () => ({ disturbance: { type: 'limit', ms: number } }),
    clock: () => ({ disturbance: { type: 'clock', mode: first as 'slow' } }),
    late() {
      const holds = words.flatMap((key, index) => (index % 2 ? [] : [[key, Number(words[index + 1])] as const]));
      return { disturbance: { type: 'late', holds: Object.fromEntries(holds) } };
    },
    beside() {
      const path = pathsOf(test).find((each) => tagOf(each) === first) ?? '';
      return { disturbance: { type: 'beside', path, role: 'victim' }, company: [tagged(words[1])] };
    },
  };
  return [test, (recipes[type ?? ''] as () => Recipe)()];
}
