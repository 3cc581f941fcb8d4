/** `bisect` runs a chosen few of the tests. Adapters ask here, and have their runner skip the rest. */
import { ownerKey } from './finding.ts';
import type { Owner } from './owner.ts';
import { session } from './session.ts';

let selected: Set<string> | undefined;

/** Whether to skip the test or suite that has this title in `parent`. */
export function isLeftOut({ name }: Owner, title: string): boolean {
  const { only } = session.settings;
  if (!only) return false;
  selected ??= new Set(only);
  return !selected.has(ownerKey({ file: name.file, titles: [...name.titles, title] }));
}
