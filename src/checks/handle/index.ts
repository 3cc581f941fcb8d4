import type { Draft } from '../../core/findings/draft.ts';
import type { FindingFrame } from '../../core/findings/finding.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { isUserFrame, traceOf } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { lingeringIn } from '../../core/lifecycle/work.ts';
import { watchConnections, watchServers } from '../../probes/net/connections.ts';
import { loanOf } from '../../probes/net/loans.ts';
import { adviceOn, withAdvice } from '../shared/advice.ts';
import { reportLeftovers } from '../shared/leftovers.ts';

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
  // Whoever made a client or a server can close it.
  reportLeftovers([work], withAdvice({ ...draft, isFixable: frames().some(isUserFrame) }, advice));
}

export const handleCheck: Check = {
  kinds: ['handle'],
  install() {
    watchConnections();
    watchServers();
  },
  closeFile(file) {
    for (const work of lingeringIn(file)) {
      if (work.type === 'handle' && !work.claimed && work.isPending()) reportHandle(work);
    }
  },
};
