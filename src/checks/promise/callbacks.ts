/** I/O in flight whose callback is written in the test. */
import { libraryOf } from '../../core/libraries.ts';
import { isCallFrame } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Work } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { promisesOf } from '../../probes/async/promise-record.ts';
import { callbackAt, usageAt } from '../../source/calls.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { isLeftOver } from '../shared/leftovers.ts';
import type { DroppedCall } from './dropped-call.ts';
import { reportDropped } from './report.ts';

/** What was in flight when the body ended. Mocha lets the event loop turn before it goes on. */
const inFlightOf = perOwner<Work[]>(() => []);

const mayHaveCallback = ({ takesCallback, mayNeverEnd }: Work): boolean => Boolean(takesCallback || mayNeverEnd);

export function noteIoInFlight(test: Owner): void {
  for (const work of test.work) if (mayHaveCallback(work) && work.isPending()) inFlightOf(test).push(work);
}

/** Through the application or a library, a function is taken for the I/O's callback only if it is given an error first. */
function callWithCallback({ origin, owner, mayNeverEnd }: Work): DroppedCall | undefined {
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
  return isSure ? { at: usage.start, usage, isTests: true, isDeliberate: false } : undefined;
}

export function reportCallbacks(owner: Owner): void {
  const inFlight = inFlightOf.take(owner);
  const left = owner.work.filter((work) => mayHaveCallback(work) && isLeftOver(work));
  if (!inFlight && left.length === 0) return;
  const hasHookWaited = promisesOf(owner).some(({ phase, hasContinued }) => phase === 'after' && hasContinued);
  const finished = inFlight && !hasHookWaited && session.settings.graceMs === 0 ? inFlight : [];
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
