import type { Draft } from '../../core/findings/draft.ts';
import type { FindingFrame } from '../../core/findings/finding.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { isUserFrame, traceOf } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { lingeringIn } from '../../core/lifecycle/work.ts';
import { followCallers, forgetCallers, type WatchedServer } from '../../probes/net/callers.ts';
import { watchConnections, watchServers } from '../../probes/net/connections.ts';
import { loanOf } from '../../probes/net/loans.ts';
import { adviceOn, withAdvice } from '../shared/advice.ts';
import { traceToFirstCall } from '../shared/first-call.ts';
import { reportLeftovers } from '../shared/leftovers.ts';
import { findingOfWhole } from './parts.ts';

function reportHandle(work: Work): void {
  const message = work.describe();
  const frames = (): FindingFrame[] => traceOf(work.origin);
  const loan = loanOf(work);
  if (loan) {
    return void reportLeftovers([work], {
      kind: 'handle',
      owner: loan.owner,
      message: 'A client that was taken from a pool was never given back',
      hint: loan.hint,
      frames: () => traceOf(loan.origin),
      isFixedAtCall: true,
      upgrade: 'pool-loan',
      replaces: [{ kind: 'handle', message, frames }],
    });
  }
  const advice = adviceOn('handle', frames(), work.owner);
  if (advice?.isHousekeeping) return;
  const upgrade = work.isClosing?.() ? 'stuck-close' : undefined;
  const draft: Draft = { kind: 'handle', owner: work.owner, message, topic: message, hint: work.hint, frames, upgrade };
  // Whoever made a client or a server can close it, and each line that makes one needs its own edit.
  const isFixedAtCall = frames().some(isUserFrame);
  reportLeftovers([work], withAdvice({ ...draft, isFixedAtCall, partOf: findingOfWhole(work) }, advice));
}

export const handleCheck: Check = {
  kinds: ['handle'],
  install() {
    watchConnections();
    watchServers();
  },
  judge(owner) {
    for (const work of lingeringIn(owner.file)) {
      if (work.owner !== owner || work.type !== 'handle') continue;
      if (work.isPending()) traceToFirstCall(work);
      if (owner.kind === 'test' && work.serving && work.isAlive()) followCallers(work.serving as WatchedServer, owner);
    }
  },
  closeFile(file) {
    const open = lingeringIn(file).filter((work) => work.type === 'handle' && !work.claimed && work.isPending());
    // Servers come first, since a socket may be a part of one.
    for (const work of open.toSorted((a, b) => Number(!a.serving) - Number(!b.serving))) reportHandle(work);
    if (!file.realm.sharesModules) forgetCallers();
  },
};
