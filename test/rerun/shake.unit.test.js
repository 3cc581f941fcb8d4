import { expect, it } from 'vitest';
import { linesIn, patternsAt } from '../../src/rerun/shake/changed.ts';
import { planFor, ranOutOfTime } from '../../src/rerun/shake/plan.ts';
import { randomFrom } from '../../src/rerun/shake/random.ts';
import { checkId, idOf, recipeOf, ZONES } from '../../src/rerun/shake/recipe.ts';
import { treeOf } from '../../src/source/parse.ts';

const timer = (delay, start, ...ends) => ({ key: `timer-${delay}-0`, type: 'timer', delay, start, ends });
const socket = (number, ...ends) => ({ key: `socket-${number}`, type: 'socket', start: 0, ends });
const trace = (operations, rest) => ({
  duration: 10,
  bodyDuration: 10,
  limit: 5000,
  releasedAt: 0,
  operations,
  ...rest,
});
const plan = (given, seed = 1) => planFor(given, randomFrom(seed));

it('plans nothing for a test that does nothing, and only what can matter to others', () => {
  const typesFor = (rest) => [...new Set(plan(trace([], rest)).map(({ type }) => type))];
  expect([{}, { draw: [] }, { measuresTime: true }, { bodyDuration: 2600 }].map(typesFor)).toEqual([
    [],
    ['seed'],
    ['clock'],
    ['limit'],
  ]);
});

it('aims first at work that ended during a sleep, for longer than the sleep', () => {
  const [{ holds }] = plan(trace([socket(0, 1), socket(1, 9), timer(200, 5, 205)]));
  expect(Object.keys(holds)).toEqual(['socket-1']);
  expect(holds['socket-1']).toBeGreaterThan(200);
});

it('gives the same plan for the same seed', () => {
  const busy = trace(
    [0, 1, 2, 3].map((number) => socket(number, 5)),
    { draw: [] },
  );
  expect(plan(busy, 7)).toEqual(plan(busy, 7));
  expect(plan(busy, 7)).not.toEqual(plan(busy, 8));
});

it('tells a limit that the added time reached from a hang', () => {
  const base = trace([timer(100, 0)]);
  expect([
    ranOutOfTime(base, trace([timer(100, 0, 100)], { releasedAt: 120 }), false),
    ranOutOfTime(trace([timer(3000, 0)]), trace([timer(3000, 0, 3000)], { releasedAt: 30 }), false),
    ranOutOfTime(base, trace([], { releasedAt: 4990 }), true),
    ranOutOfTime(base, trace([], { releasedAt: 30 }), true),
  ]).toEqual([true, false, true, false]);
});

it('draws evenly from neighbouring seeds', () => {
  const firsts = Array.from({ length: 10_000 }, (_, seed) => randomFrom(seed)());
  const counts = [0, 1, 2, 3].map((quarter) => firsts.filter((value) => Math.floor(value * 4) === quarter).length);
  expect(Math.min(...counts)).toBeGreaterThan(2350);
});

const [TEST, OTHER] = ['a', 'b'].map((name) => ({ file: `${name}.test.js`, titles: ['a.b', name] }));
const disturbance = { type: 'none' };

it.each([
  { disturbance },
  { disturbance, startTime: 1955880000000 },
  { disturbance, zone: ZONES[1] },
  { disturbance, isReversed: true, company: [OTHER] },
  { disturbance: { type: 'late', holds: { 'timer-5-0': 30, 'file-open-1': 2 } } },
  { disturbance: { type: 'clock', mode: 'still' } },
  { disturbance: { type: 'seed', seed: 4e9 } },
  { disturbance: { type: 'limit', ms: 1000 } },
  { disturbance: { type: 'beside', path: '/x/y', role: 'victim' }, company: [OTHER] },
])('reads back the id of %j', (recipe) => {
  const id = idOf(TEST, recipe);
  checkId(id);
  expect(recipeOf(id, [OTHER, TEST], () => ['/z', '/x/y'])).toEqual([TEST, recipe]);
});

it('tells the tests that a diff touches', () => {
  const text = [
    `import { a } from 'a';`,
    `describe('shop', () => {`,
    `  beforeEach(open);`,
    `  it('sells', () => {`,
    `  });`,
    ``,
    `  it.each([1])('buys %i', () => {});`,
    `});`,
  ].join('\n');
  const touched = (hunk) => patternsAt({ text, tree: treeOf(text, 'a.js') }, linesIn(`@@ ${hunk} @@`));
  expect(['-1 +1', '-3 +3', '-5 +4,0', '-5,0 +6,2'].map(touched)).toEqual([
    [],
    [['shop']],
    [['shop', 'sells']],
    [['shop', undefined]],
  ]);
});
