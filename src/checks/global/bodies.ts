/** What a test's body changes and its hooks do not put back. */
import type { Draft } from '../../core/findings/draft.ts';
import { report } from '../../core/findings/ledger.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { perSession, session } from '../../core/lifecycle/session.ts';
import { type Change, NO_VALUE, type Snapshot } from '../../probes/state/snapshot.ts';
import { propertiesNamedIn } from '../../source/screens.ts';
import {
  assignsUndeclared,
  formerWrite,
  isResetBeforeEach,
  writeInTest,
  writeReachedFrom,
} from '../../source/writes.ts';
import type { Frame } from '../../stack/frame.ts';
import { relativePath } from '../../stack/paths.ts';
import { isSomebodyElses, isStillSo, isUndefinedStored, keyOf, plainMessage, wordingOf } from './changes.ts';
import { firstValueOf, isCleanUp, noteLeft } from './left.ts';

/** What a file's beforeEach hooks set. Later tests get their own value of these. */
export const setByHooks = perOwner(() => new Set<string>());
/** A runner sets the exit code itself once a test has failed. */
export const run = perSession(() => ({ hasFailure: false }));

function isNew({ area, name, before, after }: Change, { path }: Owner): boolean {
  if (after === NO_VALUE) return true;
  if (area !== 'global' || !name.startsWith('process.')) return false;
  return before === undefined || name === 'process.argv' || !propertiesNamedIn(path).includes(name);
}

/** One declaration, or one after hook, deals with all the lines of a file that set one name. */
function editFor(test: Owner, change: Change, line: Frame | undefined): Pick<Draft, 'cause' | 'hint'> {
  const cause = `${keyOf(change)} in ${relativePath(line?.file ?? test.path, session.settings.root)}`;
  const isUndeclared =
    change.area === 'global' &&
    firstValueOf(change) === undefined &&
    assignsUndeclared(line?.file ?? test.path, change);
  return isUndeclared
    ? {
        cause,
        hint: `Declare \`${change.name}\` with let or const. To assign to a name that was never declared makes a global.`,
      }
    : { cause };
}

function draftOf(test: Owner, change: Change, line: Frame | undefined): Draft {
  const wording = wordingOf(change);
  const { kind, message } = wording;
  const draft = {
    ...wording,
    ...editFor(test, change, line),
    owner: test,
    topic: message,
    frames: () => (line ? [line] : []),
  };
  const old = formerWrite(test.path, test.name.titles.at(-1) ?? '', change);
  const isSame = old?.file === line?.file && old?.line === line?.line && !isUndefinedStored(change);
  const former = {
    kind,
    message: isUndefinedStored(change) ? plainMessage(change) : message,
    frames: () => (old ? [old] : []),
  };
  return {
    ...draft,
    upgrade: isNew(change, test) ? 'shared-state' : undefined,
    replaces: isSame ? undefined : [former],
  };
}

export function judgeBody(test: Owner, changes: Change[], now: Snapshot): void {
  const title = test.name.titles.at(-1) ?? '';
  // With an earlier test's leftover running too, only a line of the test's own tells whose change it was.
  const wasAlone = [...(test.intruders ?? [])].every(({ finding: { kind } }) => kind === 'mock' || kind === 'global');
  for (const change of changes) {
    if (!isStillSo(change, now) || setByHooks(test.file).has(keyOf(change)) || isSomebodyElses(test, change)) continue;
    if (isCleanUp(change)) continue;
    // The first time that such a hook runs it has nothing to change, so only the source shows it.
    if (change.name !== 'process.exitCode' && isResetBeforeEach(test.path, change)) continue;
    const mayBeOthers = !wasAlone || (change.name === 'process.exitCode' && run().hasFailure);
    const line =
      writeInTest(test.path, title, change) ?? (mayBeOthers ? undefined : writeReachedFrom(test.path, change));
    // What no line of the user's code sets is a library's one-time set-up.
    if (line || (change.area === 'cwd' && wasAlone)) noteLeft(change, report(draftOf(test, change, line)).entry);
  }
}
