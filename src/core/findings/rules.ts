import { classifyFile, packageOf } from '../../stack/classify.ts';
import { matches } from '../pattern.ts';
import type { IgnoreRule } from '../settings.ts';
import type { Finding, Kind } from './finding.ts';

/** What a rule looks at. `stack` and `at` may be getters, since a rule that does not need them must not pay for them. */
export type Subject = Pick<Finding, 'message' | 'owner' | 'groups' | 'stack' | 'at'> & { kinds: Kind[] };

/** The packages that the call went through between the user's code and the finding. */
export function packagesBehind({ stack }: Pick<Finding, 'stack'>): string[] {
  const userIndex = stack.findIndex((frame) => classifyFile(frame.file) === 'user');
  return (userIndex === -1 ? stack : stack.slice(0, userIndex)).flatMap((frame) => packageOf(frame.file) ?? []);
}

/** Where the project's line is only the call that scheduled a library's, that library is blamed too. */
function filesBlamed({ at, stack }: Subject): string[] {
  const isIndirect = stack.find(({ file }) => classifyFile(file) === 'user')?.scheduled;
  return [at, isIndirect && stack[0]].flatMap((place) => place?.file ?? []);
}

export function ruleMatches(rule: IgnoreRule, subject: Subject): boolean {
  const { kind, message, test, group, file, origin } = rule;
  if (kind !== undefined && !subject.kinds.includes(kind)) return false;
  if (message !== undefined && !matches(message, subject.message)) return false;
  if (
    test !== undefined &&
    ![subject.owner.titles.join(' '), ...subject.owner.titles].some((title) => matches(test, title))
  ) {
    return false;
  }
  if (group !== undefined && !subject.groups?.some((label) => matches(group, label))) return false;
  if (
    file !== undefined &&
    !matches(file, subject.owner.file) &&
    !filesBlamed(subject).some((each) => matches(file, each))
  )
    return false;
  if (rule.package !== undefined && !packagesBehind(subject).includes(rule.package)) return false;
  return (
    origin === undefined ||
    subject.stack.some((frame) =>
      origin.some((pattern) => matches(pattern, frame.file) || matches(pattern, frame.function ?? '')),
    )
  );
}
