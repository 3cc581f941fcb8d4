/** Runs a test alone, in its file reversed, and beside a test of another file that writes the same path. */
import { ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { shrink, widening } from '../shrink.ts';
import { isWithin } from '../trials.ts';
import { NONE, type Recipe } from './recipe.ts';
import type { Subject } from './subject.ts';

const ALONE: Recipe = { disturbance: NONE };
const SOLO = { isSolo: true };

/** Of these tests, those of its suite, then of its file, then all. The nearest are the likeliest, and the cheapest to run. */
function circlesAround(test: OwnerName, others: OwnerName[]): OwnerName[][] {
  const suite = { ...test, titles: test.titles.slice(0, -1) };
  return widening([
    others.filter((each) => isWithin(each, suite)),
    others.filter(({ file }) => file === test.file),
    others,
  ]);
}

/** `earlier` ran before it in its process. */
async function confirmNeed(subject: Subject, earlier: OwnerName[]): Promise<void> {
  const after = (company: OwnerName[]): Recipe => ({ disturbance: NONE, company });
  const mends = (company: OwnerName[]): Promise<boolean> => subject.passes(after(company), SOLO);
  for (const circle of circlesAround(subject.test, earlier)) {
    if (!(await mends(circle))) continue;
    const needs = await shrink(circle, mends);
    return void ((await mends(needs)) && (await subject.confirm(ALONE, { needs })));
  }
}

/** `order` has the tests of its process that passed, as they ran. */
export async function tryOrders(subject: Subject, order: OwnerName[]): Promise<void> {
  const { test } = subject;
  const position = order.findIndex((each) => ownerKey(each) === ownerKey(test));
  const earlier = order.slice(0, position);
  const later = order.slice(position + 1).filter(({ file }) => file === test.file);
  const isFirstInFile = earlier.at(-1)?.file !== test.file;
  const reversed = (company: OwnerName[]): Recipe => ({ disturbance: NONE, isReversed: true, company });
  const failsReversed =
    (!isFirstInFile || later.length > 0) && (await subject.fails(reversed(later), { purpose: 'reverse' }));
  if (earlier.length > 0 && (await subject.fails(ALONE, { ...SOLO, purpose: failsReversed ? 'lead' : 'alone' })))
    return confirmNeed(subject, earlier);

  const breaks = async (company: OwnerName[]): Promise<boolean> =>
    Boolean(await subject.fails(reversed(company), SOLO));
  for (const circle of failsReversed ? circlesAround(test, later) : []) {
    if (!(await breaks(circle))) continue;
    if (earlier.length > 0 || (await subject.isSound())) await subject.confirm(reversed(await shrink(circle, breaks)));
    return;
  }
}

export async function tryRival(subject: Subject, path: string, rival: OwnerName): Promise<void> {
  const recipe: Recipe = { disturbance: { type: 'beside', path, role: 'victim' }, company: [rival] };
  if ((await subject.fails(recipe, { ...SOLO, purpose: 'more' })) && (await subject.isSound()))
    await subject.confirm(recipe);
}
