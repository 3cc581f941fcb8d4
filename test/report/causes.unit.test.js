import { expect, it } from 'vitest';
import { causesOf, newCausesOf } from '../../src/report/causes.ts';
import { wholeFinding as finding } from '../support/findings.js';

const named = (title) => ({ file: 'a.test.js', titles: [title] });

it('joins the findings of one cause, and names each owner once', () => {
  const causes = causesOf([finding({ cause: 'other' }), finding(), finding(), finding({ owner: named('b') })]);
  expect(causes.map(({ findings, owners }) => [findings.length, owners])).toEqual([
    [3, [named('polls'), named('b')]],
    [1, [named('polls')]],
  ]);
});

it('ranks by level, then by the harm that was seen', () => {
  const worstFirst = [
    { failedInside: [named('b')] },
    { ranInside: [named('b')] },
    { heldProcess: true },
    { kind: 'console' },
    {},
    { level: 'warn', failedInside: [named('b')] },
    { level: 'known', failedInside: [named('b')] },
  ].map((fields, index) => finding({ ...fields, cause: `cause ${index}` }));
  expect(causesOf(worstFirst.toReversed()).map(({ example }) => example)).toEqual(worstFirst);
});

it("shows a finding in the user's code, unless another is worse", () => {
  const inLibrary = finding({ at: { file: 'node_modules/poll/index.js', line: 1 } });
  const worse = { ...inLibrary, heldProcess: true };
  expect(causesOf([inLibrary, finding()])[0].example).toEqual(finding());
  expect(causesOf([finding(), worse])[0].example).toBe(worse);
});

it('shows a message with words, and not the blank line that was printed before it', () => {
  const findings = ['(an empty message)', 'Error: boom'].map((message) => finding({ message }));
  expect(causesOf(findings)[0].headline).toBe('Error: boom');
});

it('counts the tests that it ran inside, also past those that are listed', () => {
  const inside = (...titles) => finding({ ranInside: titles.map(named), ranInsideCount: titles.length });
  expect(causesOf([inside('a', 'b'), inside('b', 'c')])[0].ranInsideCount).toBe(3);
  expect(causesOf([{ ...inside('a'), ranInsideCount: 90 }])[0].ranInsideCount).toBe(90);
});

it('leaves known findings out of the new causes', () => {
  expect(newCausesOf([finding({ level: 'known' })])).toEqual([]);
  expect(newCausesOf([finding({ level: 'known' }), finding()])).toMatchObject([{ findings: [{ level: 'error' }] }]);
});
