/** What a timer's stack says of whose it is, and of what it will do. */
import { isEnvironmentFrame, isWrapperFrame, libraryOf } from '../../core/libraries.ts';
import { isCallFrame, isUserFrame } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { callerOf, isRunnersHelper, isTimer } from '../../core/lifecycle/work.ts';
import { usageAt } from '../../source/calls.ts';
import { mayHaveRace } from '../../source/screens.ts';
import { callsWrappedFunctionAt, isOnlyRaced, passesFunctionAt } from '../../source/timers.ts';
import { classifyFile, packageOf } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';

const CLOSER = /(?:^|\.)_?(?:close|end|destroy|disconnect|quit|terminate)$/;
const EXECUTOR_DEPTH = 5;

/** The frames of the call that set it, without those of the runtime or a DOM library above. */
function callsOf(work: Work): Frame[] {
  const frames = work.origin?.frames.filter(isCallFrame) ?? [];
  const start = frames.indexOf(callerOf(work).caller as Frame);
  return start === -1 ? [] : frames.slice(start).filter((frame) => !isWrapperFrame(frame));
}

export function isDependencys(work: Work): boolean {
  const { caller } = callerOf(work);
  return work.type !== 'task' && caller !== undefined && classifyFile(caller.file) === 'library';
}

/** The project's call under which a dependency set it, there and then. */
export function projectsCall(work: Work): Frame | undefined {
  return callsOf(work).find(isUserFrame);
}

/** A limit that a `close()` sets on its own handshake, and clears when that is through. */
export function isForClosing(work: Work): boolean {
  const calls = callsOf(work).slice(0, 3);
  if (work.type !== 'timeout' || !calls[0] || isTestCode(calls[0], work.owner)) return false;
  return calls.some((frame) => frame.file === calls[0]?.file && CLOSER.test(frame.function ?? ''));
}

/**
 * Whether the project's call gave a function to the very package that set this timer: in that call, or when it made what
 * it called, as with a debounce. A test utility such as `act` runs its function there and then.
 */
export function wasGivenProjectCode(work: Work): boolean {
  const calls = callsOf(work);
  const index = calls.findIndex(isUserFrame);
  const [setter, callee, call] = [calls[0], calls[index - 1], calls[index]];
  if (!setter || !callee || !call || packageOf(setter.file) !== packageOf(callee.file)) return false;
  if (libraryOf(callee)?.actsForProject || sleepersOf(work).length > 0) return false;
  return passesFunctionAt(call) || (work.type === 'timeout' && callsWrappedFunctionAt(call));
}

/** The calls that made the promise which this timer will settle, innermost first. Empty for any other timer. */
export function sleepersOf(work: Work): Frame[] {
  const frames = work.origin?.frames.filter((frame) => !isEnvironmentFrame(frame) && !isWrapperFrame(frame)) ?? [];
  const calls = frames.filter(({ file }) => !file.startsWith('node:'));
  // A runner calls the whole test from an executor of its own, and below Node's sleep there is no other.
  const isNodes = frames.some(({ file }) => file === 'node:timers/promises');
  const executor = calls
    .slice(0, isNodes ? 0 : EXECUTOR_DEPTH)
    .findIndex((frame) => frame.new && frame.function === 'Promise');
  const sleepers = isNodes || executor !== -1 ? calls.slice(executor + 1).filter(isCallFrame) : [];
  const isRunners = sleepers[0] && classifyFile(sleepers[0].file) === 'runner' && !isRunnersHelper(work);
  return isRunners ? [] : sleepers;
}

/** A sleep in a function of the tests that the application called. It stands in for I/O, and is the application running on. */
export function isStubsLatency(work: Work): boolean {
  const sleepers = work.type === 'timeout' ? sleepersOf(work) : [];
  const caller = sleepers.find((frame) => !isTestCode(frame, work.owner));
  return caller !== undefined && caller !== sleepers[0] && isUserFrame(caller);
}

/** The call whose promise lost a race, if that is all that it was for. */
export function lostRace(work: Work): Frame | undefined {
  const calls = work.type === 'timeout' ? sleepersOf(work).filter(isUserFrame) : [];
  if (!calls.some(({ file }) => mayHaveRace(file))) return undefined;
  const call = calls.find((frame) => (usageAt(frame)?.how ?? 'returned') !== 'returned');
  return call && isOnlyRaced(call) ? call : undefined;
}

/** Whether the project's code goes on when a sleep ends, after an `await` or in a `then`. */
function isContinued(sleepers: Frame[]): boolean {
  return sleepers.filter(isUserFrame).some((frame) => {
    const usage = usageAt(frame);
    return usage !== undefined && (usage.how === 'awaited' || usage.names.includes('then'));
  });
}

/** A sleep runs nothing by itself, but what waits for it does. */
export function runsProjectCode(work: Work): boolean {
  if (!isTimer(work)) return false;
  if (isDependencys(work)) return wasGivenProjectCode(work);
  const sleepers = sleepersOf(work);
  if (sleepers.length === 0) return !work.hasBuiltInCallback?.();
  if (lostRace(work)) return false;
  return isContinued(sleepers) || (work.hasBuiltInCallback?.() === false && !callerOf(work).isWindows);
}
