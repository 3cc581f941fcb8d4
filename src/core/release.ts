import { touch } from './ledger.ts';
import type { Owner } from './owner.ts';
import { guarded, session } from './session.ts';
import { lingeringIn } from './work.ts';

/** Lets go of a file's reported leftovers, so that the process can exit. */
export function releaseLeftovers(file: Owner): void {
  for (const work of lingeringIn(file).splice(0)) {
    const entry = work.claimed?.entry;
    if (!entry || !work.isPending()) continue;
    const holds = work.type === 'handle' || work.type === 'interval' || file.realm.waitsForTimers;
    if (holds && work.type !== 'task' && !session.platform.isPage) {
      entry.finding.heldProcess = true;
      touch(entry);
    }
    guarded(() => work.release?.());
  }
}
