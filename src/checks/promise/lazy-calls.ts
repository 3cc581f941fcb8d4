/** What a library hands out to be awaited, and that does nothing until it is: a request, or an async `act`. */
import type { Part } from '../../core/findings/draft.ts';
import type { LazyCall, Probes } from '../../core/library.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { lingeringIn } from '../../core/lifecycle/work.ts';
import { callsDoneEarlyAt } from '../../source/calls.ts';
import { attach } from '../shared/leftovers.ts';
import { lastHolderOf } from './dropped-call.ts';
import { reportDropped } from './report.ts';
import { leadsThrough } from './waiting.ts';

const DEPTH = 12;
const MAX_PER_OWNER = 1000;

const lazyCallsOf = perOwner<{ origin: Origin; lazy: LazyCall }[]>(() => []);

export const noteLazyCall: Probes['noteLazyCall'] = (boundary, lazy) => {
  const scope = currentScope();
  if (scope?.owner.kind !== 'test' || scope.owner.state !== 'open' || !isOn('promise')) return;
  const { owner } = scope;
  const list = lazyCallsOf(owner);
  if (list.at(-1)?.lazy.isStarted()) list.pop();
  if (list.length < MAX_PER_OWNER) list.push({ origin: originOfCall(boundary, DEPTH), lazy });
};

export function reportLazyCalls(owner: Owner): void {
  for (const { lazy, origin } of lazyCallsOf.take(owner) ?? []) {
    const call = lazy.isStarted() ? undefined : lastHolderOf(origin.frames, { isLibrarys: true });
    if (!call || !isTestCode(call, owner)) continue;
    const { how, mayBeReturned } = call.usage;
    const isMistake = how === 'dropped' || (how === 'kept' && !mayBeReturned && !owner.hasFailed && !lazy.mayBeKept());
    if (!isMistake && !callsDoneEarlyAt(call)) continue;
    // It would have closed the server that it opened for itself.
    const servers = lingeringIn(owner.file).filter(
      (work) => work.owner === owner && work.type === 'handle' && work.isAlive() && leadsThrough(call, work),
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
      upgrade: how === 'returned' ? 'marked-statement' : 'brief-promise',
      replaces,
    });
    if (claim.entry) for (const server of servers) attach(server, claim);
  }
}
