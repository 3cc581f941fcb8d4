import { touch } from '../findings/ledger.ts';
import { pause } from './context.ts';
import type { Owner, Work } from './owner.ts';
import { guarded, session } from './session.ts';
import { holdsProcess, lingeringIn } from './work.ts';

const CLOSING_TURNS = 10;
const CLOSING_MS = 2000;

/** Lets go of a file's reported leftovers, so that the process can exit. */
export function releaseLeftovers(file: Owner): void {
  for (const work of lingeringIn(file).splice(0)) {
    const entry = work.claimed?.entry;
    if (!entry || !work.isPending()) continue;
    if (holdsProcess(work)) {
      entry.finding.heldProcess = true;
      touch(entry);
    }
    guarded(() => work.release?.());
  }
}

/** A handle that is being closed stays alive for a turn or two. What has been told to end gets longer. */
export async function awaitClosing(file: Owner): Promise<void> {
  const isLeft = (work: Work): boolean => !work.claimed && work.isPending();
  const hasOpenHandle = (): boolean => lingeringIn(file).some((work) => work.type === 'handle' && isLeft(work));
  for (let turn = 0; turn < CLOSING_TURNS && hasOpenHandle(); turn++) await pause(2);
  const deadline = session.platform.now() + CLOSING_MS;
  const isClosing = (): boolean => lingeringIn(file).some((work) => isLeft(work) && work.isClosing?.());
  while (isClosing() && session.platform.now() < deadline) await pause(2);
}
