/** Turns an owner's entries into what its runner is given to show. */
import type { Entry, Owner } from '../lifecycle/owner.ts';
import { takeUntoldFaults } from '../lifecycle/session.ts';
import { failureFor, intrusionNote, noteAsError } from './failure.ts';
import { touch, undelivered } from './ledger.ts';

function failureOf(entries: Entry[], namesOwners: boolean): Error | undefined {
  const errors = entries.map(({ finding }) => finding).filter(({ level }) => level === 'error');
  return errors.length > 0 ? failureFor(errors, namesOwners) : undefined;
}

/** Marks the leftovers that ran the project's code inside a test which then failed, and returns them. */
export function blameIntruders(test: Owner): Entry[] {
  const intruders = test.hasFailed ? [...(test.meddlers ?? [])] : [];
  test.intruders = test.meddlers = undefined;
  for (const entry of intruders) {
    (entry.finding.failedInside ??= []).push(test.name);
    touch(entry);
  }
  return intruders;
}

export function verdictOnTest(test: Owner, intruders: Entry[]): Error | undefined {
  if (test.entries.length + intruders.length === 0) return undefined;
  const own = test.entries.filter(({ finding }) => !finding.late);
  for (const entry of own) undelivered(test.file).delete(entry);
  const failure = failureOf(
    own.filter((entry) => !(test.hasFailed && entry.runnerHasIt)),
    false,
  );
  if (intruders.length === 0) return failure;
  const note = intrusionNote(intruders.map(({ finding }) => finding));
  if (!failure) return noteAsError(note);
  failure.stack = failure.stack?.replace(failure.message, () => `${failure.message}\n${note}`);
  failure.message += `\n${note}`;
  return failure;
}

/** For the findings that no test has shown, and for our own faults where no command tells of them. */
export function verdictOnFile(file: Owner): Error | undefined {
  const failure = failureOf([...undelivered(file)], true);
  undelivered(file).clear();
  const faults = takeUntoldFaults();
  if (faults.length === 0) return failure;
  return noteAsError([...(failure ? [failure.message] : []), ...faults].join('\n'));
}
