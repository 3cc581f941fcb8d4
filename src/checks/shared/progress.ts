/** Tells the command what a slow test is waiting for. A process that hangs, or is killed, cannot be asked afterwards. */
import { setInterval } from 'node:timers';
import { KINDS } from '../../core/findings/finding.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { innermostTests, outside } from '../../core/lifecycle/context.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { isInternal, isTimer } from '../../core/lifecycle/work.ts';
import { relativePath } from '../../stack/paths.ts';
import { lineOfBody } from '../promise/stopped-body.ts';
import { describePending } from './leftovers.ts';

const BEAT_MS = 500;
const MAX_LISTED = 4;

/** Each look is twice as long after the last, since reading stacks takes the test's own time. */
const nextLookOf = perOwner(() => ({ age: BEAT_MS }));

function tell(test: Owner): void {
  const line = lineOfBody(test);
  const place = line && `at ${relativePath(line.file, session.settings.root)}:${line.line}`;
  const work = test.work.slice(0, 100).filter((each) => each.isPending() && !(isTimer(each) && isInternal(each)));
  const waiting = [
    ...(place ? [place] : []),
    ...work.slice(0, MAX_LISTED).map((each) => `for ${describePending(each)}`),
  ];
  session.sink({ type: 'waiting', test: { ...test.name, waiting } });
}

function beat(): void {
  for (const test of innermostTests()) {
    const age = session.platform.now() - test.start;
    if (test.state !== 'open' || age < nextLookOf(test).age) continue;
    nextLookOf(test).age = age * 2;
    tell(test);
  }
}

export const progressCheck: Check = {
  kinds: [...KINDS],
  install() {
    if (!session.isStandalone) outside(() => setInterval(() => guarded(beat), BEAT_MS / 2).unref());
  },
  onCutShort: tell,
};
