/** What the undisturbed runs show of each test. */
import { ownerKey, type OwnerName } from '../../core/findings/finding.ts';
import { plural } from '../../core/text.ts';
import { groupBy } from '../../report/group-by.ts';
import { runPart, type Survey } from '../survey.ts';
import { notesOf, type Trial } from '../trials.ts';
import type { AttemptNote, ShakeOrders, Trace } from './protocol.ts';

export const LEARN: ShakeOrders = { shake: {} };

export interface Known {
  test: OwnerName;
  trace: Trace;
}

/** The tests that passed. Namesakes in one file cannot be told apart, so the first stands for them. */
function knownIn(trial: Trial): Known[] {
  const notes = groupBy(notesOf<AttemptNote>(trial, 'attempt'), ({ test }) => ownerKey(test));
  return [...notes.values()].flatMap((own) => {
    const [{ test, trace }] = own;
    return trace && own.every(({ failure }) => !failure) ? { test, trace } : [];
  });
}

/** A flaky test may fail in the first run by itself, so the files of the wanted tests that did are run once more. */
export async function knownTests(survey: Survey, isWanted: (test: OwnerName) => boolean): Promise<Known[]> {
  const known = knownIn(survey.full);
  const failed = survey.full.run.tests.filter((test) => test.failed && isWanted(test));
  if (failed.length === 0) return known;
  survey.tell(
    `${plural(failed.length, 'test')} failed undisturbed: running ${failed.length === 1 ? 'it' : 'them'} again`,
  );
  const keys = new Set(failed.map(ownerKey));
  const again = await runPart(survey, { files: [...new Set(failed.map(({ file }) => file))], orders: LEARN });
  return [...known, ...knownIn(again).filter(({ test }) => keys.has(ownerKey(test)))];
}
