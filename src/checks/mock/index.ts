import type { Check } from '../../core/lifecycle/check.ts';
import { watchSpies } from '../../probes/mocks/spies.ts';
import { reportSuspects } from '../shared/writes.ts';
import { judgeClockSpies, noteSpyOnClock } from './clock-spies.ts';
import { forgetReplies } from './replies.ts';
import { forgetMocksOf, forgetSettings, lookAtCalls, reportEarlyUses } from './settings.ts';
import { judgeClocks, judgeSpies, noteLastingSpy } from './spies.ts';

export const mockCheck: Check = {
  kinds: ['mock'],
  install() {
    watchSpies(noteSpyOnClock);
    watchSpies(noteLastingSpy);
  },
  beforeCall({ owner, phase }) {
    lookAtCalls(owner.kind === 'test' ? owner : undefined);
    if (phase === 'body') judgeClockSpies(owner);
  },
  judge(owner) {
    lookAtCalls(owner.parent?.kind === 'test' ? owner.parent : undefined);
    forgetMocksOf(owner);
    if (owner.kind !== 'test') return;
    reportEarlyUses(owner);
    judgeSpies(owner);
    judgeClocks(owner);
    judgeClockSpies(owner);
    reportSuspects(owner);
  },
  closeFile({ realm }) {
    if (realm.sharesModules) return;
    forgetSettings();
    forgetReplies();
  },
};
