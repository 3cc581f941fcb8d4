/** Follows promises through V8's hooks: who made them, from where, and whether they have settled. */
import { blankOrigin, currentContinuation, scheduledFrom, setContinuation } from '../../core/capture.ts';
import { currentScope } from '../../core/context.ts';
import type { Origin } from '../../core/origin.ts';
import { type Owner, perOwner, type Scope } from '../../core/owner.ts';
import { createShortLivedStamp, createStamp } from '../../core/stamp.ts';
import { builtin } from '../../stack/host.ts';
import { execution, isQuiet, mayCapture } from './budget.ts';

const DEPTH = 8;
const THRIFTY_DEPTH = 4;
/** A runner wraps a test's body in a few promises of its own, which are made after the one that the body awaits. */
const RUNNER_WRAPPERS = 4;

/** A promise whose creation was captured. V8 also makes one, with a parent, for each `await`. */
export class PromiseRecord {
  readonly owner: Owner;
  readonly origin: Origin;
  /** Its origin is its parent's, and so does not tell how it was made. */
  readonly isBorrowed: boolean;
  readonly hasParent: boolean;
  readonly parent: PromiseRecord | undefined;
  children: PromiseRecord[] | undefined;
  isSettled = false;
  /** It was pending when its owner's last hook returned. */
  outlived = false;
  hasContinued = false;
  /** Its continuation is the rest of a test's body or of a hook. */
  resumesDirectly = false;

  constructor(owner: Owner, origin: Origin, parent: object | undefined, isBorrowed: boolean) {
    this.owner = owner;
    this.isBorrowed = isBorrowed;
    this.origin = origin;
    this.hasParent = parent !== undefined;
    if (!isBorrowed) origin.isContinued = this.hasParent;
    this.parent = parent && recordOf(parent);
    // A promise that lives for the whole run must not keep every test's records.
    if (this.parent?.owner === owner) (this.parent.children ??= []).push(this);
  }
}

const stamps = createStamp<PromiseRecord>();
/** For a promise with a parent and no record: where the callback that made it was scheduled. */
const inherited = createShortLivedStamp<Origin>();

/** The captured promises of an owner that has not ended, oldest first. */
export const promisesOf = perOwner<PromiseRecord[]>(() => []);

/** Scopes in which every promise is captured, with the list that receives them. */
const probes = new Map<Scope, PromiseRecord[]>();

/** The records with a parent that the running body or hook has made. The last is the one that it will await. */
let awaited: PromiseRecord[] = [];
const interrupted: { awaited: PromiseRecord[]; isDirect: boolean; continuation: Origin | undefined }[] = [];
let onLateContinuation: ((record: PromiseRecord) => void) | undefined;

export function recordOf(promise: object): PromiseRecord | undefined {
  return stamps.get(promise);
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

function addRecord(promise: object, parent: object | undefined, owner: Owner, isThrifty: boolean): PromiseRecord {
  const records = promisesOf(owner);
  const relative = isThrifty ? relativeOf(parent, records) : undefined;
  const from = execution.isDirect ? currentContinuation() : scheduledFrom();
  const origin = relative?.origin ?? blankOrigin(isThrifty ? THRIFTY_DEPTH : DEPTH, from);
  const record = new PromiseRecord(owner, origin, parent, relative !== undefined);
  stamps.set(promise, record);
  records.push(record);
  if (execution.isDirect && parent) awaited.push(record);
  return record;
}

function init(promise: object, parent: object | undefined): void {
  const scope = execution.isDirect || execution.hasIndirectBudget || probes.size > 0 ? currentScope() : undefined;
  const probe = scope && probes.size > 0 ? probes.get(scope) : undefined;
  if (scope && (probe || mayCapture(scope))) {
    const record = addRecord(promise, parent, scope.owner, !probe && isQuiet(scope.owner));
    probe?.push(record);
    if (record.isBorrowed) return;
    Error.captureStackTrace(record.origin.open(), init);
    record.origin.close();
  } else if (parent) {
    // Only a promise with a parent has a continuation to pass the origin on to.
    const origin = currentContinuation();
    if (origin) inherited.set(promise, origin);
  }
}

function settled(promise: object): void {
  const record = recordOf(promise);
  if (!record) return;
  record.isSettled = true;
  if (record.owner.state === 'ending') record.outlived = true;
}

function before(promise: object): void {
  const stamp = stamps.get(promise);
  if (!stamp) return setContinuation(inherited.take(promise));
  setContinuation(stamp.origin);
  // It was resolved with another promise, which V8 counts as settling, and it now waits for that one.
  if (stamp.isSettled) stamp.isSettled = false;
  else if (!stamp.hasContinued && stamp.hasParent) {
    stamp.hasContinued = true;
    if (stamp.owner.state === 'ended') onLateContinuation?.(stamp);
    else if (stamp.resumesDirectly) {
      execution.isDirect = true;
      stamp.origin.skipToFirst();
    }
  }
}

function after(): void {
  setContinuation(undefined);
  if (!execution.isDirect || interrupted.length > 0) return;
  execution.isDirect = false;
  markAwaited(1);
}

function markAwaited(count: number): void {
  for (const record of awaited.slice(-count)) record.resumesDirectly = true;
  awaited = [];
}

export function enterDirectCall(): void {
  interrupted.push({ awaited, isDirect: execution.isDirect, continuation: currentContinuation() });
  awaited = [];
  execution.isDirect = execution.hasIndirectBudget = true;
  setContinuation(undefined);
}

export function leaveDirectCall(): void {
  markAwaited(RUNNER_WRAPPERS);
  const outer = interrupted.pop();
  if (!outer) return;
  awaited = outer.awaited;
  execution.isDirect = outer.isDirect;
  setContinuation(outer.continuation);
}

export function watchLateContinuations(listener: (record: PromiseRecord) => void): void {
  onLateContinuation = listener;
}

let isTracking: boolean | undefined;

/** False where the runtime has no promise hooks. */
export function trackPromises(): boolean {
  if (isTracking !== undefined) return isTracking;
  isTracking = false;
  try {
    const stop = builtin('node:v8')?.promiseHooks.createHook({ init, settled, before, after });
    isTracking = stop !== undefined;
  } catch {
    // Some runtimes have the module, and throw on use.
  }
  return isTracking;
}

/** Captures every promise made in `scope` until the returned function is called. */
export function probePromises(scope: Scope, records: PromiseRecord[]): () => void {
  probes.set(scope, records);
  return () => probes.delete(scope);
}
