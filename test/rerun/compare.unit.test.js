import { expect, it } from 'vitest';
import { runOf } from '../../src/report/run.ts';
import { Reference } from '../../src/rerun/fix/compare.ts';

const FILES = ['a.test.js'];
const test = (title, failed = false) => ({ file: FILES[0], titles: [title], failed });
const runWith = (...tests) => ({ ...runOf([]), tests });
const typesIn = (reference, run, isCutOff) =>
  reference.troublesIn({ run, isCutOff }, FILES, []).map(({ type }) => type);

it('takes a run that had to be killed for no proof, although its tests passed', () => {
  const run = runWith(test('a'));
  expect([false, true].map((isCutOff) => typesIn(new Reference(run), run, isCutOff))).toEqual([[], ['did not end']]);
});

it('does not blame an edit for a test that also fails without it', () => {
  const reference = new Reference(runWith(test('a'), test('b')));
  const trial = runWith(test('a', true));
  expect(typesIn(reference, trial)).toEqual(['failed', 'did not run']);
  reference.add(runWith(test('a', true), test('b')), FILES);
  expect(typesIn(reference, trial)).toEqual(['did not run']);
});
