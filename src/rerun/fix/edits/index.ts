/** The edits that may remove a finding, chosen by its kind and by the source at its place. */
import type { Kind } from '../../../core/findings/finding.ts';
import { editKey, type Remedy } from '../edit.ts';
import { type CleanUp, placings } from './placing.ts';
import { clearAfterRace } from './race.ts';
import { clearTimer, closeHandle, removeListener } from './resources.ts';
import type { Site } from './site.ts';
import { deleteIfUndefined, resetInsteadOfClear, resetMock, restoreSpy, restoreValue, undoCall } from './state.ts';
import { awaitDroppedCall, makeActAsync, passDone } from './waiting.ts';

/** Each that fails costs a run of its file. */
const MAX_REMEDIES = 4;

type Finder = (site: Site) => Remedy[];

function summaryOf(cleanUp: CleanUp): string {
  const [first = ''] = cleanUp.undo('.');
  return cleanUp.saved ? `restored ${cleanUp.saved.value}` : `added ${first.replace(/^await |^;|;$/g, '')}`;
}

/** The best place for each clean-up comes before the second best for any. */
function placed(...finders: ((site: Site) => CleanUp[])[]): Finder {
  return (site) =>
    finders
      .flatMap((find) => find(site))
      .flatMap((cleanUp) =>
        placings(site, cleanUp).map((edits, rank) => ({ edits, rank, summary: summaryOf(cleanUp) })),
      )
      .sort((a, b) => a.rank - b.rank);
}

/** React's own words. */
const actWarning: Finder = (site) => (site.finding.message.includes('not wrapped in act(') ? makeActAsync(site) : []);
/** To clear the timer of `setTimeout(done(), 10)` would hide the mistake. */
const orElse =
  (first: Finder, second: Finder): Finder =>
  (site) => {
    const remedies = first(site);
    return remedies.length > 0 ? remedies : second(site);
  };

const FINDERS: Partial<Record<Kind, Finder[]>> = {
  promise: [orElse(passDone, awaitDroppedCall)],
  assertion: [passDone],
  console: [actWarning],
  timer: [orElse(passDone, placed(clearTimer)), clearAfterRace],
  listener: [placed(removeListener)],
  handle: [placed(closeHandle)],
  mock: [resetInsteadOfClear, placed(undoCall, restoreSpy, resetMock, restoreValue)],
  global: [deleteIfUndefined, placed(undoCall, restoreValue)],
};

export const remedyKey = ({ edits }: Remedy): string => [...new Set(edits.map(editKey))].sort().join();

/** Best first. */
export function remediesAt(site: Site): Remedy[] {
  const remedies = (FINDERS[site.finding.kind] ?? []).flatMap((find) => find(site));
  return [...new Map(remedies.map((remedy) => [remedyKey(remedy), remedy])).values()].slice(0, MAX_REMEDIES);
}
