/** A member of an imported module that a test replaced for good. It is looked for only once a later test fails. */
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { membersReplacedIn } from '../../source/members.ts';
import { mayAssignMember } from '../../source/screens.ts';
import { isNamedFor } from '../../source/writes.ts';
import { reportIfLeftBehind, type Write } from '../shared/writes.ts';

const MAX_PASSED = 1000;

const recordOf = perOwner((file) => ({
  isWatched: mayAssignMember(file.path),
  /** By title. A title that two tests have stands for neither. */
  passed: new Map<string, Owner | undefined>(),
  writes: new Map<string, Write>(),
}));

export function judgeMembers(test: Owner): void {
  const { isWatched, passed, writes } = recordOf(test.file);
  if (!isWatched) return;
  if (!test.hasFailed) {
    const title = test.name.titles.at(-1) ?? '';
    if (passed.size < MAX_PASSED) passed.set(title, passed.has(title) ? undefined : test);
    return;
  }
  for (const { name, title, line } of passed.size > 0 ? membersReplacedIn(test.path) : []) {
    const owner = passed.get(title);
    if (!owner || !isNamedFor(test.path, test.name.titles, { area: 'global', name })) continue;
    const message = `"${name}" of an imported module was left replaced, and a later test failed while it was so`;
    const write = writes.get(name) ?? {
      scope: { owner, phase: 'body' },
      describe: () => ({ kind: 'global', message, frames: [line] }),
    };
    writes.set(name, write);
    reportIfLeftBehind(write, test);
  }
}
