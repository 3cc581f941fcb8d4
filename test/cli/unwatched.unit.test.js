import { expect, it } from 'vitest';
import { unwatchedNotes } from '../../src/cli/run/unwatched.ts';

const tally = (file, passed) => ({ runner: 'Vitest', path: `/app/${file}`, passed });
const seen = (file, count) => Array.from({ length: count }, () => ({ file, titles: ['a'] }));

it('says nothing when each passed test was seen', () => {
  expect(unwatchedNotes([tally('a.js', 2), tally('b.js', 0)], seen('a.js', 3), '/app')).toEqual([]);
});

it('adds up the runs of a file in several projects', () => {
  expect(unwatchedNotes([tally('a.js', 2), tally('a.js', 2)], seen('a.js', 2), '/app')).toEqual([
    'Vitest ran 2 tests unwatched, in a.js.',
  ]);
});

it("counts only a file's last round in watch mode", () => {
  const tallies = ['a.js', 'a.js', 'b.js', 'b.js'].map((file) => tally(file, 1));
  expect(unwatchedNotes(tallies, seen('a.js', 1), '/app', true)).toEqual(['Vitest ran 1 test unwatched, in b.js.']);
});

it('names five files at most', () => {
  const tallies = [...'abcdefg'].map((file) => tally(file, 1));
  expect(unwatchedNotes(tallies, [], '/app')).toEqual([
    'Vitest ran 7 tests unwatched, in a, b, c, d, e and 2 more files.',
  ]);
});
