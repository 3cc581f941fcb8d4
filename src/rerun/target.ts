import type { TestRun } from '../core/events.ts';
import { ownerKey, ownerLabel, type OwnerName } from '../core/findings/finding.ts';
import { suggestion, UserError } from '../core/user-error.ts';

const MAX_CHOICES = 10;

export function distinct<Name extends OwnerName>(names: Name[]): Name[] {
  return [...new Map(names.map((name) => [ownerKey(name), name])).values()];
}

/** The test's own title, or that with its suites' and its file's, as any of the runners joins them. */
function namesOf({ file, titles }: OwnerName): string[] {
  const parts = [file, ...titles];
  return [' ', ' › ', ' > '].flatMap((joint) => parts.map((_, start) => parts.slice(start).join(joint)));
}

/** The tests that have this title or, if none has, a title with it inside. */
export function testsTitled(title: string, tests: TestRun[]): TestRun[] {
  const exact = tests.filter((test) => namesOf(test).includes(title));
  const matches = exact.length > 0 ? exact : tests.filter(({ titles }) => titles.join(' ').includes(title));
  if (matches.length > 0) return matches;
  const failing = tests.filter((test) => test.failed);
  const near = (failing.length > 0 ? failing : tests).slice(0, MAX_CHOICES).map(({ titles }) => titles.at(-1) ?? '');
  throw new UserError(`no test that ran has the title "${title}". ${suggestion(title, near)}`);
}

/** A test that failed comes before its namesakes. */
export function findTarget(title: string, tests: TestRun[]): OwnerName {
  const matches = testsTitled(title, tests);
  const failed = matches.filter((test) => test.failed);
  const choices = distinct(failed.length > 0 ? failed : matches);
  const [first] = choices;
  if (first && choices.length === 1) return { file: first.file, titles: first.titles };
  const labels = choices.slice(0, MAX_CHOICES).map((test) => `\n  ${ownerLabel(test)}`);
  throw new UserError(`"${title}" fits ${choices.length} tests. Give --test one in full:${labels.join('')}`);
}
