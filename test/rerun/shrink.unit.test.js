import fc from 'fast-check';
import { expect, it } from 'vitest';
import { shrink } from '../../src/rerun/shrink.ts';

it('shrinks to exactly what is needed, in a binary search for each', () => {
  const cases = fc
    .integer({ min: 1, max: 500 })
    .chain((size) => fc.tuple(fc.constant(size), fc.uniqueArray(fc.nat(size - 1), { minLength: 1, maxLength: 3 })));
  const property = fc.asyncProperty(cases, async ([size, needed]) => {
    let runs = 0;
    const breaks = async (items) => ++runs && needed.every((item) => items.includes(item));
    expect(await shrink([...Array(size).keys()], breaks)).toEqual(needed.toSorted((a, b) => a - b));
    expect(runs).toBeLessThanOrEqual(needed.length * (Math.ceil(Math.log2(size)) + 1));
  });
  return fc.assert(property, { seed: 5 });
});
