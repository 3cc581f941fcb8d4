/** `bisect` runs a chosen few of the tests. Adapters ask here, and have their runner skip the rest. */
import { ownerKey } from '../findings/finding.ts';
import type { Owner } from './owner.ts';
import { perSession, session } from './session.ts';

const selected = perSession(() => new Set(session.settings.only));

/** Whether to skip the test or suite that has this title in `parent`. */
export function isLeftOut({ name }: Owner, title: string): boolean {
  if (!session.settings.only) return false;
  return !selected().has(ownerKey({ file: name.file, titles: [...name.titles, title] }));
}
