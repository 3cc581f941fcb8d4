/** What one round of watch mode changed. An edit moves lines, so a finding is known by its owner and its words. */
import { type Finding, ownerKey } from '../core/findings/finding.ts';
import { steadyText } from '../core/text.ts';
import { type Cause, newCausesOf } from './causes.ts';
import { groupBy } from './group-by.ts';

const keyOf = ({ kind, owner, at, message }: Finding): string =>
  [kind, ownerKey(owner), at?.file, steadyText(message)].join('\n');

/** The causes in `after` that have more of some finding than `before` does. With `isWhole`, more of each. */
function gained(before: Finding[], after: Finding[], isWhole: boolean): Cause[] {
  const left = groupBy(before, keyOf);
  const isGained = (finding: Finding): boolean => !left.get(keyOf(finding))?.pop();
  return newCausesOf(after).filter(
    ({ findings }) => findings.filter(isGained).length >= (isWhole ? findings.length : 1),
  );
}

export function changesOf(earlier: Finding[], now: Finding[]): { added: Cause[]; fixed: Cause[] } {
  return { added: gained(earlier, now, false), fixed: gained(now, earlier, true) };
}
