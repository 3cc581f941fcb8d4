/** I/O in flight whose callback is written in the test. */
import { libraryOf } from '../../core/libraries.ts';
import { isCallFrame } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { afterMicrotasks } from '../../probes/async/thenables.ts';
import { callbackAt, usageAt } from '../../source/calls.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { isLeftOver } from '../shared/leftovers.ts';
import { type Call, reportDropped } from './report.ts';

/** What was in flight when the body ended. Mocha lets the event loop turn before it goes on. */
const inFlightOf = perOwner<Work[]>(() => []);

const hookOf = perOwner<{ scope?: Scope }>(() => ({}));

const mayHaveCallback = ({ takesCallback, mayNeverEnd }: Work): boolean => Boolean(takesCallback || mayNeverEnd);

/** An after hook that is still running once the microtasks have may be waiting for these callbacks. */
export function noteAfterHook(scope: Scope): void {
  const { owner } = scope;
  if (scope.phase !== 'after' || inFlightOf(owner).length === 0) return;
  hookOf(owner).scope = scope;
  afterMicrotasks(() => hookOf(owner).scope === scope && owner.state === 'open' && inFlightOf(owner).splice(0));
}

export function noteHookEnd(owner: Owner): void {
  hookOf.take(owner);
}

export function noteIoInFlight(test: Owner): void {
  for (const work of test.work) if (mayHaveCallback(work) && work.isPending()) inFlightOf(test).push(work);
}

/** Through the application or a library, a function is taken for the I/O's callback only if it is given an error first. */
function callWithCallback({ origin, owner, mayNeverEnd, statement }: Work): Call | undefined {
  if (statement?.lineage().some(({ hasCalledBack, site }) => hasCalledBack && site.role === 'call')) return undefined;
  const calls = origin?.chain().flatMap(({ frames }) => frames.filter(isCallFrame)) ?? [];
  const index = calls.findIndex((frame) => isTestCode(frame, owner));
  const frame = calls[index];
  const [callback, usage] = frame ? [callbackAt(frame), usageAt(frame)] : [];
  if (!callback || !usage || usage.how === 'awaited') return undefined;
  const isStraight = calls
    .slice(0, index)
    .every((each) => classifyFile(each.file) === 'runtime' || (!mayNeverEnd && libraryOf(each)?.adopt));
  // The callback of a write does not wait for the reply.
  if (mayNeverEnd && isStraight && !/^(?:get|request)$/.test(usage.names.at(-1) ?? '')) return undefined;
  // A name may hold anything, unless the call started the I/O there and then.
  const isSure = callback.takesError || (isStraight && (callback.isInline || origin?.frames.includes(frame as Frame)));
  return isSure ? { ...usage.start, line: usage.start.line ?? 0, endLine: usage.endLine } : undefined;
}

export function reportCallbacks(owner: Owner): void {
  const inFlight = inFlightOf.take(owner);
  const left = owner.work.filter((work) => mayHaveCallback(work) && isLeftOver(work));
  if (!inFlight && left.length === 0) return;
  const finished = inFlight && session.settings.graceMs === 0 ? inFlight : [];
  for (const work of new Set([...finished, ...left])) {
    const call = work.claimed ? undefined : callWithCallback(work);
    if (!call) continue;
    reportDropped({
      owner,
      call,
      origin: work.origin,
      works: [work],
      message: `The ${owner.kind} ended before this call's callback, which is waiting for ${work.describe()}`,
      hint: 'Make the test wait for the callback: await the promise form of the call, or call done() inside it.',
      upgrade: 'brief-promise',
    });
  }
}
