import { expect, it } from 'vitest';
import { lastRuns } from '../../src/cli/run/rounds.ts';

const round = (file, time) => [
  { type: 'file', file, time },
  { type: 'finding', finding: { owner: { file, titles: [] }, time } },
];
const times = (processes, exists = () => true) =>
  lastRuns(processes, exists).flatMap((events) => events.flatMap(({ finding }) => finding?.time ?? []));

it("keeps each file's last run, in whichever process it was", () => {
  expect(times([[...round('a', 1), ...round('b', 2)], round('a', 3)])).toEqual([2, 3]);
  expect(times([[...round('a', 1), ...round('a', 2)]])).toEqual([2]);
});

it('drops a file that was deleted', () => {
  expect(times([[...round('a', 1), ...round('b', 2)]], (file) => file !== 'a')).toEqual([2]);
});

it('keeps what belongs to no file', () => {
  const fault = { type: 'fault', message: 'broke' };
  expect(lastRuns([[fault, ...round('a', 1)], round('a', 2)], () => true)[0]).toEqual([fault]);
});
