/** What a library hands out to be awaited, and that does nothing until it is: a request, or an async `act`. */
import type { Part } from '../../core/findings/draft.ts';
import type { LazyCall, Probes } from '../../core/library.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { isCallFrame, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { lingeringIn } from '../../core/lifecycle/work.ts';
import { execution } from '../../probes/async/budget.ts';
import { attach } from '../shared/leftovers.ts';
import { droppingCall, leadsThrough, type Result } from './dropped-call.ts';
import { reportDropped } from './report.ts';

const DEPTH = 12;
const MAX_PER_OWNER = 1000;

const lazyCallsOf = perOwner<(Result & { lazy: LazyCall })[]>(() => []);

export const noteLazyCall: Probes['noteLazyCall'] = (boundary, lazy) => {
  const scope = currentScope();
  if (scope?.owner.kind !== 'test' || scope.owner.state !== 'open' || !isOn('promise')) return;
  const { owner } = scope;
  const list = lazyCallsOf(owner);
  if (list.at(-1)?.lazy.isStarted()) list.pop();
  if (list.length < MAX_PER_OWNER)
    list.push({ owner, origin: originOfCall(boundary, DEPTH), isDirect: execution.isDirect, lazy });
};

export function reportLazyCalls(owner: Owner): void {
  for (const result of lazyCallsOf.take(owner) ?? []) {
    const { lazy, origin } = result;
    if (lazy.isStarted()) continue;
    const calls = origin.frames.filter(isCallFrame);
    const call = droppingCall(result, calls, true);
    if (!call || call.isDeliberate || !isTestCode(call.at, owner)) continue;
    if (call.usage.how === 'kept' && (owner.hasFailed || lazy.mayBeKept())) continue;
    // It would have closed the server that it opened for itself.
    const servers = lingeringIn(owner.file).filter(
      (work) => work.owner === owner && work.type === 'handle' && work.isAlive() && leadsThrough(call, work.origin),
    );
    const replaces = servers.map((work): Part => ({
      kind: 'handle',
      message: work.describe(),
      frames: () => traceOf(work.origin),
    }));
    const claim = reportDropped({
      owner,
      call,
      origin,
      message: lazy.message,
      hint: lazy.hint,
      upgrade: 'brief-promise',
      replaces,
    });
    if (claim.entry) for (const server of servers) attach(server, claim);
  }
}
