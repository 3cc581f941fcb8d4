/** Names the tests that a runner ran and we did not see. */
import type { TestRun } from '../../core/events.ts';
import type { Tally } from '../../core/handover.ts';
import { plural } from '../../core/text.ts';
import { groupBy } from '../../report/group-by.ts';
import { relativePath } from '../../stack/paths.ts';

const MAX_NAMED = 5;

/**
 * One sentence for each runner. Only passed tests are counted, since one that failed in a hook may never have begun. In
 * watch mode `tests` has only each file's last run, so a file counts as watched if any of its tests was.
 */
export function unwatchedNotes(tallies: Tally[], tests: TestRun[], root: string, isWatching = false): string[] {
  const seen = groupBy(tests, ({ file }) => file);
  const gaps = [...groupBy(tallies, ({ path }) => relativePath(path, root))].flatMap(([file, runs]) => {
    const counted = isWatching ? runs.slice(-1) : runs;
    const count = counted.reduce((sum, { passed }) => sum + passed, 0) - (seen.get(file)?.length ?? 0);
    return count > 0 && !(isWatching && seen.has(file)) ? [{ file, count, runner: runs[0]?.runner }] : [];
  });
  return [...groupBy(gaps, ({ runner }) => runner)].map(([runner, own]) => {
    const count = own.reduce((sum, gap) => sum + gap.count, 0);
    const files = own.map(({ file }) => file).sort();
    const more = files.length > MAX_NAMED ? ` and ${plural(files.length - MAX_NAMED, 'more file')}` : '';
    return `${runner} ran ${plural(count, 'test')} unwatched, in ${files.slice(0, MAX_NAMED).join(', ')}${more}.`;
  });
}
