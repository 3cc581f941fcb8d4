/** Follows promises through V8's hooks: who made them, from where, and whether they have settled. */
import { captureStackTrace } from '../../core/intercept/built-ins.ts';
import { createShortLivedStamp } from '../../core/intercept/stamp.ts';
import { blankOrigin, currentContinuation, scheduledFrom, setContinuation } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner, Scope } from '../../core/lifecycle/owner.ts';
import { builtin } from '../../stack/host.ts';
import { enterCall, execution, importOrigin, isQuiet, mayCapture } from './budget.ts';
import { PromiseRecord, promisesOf, recordOf, stamps } from './promise-record.ts';
import { markTurn, thisTurn, turns } from './turns.ts';

/** A body's own call may be far above the promise that a library makes for it. */
const DIRECT_DEPTH = 14;
const DEPTH = 8;
export const THRIFTY_DEPTH = 4;
/** A runner wraps a test's body in a few promises of its own, which are made after the one that the body awaits. */
const RUNNER_WRAPPERS = 4;

export interface LateListeners {
  /** These are called for the promises of an owner that has ended. */
  onContinued(record: PromiseRecord): void;
  onSettled(record: PromiseRecord): void;
}

/** For a promise with a parent and no record: where the callback that made it was scheduled. */
const inherited = createShortLivedStamp<Origin>();

/** Scopes in which every promise is captured, with the list that receives them. */
const probes = new Map<Scope, PromiseRecord[]>();

/** What the hooks pass to each other. */
const hooks = {
  isOn: undefined as boolean | undefined,
  late: undefined as LateListeners | undefined,
  /** The records with a parent that the running body or hook has made. The last is the one that it will await. */
  awaited: [] as PromiseRecord[],
  /** The calls of bodies and hooks that the running one is inside. */
  interrupted: [] as { awaited: PromiseRecord[]; isDirect: boolean; continuation: Origin | undefined }[],
  /** The record whose continuation is running. */
  running: undefined as PromiseRecord | undefined,
  /** The latest promise to be counted as a waiter, and what it waits on. */
  lastWaiter: undefined as object | undefined,
  lastWaitedOn: undefined as PromiseRecord | undefined,
  /** The call into the runtime that is running, if its promises share its stack. */
  call: undefined as { scope: Scope; origin: Origin } | undefined,
  /** The latest promises with no record to be made and to continue. Most look-ups are for these two. */
  plainMade: undefined as object | undefined,
  plainRunning: undefined as object | undefined,
};

export function noteAssertionInContinuation(): void {
  if (hooks.running) hooks.running.hasAsserted = true;
}

/** Where a promise was made or, failing that, where the callback that made it was scheduled. */
export function originOfPromise(promise: object): Origin | undefined {
  return stamps.get(promise)?.origin ?? inherited.get(promise);
}

/** The parent's own stack will do for a promise that waits on one already settled, or on several at once. */
function relativeOf(parent: object | undefined, records: PromiseRecord[]): PromiseRecord | undefined {
  const record = parent && recordOf(parent);
  if (!record) return undefined;
  const last = records.at(-1);
  const isInCombinator = last !== record && (last?.isBorrowed === true || last?.hasParent === false);
  return record.isSettled || isInCombinator ? record : undefined;
}

function addRecord(promise: object, parent: object | undefined, scope: Scope, isThrifty: boolean): PromiseRecord {
  const records = promisesOf(scope.owner);
  const relative = isThrifty ? relativeOf(parent, records) : undefined;
  const from = execution.isDirect ? currentContinuation() : scheduledFrom();
  const origin =
    relative?.origin ?? blankOrigin(isThrifty ? THRIFTY_DEPTH : execution.isDirect ? DIRECT_DEPTH : DEPTH, from);
  const record = new PromiseRecord(scope, origin, parent, relative !== undefined);
  stamps.set(promise, record);
  records.push(record);
  if (execution.isDirect && parent) hooks.awaited.push(record);
  return record;
}

function init(promise: object, parent: object | undefined): void {
  const waitedOn = parent === hooks.plainMade ? undefined : parent && stamps.get(parent);
  if (waitedOn) {
    waitedOn.waiters++;
    hooks.lastWaiter = promise;
    hooks.lastWaitedOn = waitedOn;
  }
  if (hooks.call) return stamps.set(promise, new PromiseRecord(hooks.call.scope, hooks.call.origin, parent, true));
  const scope = execution.isDirect || execution.hasIndirectBudget || probes.size > 0 ? currentScope() : undefined;
  const probe = scope && probes.size > 0 ? probes.get(scope) : undefined;
  if (scope && (probe || mayCapture(scope))) {
    const record = addRecord(promise, parent, scope, !probe && isQuiet(scope.owner));
    probe?.push(record);
    if (record.isBorrowed) return;
    captureStackTrace(record.origin.open(), init);
    record.origin.close();
  } else if (!parent) hooks.plainMade = promise;
  else {
    // Only a promise with a parent has a continuation to pass the origin on to.
    const origin = (scope?.phase === 'import' ? importOrigin(scope) : undefined) ?? currentContinuation();
    if (!origin) return;
    inherited.set(promise, origin);
    if (!origin.isBlank) return;
    captureStackTrace(origin.open(), init);
    origin.close();
  }
}

function settled(promise: object): void {
  // To await a plain value, V8 wraps it in a promise whose parent is the awaiting function's, and resolves that at once.
  if (promise === hooks.lastWaiter && hooks.lastWaitedOn) {
    hooks.lastWaitedOn.waiters--;
    hooks.lastWaiter = undefined;
  }
  if (promise === hooks.plainMade || promise === hooks.plainRunning) return;
  const record = stamps.get(promise);
  if (!record) return;
  record.isSettled = true;
  if (record.waiters > 0 || !isPastBody(record.owner) || !turns.watchedFiles.has(record.owner.file)) return;
  record.settledIn = thisTurn();
  if (record.owner.state === 'ended') hooks.late?.onSettled(record);
}

function isPastBody({ body, state }: Owner): boolean {
  return body === 'over' || state !== 'open';
}

/** It was resolved with another promise, which V8 counts as settling, and it now waits for that one. */
function reopen(record: PromiseRecord): void {
  const { owner } = record;
  record.isSettled = false;
  record.settledIn = undefined;
  if (record.waiters > 0 || !isPastBody(owner) || turns.watchedFiles.has(owner.file) || owner.state === 'ended') return;
  // It looked settled a few microtasks ago, when the body ended.
  turns.watchedFiles.add(owner.file);
  markTurn(owner);
}

function before(promise: object): void {
  turns.activity++;
  hooks.lastWaiter = undefined;
  const origin = inherited.take(promise);
  const record = (hooks.running = origin ? undefined : stamps.get(promise));
  if (!record) {
    hooks.plainRunning = promise;
    return setContinuation(origin);
  }
  setContinuation(record.origin);
  if (record.isSettled) return reopen(record);
  if (record.hasContinued || !record.hasParent) return;
  record.hasContinued = true;
  // Only the wrapper of an awaited thenable runs before its parent settles, and it is no waiter on its own function.
  if (record.parent && !record.parent.isSettled) record.parent.waiters--;
  if (record.owner.state === 'ended') return hooks.late?.onContinued(record);
  if (!record.resumesDirectly) return;
  execution.isDirect = true;
  record.origin.skipToFirst();
  // After the body's end, one of its awaits that goes on is that of a call which it dropped.
  if (record.phase === 'after' || !isPastBody(record.owner)) markTurn(record.owner);
}

function after(): void {
  setContinuation(undefined);
  hooks.running = undefined;
  if (!execution.isDirect || hooks.interrupted.length > 0) return;
  execution.isDirect = false;
  markAwaited(1);
}

function markAwaited(count: number): void {
  for (const record of hooks.awaited.slice(-count)) record.resumesDirectly = true;
  hooks.awaited = [];
}

export function enterDirectCall({ owner }: Scope): void {
  hooks.interrupted.push({ awaited: hooks.awaited, isDirect: execution.isDirect, continuation: currentContinuation() });
  hooks.awaited = [];
  hooks.running = undefined;
  execution.isDirect = execution.hasIndirectBudget = true;
  setContinuation(undefined);
  markTurn(owner);
}

export function leaveDirectCall(): void {
  markAwaited(RUNNER_WRAPPERS);
  const outer = hooks.interrupted.pop();
  if (!outer) return;
  hooks.awaited = outer.awaited;
  execution.isDirect = outer.isDirect;
  setContinuation(outer.continuation);
}

/**
 * For a call into the runtime, such as `fetch`, which makes dozens of promises. Its caller can drop only the one. Returns
 * what to call with the result: a callback here would push the caller's line out of a short stack.
 */
export function enterRuntimeCall(origin: Origin): (result: unknown) => void {
  const scope = currentScope();
  const isRecorded = scope && !hooks.call && !probes.has(scope) && mayCapture(scope);
  if (isRecorded) hooks.call = { scope, origin };
  origin.isRuntimesCall = true;
  const leave = enterCall(origin);
  return (result) => {
    leave();
    if (!isRecorded) return;
    hooks.call = undefined;
    const record = Object(result) === result ? recordOf(result as object) : undefined;
    if (record?.origin === origin) promisesOf(record.owner).push(Object.assign(record, { isResult: true }));
  };
}

/** False where the runtime has no promise hooks. */
export function trackPromises(late?: LateListeners): boolean {
  hooks.late ??= late;
  try {
    hooks.isOn ??= builtin('node:v8')?.promiseHooks.createHook({ init, settled, before, after }) !== undefined;
  } catch {
    // Some runtimes have the module, and throw on use.
    hooks.isOn = false;
  }
  return hooks.isOn;
}

/** Captures every promise made in `scope` until the returned function is called. */
export function probePromises(scope: Scope, records: PromiseRecord[]): () => void {
  probes.set(scope, records);
  return () => probes.delete(scope);
}
