import { plural } from '../../core/text.ts';
import { newCausesOf } from '../../report/causes.ts';
import type { Report } from '../../report/json.ts';
import { DIALECTS } from '../command-line.ts';
import { choresOf } from './plan.ts';

/** Each file with a finding is parsed, and a run must not be slow to end. */
const MAX_FINDINGS = 300;

/** For a run's summary: how many of its causes `fix` has an edit for. */
export function offerToFix({ findings, runners, root, testRuns }: Report): string | undefined {
  const [runner = ''] = runners;
  if (runners.length !== 1 || !DIALECTS[runner]) return undefined;
  const testFiles = [...new Set(testRuns.map(({ file }) => file))];
  const shown = findings.filter(({ level }) => level !== 'known');
  const chores = choresOf(shown.slice(0, MAX_FINDINGS), { root, runner, testFiles });
  const { length } = newCausesOf(chores.flatMap((chore) => (chore.remedies.length > 0 ? chore.findings : [])));
  const count = `${shown.length > MAX_FINDINGS ? 'at least ' : ''}${plural(length, 'cause')}`;
  return length > 0 ? count : undefined;
}
