/** A member of an imported module that a test replaced for good. Unless it is a class's method, it is looked for only once a later test fails. */
import { noteActivity, report } from '../../core/findings/ledger.ts';
import { type Entry, type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { membersReplacedIn } from '../../source/members.ts';
import { mayAssignMember, mayAssignMethod } from '../../source/screens.ts';
import { isNamedFor } from '../../source/writes.ts';
import { reportIfLeftBehind, type Write } from '../shared/writes.ts';

const MAX_PASSED = 1000;

const recordOf = perOwner((file) => ({
  isWatched: mayAssignMember(file.path),
  assignsMethod: mayAssignMethod(file.path),
  /** The findings for methods, by name. */
  methods: new Map<string, Entry | undefined>(),
  /** By title. A title that two tests have stands for neither. */
  passed: new Map<string, Owner | undefined>(),
  writes: new Map<string, Write>(),
}));

function reportMethods(test: Owner): void {
  for (const { name, title, line, isMethod } of membersReplacedIn(test.path)) {
    if (!isMethod || title !== test.name.titles.at(-1)) continue;
    const { entry } = report({
      kind: 'global',
      owner: test,
      message: `The method "${name}" was left replaced`,
      hint: 'Put the old method back in the test or in afterEach, or replace it with a spy and restore that.',
      cause: `${name} in ${test.name.file}`,
      frames: () => [line],
      upgrade: 'replaced-method',
      replaces: [{ kind: 'global', message: afterFailure(name) }],
    });
    recordOf(test.file).methods.set(name, entry);
  }
}

const afterFailure = (name: string): string =>
  `"${name}" of an imported module was left replaced, and a later test failed while it was so`;

export function judgeMembers(test: Owner): void {
  const { isWatched, assignsMethod, methods, passed, writes } = recordOf(test.file);
  if (!isWatched) return;
  if (!test.hasFailed) {
    if (assignsMethod) reportMethods(test);
    const title = test.name.titles.at(-1) ?? '';
    if (passed.size < MAX_PASSED) passed.set(title, passed.has(title) ? undefined : test);
    return;
  }
  for (const { name, title, line } of passed.size > 0 ? membersReplacedIn(test.path) : []) {
    const owner = passed.get(title);
    if (!owner || !isNamedFor(test.path, test.name.titles, { area: 'global', name })) continue;
    const reported = methods.get(name);
    if (reported) noteActivity(reported);
    if (methods.has(name)) continue;
    const message = afterFailure(name);
    const write = writes.get(name) ?? {
      scope: { owner, phase: 'body' },
      describe: () => ({ kind: 'global', message, frames: [line] }),
    };
    writes.set(name, write);
    reportIfLeftBehind(write, test);
  }
}
