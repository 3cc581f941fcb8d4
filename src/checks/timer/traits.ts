/** What a timer's stack says of whose it is, and of what it will do. */
import { isEnvironmentFrame, isWrapperFrame } from '../../core/libraries.ts';
import { isCallFrame, isUserFrame } from '../../core/lifecycle/origin.ts';
import type { Work } from '../../core/lifecycle/owner.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import { callerOf, isTimer } from '../../core/lifecycle/work.ts';
import { usageAt } from '../../source/calls.ts';
import { mayHaveRace } from '../../source/screens.ts';
import { callsWrappedFunctionAt, isOnlyRaced, passesFunctionAt } from '../../source/timers.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';

const CLOSER = /(?:^|\.)_?(?:close|end|destroy|disconnect|quit|terminate)$/;
const CALLS_BACK = /debounce|throttle/i;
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

/** Whether a dependency's timer was given code of the project's to run. A pool's or a cache's was not. */
export function mayCallProject(work: Work): boolean {
  const calls = callsOf(work);
  const index = calls.findIndex(isUserFrame);
  const own = index === -1 ? calls : calls.slice(0, index);
  if (own.some((frame) => CALLS_BACK.test(`${frame.function} ${frame.file.replace(/.*node_modules/, '')}`)))
    return true;
  const call = calls[index];
  return call !== undefined && (passesFunctionAt(call) || (work.type === 'timeout' && callsWrappedFunctionAt(call)));
}

/** The calls that made the promise which this timer will settle, innermost first. Empty for any other timer. */
export function sleepersOf(work: Work): Frame[] {
  const frames = work.origin?.frames.filter((frame) => !isEnvironmentFrame(frame) && !isWrapperFrame(frame)) ?? [];
  const calls = frames.filter(({ file }) => !file.startsWith('node:'));
  // Below Node's own sleep, an executor is the one from which the runner calls the test.
  const isNodes = frames.some(({ file }) => file === 'node:timers/promises');
  const executor = calls
    .slice(0, isNodes ? 0 : EXECUTOR_DEPTH)
    .findIndex((frame) => frame.new && frame.function === 'Promise');
  const isSleep = isNodes || executor !== -1;
  return isSleep ? calls.slice(executor + 1).filter(isCallFrame) : [];
}

export function lostRace(work: Work): boolean {
  const calls = work.type === 'timeout' ? sleepersOf(work).filter(isUserFrame) : [];
  if (!calls.some(({ file }) => mayHaveRace(file))) return false;
  const call = calls.find((frame) => (usageAt(frame)?.how ?? 'returned') !== 'returned');
  return call !== undefined && isOnlyRaced(call);
}

/** A sleep runs nothing by itself. What waits for it is seen when that goes on. */
export function runsProjectCode(work: Work): boolean {
  if (!isTimer(work)) return false;
  const isSleep = sleepersOf(work).length > 0;
  if (isDependencys(work)) return !isSleep && mayCallProject(work);
  return !(
    work.hasBuiltInCallback?.() ||
    (isSleep && (!work.hasBuiltInCallback || callerOf(work).isWindows || lostRace(work)))
  );
}
