import type { Check } from '../core/check.ts';
import type { FindingFrame } from '../core/finding.ts';
import { isSaturated, report } from '../core/ledger.ts';
import { isEnvironmentFrame } from '../core/libraries.ts';
import { isUserFrame, lineKey, traceOf } from '../core/origin.ts';
import type { Owner, Work } from '../core/owner.ts';
import { guarded, session } from '../core/session.ts';
import { isTimer } from '../core/work.ts';
import { usageAt } from '../source/calls.ts';
import { classifyFile } from '../stack/classify.ts';
import type { Frame } from '../stack/frame.ts';
import { firstClaimOf, isLeftOver, reportLeftovers } from './leftovers.ts';
import { isHandedToUser, isSameCall, type Making, makingOf, waitersOf } from './probes/promise-graph.ts';
import {
  enterDirectCall,
  leaveDirectCall,
  type PromiseRecord,
  promisesOf,
  trackPromises,
  watchLateContinuations,
} from './probes/promises.ts';

/** Leftovers beyond these, in one owner, are reported as timers. */
const MAX_EXPLAINED = 200;
const EXECUTOR_DEPTH = 5;

/** Whether a promise can be waiting for this work. A timer is set in a promise's executor, or by timers/promises. */
function canBeAwaited(work: Work): boolean {
  if (!isTimer(work)) return work.type === 'io';
  const frames = work.origin?.frames.filter((frame) => !isEnvironmentFrame(frame)) ?? [];
  if (frames.some(({ file }) => file === 'node:timers/promises')) return true;
  const calls = frames.filter(({ file }) => !file.startsWith('node:'));
  const executor = calls.slice(0, EXECUTOR_DEPTH).findIndex((frame) => frame.new && frame.function === 'Promise');
  // The runner calls the whole test from an executor of its own.
  return executor !== -1 && classifyFile(calls[executor + 1]?.file ?? '') !== 'runner';
}

/** The end of the chain that hangs on a promise, or nothing if it lost a race and so nobody waits for it. */
function endOfChain(record: PromiseRecord, pending: PromiseRecord[]): PromiseRecord | undefined {
  for (let end = record; ;) {
    const [waiter] = waitersOf(end);
    if (!waiter) return end;
    const { how, calls } = makingOf(waiter);
    if (how === 'await' || how === 'adopted') return end;
    const next =
      how === 'combined'
        ? pending.find(
            (other) => makingOf(other).how === 'combinator' && isSameCall(makingOf(other).calls[0], calls[0]),
          )
        : waiter;
    if (!next || next === end) return next;
    end = next;
  }
}

/**
 * Follows a promise out through the functions that return it, to the call whose result is dropped. One that is kept,
 * in a variable or as an argument, counts only if nothing has come to wait for it.
 */
function droppingCall(making: Making, isUnused: boolean): Frame | undefined {
  if (!isHandedToUser(making)) return undefined;
  let returning: Frame | undefined;
  for (const frame of making.calls.slice(making.calls.findIndex(isUserFrame))) {
    if (!isUserFrame(frame)) break;
    const usage = usageAt(frame)?.how;
    if (usage !== 'returned')
      return usage === 'dropped' || usage === 'voided' || (usage === 'kept' && isUnused) ? frame : undefined;
    returning = frame;
  }
  // It was returned to code that ignores it, such as `forEach` or an event emitter.
  return isUnused ? returning : undefined;
}

/** The call that lacks `await`: of the pending promises made by the calls that led to the work, the outermost. */
function unawaitedCall(work: Work, pending: PromiseRecord[]): Frame | undefined {
  const lines = work.origin?.chain().flatMap(({ frames }) => frames.filter(isUserFrame).map(lineKey)) ?? [];
  let outermost: { call: Frame; depth: number } | undefined;
  for (const record of pending) {
    const making = makingOf(record);
    if (making.how === 'await' || making.how === 'combined') continue;
    const userCalls = making.calls.filter(isUserFrame).slice(0, 2);
    if (userCalls.length === 0 || !userCalls.every((frame) => lines.includes(lineKey(frame)))) continue;
    const end = endOfChain(record, pending);
    const call = end && droppingCall(making, end === record && waitersOf(end).length === 0);
    const depth = call ? lines.indexOf(lineKey(call)) : -1;
    if (call && (!outermost || depth > outermost.depth)) outermost = { call, depth };
  }
  return outermost?.call;
}

function stackThrough(call: Frame, work: Work): FindingFrame[] {
  const stack = traceOf(work.origin);
  return stack.some((frame) => lineKey(frame) === lineKey(call)) ? stack : [...stack, { ...call, scheduled: true }];
}

function reportUnawaited(owner: Owner, leftovers: Work[], pending: PromiseRecord[]): void {
  const byCall = new Map<string, { call: Frame; works: [Work, ...Work[]] }>();
  for (const work of leftovers) {
    const call = canBeAwaited(work) ? unawaitedCall(work, pending) : undefined;
    const group = call && byCall.get(lineKey(call));
    if (group) group.works.push(work);
    else if (call) byCall.set(lineKey(call), { call, works: [work] });
  }
  for (const { call, works } of byCall.values()) {
    const [work] = works;
    reportLeftovers(works, {
      kind: 'promise',
      alsoKind: isTimer(work) ? 'timer' : undefined,
      owner,
      message: `A promise that nobody awaited is still waiting for ${work.describe()}`,
      frames: () => stackThrough(call, work),
      at: call,
    });
  }
}

/** The later links of a chain are part of its finding. */
const reported = new WeakSet<PromiseRecord>();

function reportLateContinuation(record: PromiseRecord): void {
  const { owner, origin } = record;
  // With a leftover already found, this is its effect and not a second cause.
  if (firstClaimOf(owner).claim || isSaturated(owner, 'promise')) return;
  // Most are a runner's or a library's, and the top of the stack shows that.
  if (!origin.framesTo(({ line }) => line !== undefined).some(isUserFrame)) return;
  const { how, calls } = makingOf(record);
  // A `catch` goes on when its promise is fulfilled too, and then runs no code.
  if (!['await', 'then', 'finally'].includes(how) || calls.length === 0) return;
  for (let link = record.parent; link; link = link.parent) if (reported.has(link)) return;
  reported.add(record);
  const stack = traceOf(origin);
  report({
    kind: 'promise',
    owner,
    message: `A promise that nobody awaited ran more code after its ${owner.kind} had ended`,
    frames: () => stack,
    at: stack.find((frame) => isUserFrame(frame) && usageAt(frame)?.how === 'dropped'),
    isAct: true,
  });
}

export const promiseCheck: Check = {
  kinds: ['promise'],
  install() {
    if (trackPromises()) watchLateContinuations((record) => guarded(() => reportLateContinuation(record)));
    else session.sink({ type: 'notice', text: 'The promise check is off: this runtime has no promise hooks.' });
  },
  beforeCall: enterDirectCall,
  afterCall: leaveDirectCall,
  judge(owner) {
    const records = promisesOf(owner).splice(0);
    const leftovers = owner.work.slice(0, MAX_EXPLAINED).filter(isLeftOver);
    if (leftovers.length === 0) return;
    const pending = records.filter((record) => !record.isSettled || record.outlived);
    reportUnawaited(owner, leftovers, pending);
  },
};
