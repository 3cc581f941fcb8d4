/**
 * Follows what tests tell mock functions to do, and finds the later test that gets it. No call is intercepted: between
 * hooks and bodies, each mock's own list of calls says how many there have been.
 */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { weakly } from '../../core/intercept/weakly.ts';
import type { Mocking, Slot } from '../../core/library.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { isUserFrame, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { isLeftBehind, mayBeLeft, responsibleFor } from '../../core/lifecycle/responsibility.ts';
import { guarded, isOn, perSession } from '../../core/lifecycle/session.ts';
import { isInstalledByMocker, isJudgedAsSpy, retakeSpy } from '../../probes/mocks/spies.ts';
import { receiverOfCall } from '../../source/bindings.ts';
import { type Description, originOfWrite, reportIfLeftBehind, suspectsOf, type Write } from '../shared/writes.ts';

export interface Setting {
  slot: Slot;
  implementation: unknown;
  origin?: Origin;
  /** Absent for what cannot be left, such as a file's own set-up. */
  write?: Write;
  /** It replaced a setting of the same test, which has not called the mock since. */
  isPutBack?: boolean;
}

interface Watched {
  mock: object;
  mocking: Mocking;
  /** Absent for a mock that is known to be shared. */
  maker: Scope | undefined;
  /** The implementation that it was made with, which a reset may set again. */
  original: unknown;
  /** What it did before any test told it otherwise. */
  first?: unknown;
  standing?: Setting;
  /** The settings for one call, oldest first. */
  single: Setting[];
  calls: ArrayLike<unknown>;
  seen: number;
}

const MAX_SINGLE = 1000;
const MAX_SHARED = 1000;
/** Nearly all mocks that a test makes go with it, and to follow one keeps its calls in memory. */
const MAX_PRIVATE = 30;
const MAX_LISTED = 2000;
const NO_CALLS: unknown[] = [];
const GONE: Partial<Watched> = { mocking: { callsOf: () => NO_CALLS, hints: { all: '', once: '' } } };

const watched = new WeakMap<object, Watched>();
/** The mocks that an owner has made, for as long as it runs. */
const madeBy = perOwner<Watched[]>(() => []);
/** The standing settings that a test has got before its body began. It may yet set its own. */
const gotEarlyBy = perOwner(() => new Map<Watched, Write>());
const state = perSession(() => ({
  /** The mocks that have settings, by whether others than their maker are known to use them. */
  shared: new Set<Watched>(),
  private: new Set<Watched>(),
  /** The test that the calls since the last look are given to. */
  caller: undefined as Owner | undefined,
  isBeforeBody: false,
}));

function list(record: Watched, owner: Owner | undefined): void {
  if (owner && owner.state !== 'ended' && madeBy(owner).length < MAX_LISTED)
    madeBy(owner).push(weakly(record, record.mock, GONE));
}

export function watchMock(mock: object, mocking: Mocking, whole?: object): boolean {
  if (watched.has(mock) || !isOn('mock')) return false;
  const maker = whole ? watched.get(whole)?.maker : currentScope();
  const record = { mock, mocking, maker, original: mocking.nextOf?.(mock), single: [], calls: NO_CALLS, seen: 0 };
  watched.set(mock, record);
  list(record, maker?.owner);
  return true;
}

/** Says that later tests will see this mock, although a test made it. */
export function shareMock(mock: object): void {
  const record = watched.get(mock);
  if (!record?.maker) return;
  if (record.maker.owner.kind !== 'file') list(record, record.maker.owner.file);
  record.maker = undefined;
}

/** A later call of a mock that its writer made is most often from a subscriber that nobody misses. */
function isPrivate({ maker }: Watched, scope: Scope): boolean {
  return maker !== undefined && (maker.owner === scope.owner || responsibleFor(maker) === responsibleFor(scope));
}

function use(record: Watched, setting: Setting): void {
  const { write } = setting;
  const { caller } = state();
  if (write && !isLeftBehind(write.scope)) setting.isPutBack = false;
  if (!write || !caller || caller.overlapped || setting.isPutBack || !isLeftBehind(write.scope)) return;
  // The writer's own leftover work may have made the call.
  const isWriters = [...(caller.intruders ?? [])].some(
    ({ owner, finding: { kind } }) => owner === write.scope.owner && kind !== 'mock' && kind !== 'global',
  );
  if (isWriters || isJudgedAsSpy(record.mock)) return;
  if (isPrivate(record, write.scope)) suspectsOf(caller).add(write);
  else if (setting.slot === 'all' && state().isBeforeBody) gotEarlyBy(caller).set(record, write);
  else reportIfLeftBehind(write, caller);
}

/** A call that a hook made on the way, as `spyOn` does of a getter, does not matter to a test that sets its own. */
function forgiveEarlyUse(record: Watched, test: Owner): void {
  const write = gotEarlyBy(test).get(record);
  if (write) suspectsOf(test).add(write);
  gotEarlyBy(test).delete(record);
}

export function reportEarlyUses(test: Owner): void {
  gotEarlyBy.take(test)?.forEach((write) => reportIfLeftBehind(write, test));
}

/** Gives each call from `record.seen` on to the setting that answered it. */
function replay(record: Watched): void {
  const { mock, mocking, calls, single, standing } = record;
  const { length } = calls;
  let isStandingUsed = !standing;
  for (let index = record.seen; index < length && (single.length > 0 || !isStandingUsed); index++) {
    if (mocking.isDiverted?.(mock, calls[index])) continue;
    const found = single.findLastIndex(({ slot }) => slot === index);
    const once = single[found] ?? (single[0]?.slot === 'next' ? single.shift() : undefined);
    if (found !== -1 && !mocking.keepsUsed) single.splice(found, 1);
    if (once) use(record, once);
    else if (standing && !isStandingUsed) use(record, standing);
    isStandingUsed ||= !once;
  }
  record.seen = length;
}

/** Drops the settings that a reset has removed. */
function keepHeld(record: Watched): void {
  if (!record.mocking.nextOf) return;
  const next = record.mocking.nextOf(record.mock);
  const head = record.single.findIndex(({ implementation }) => implementation === next);
  record.single = head === -1 ? [] : record.single.slice(head);
  if (head === -1 && record.standing?.implementation !== next) record.standing = undefined;
}

/** A mock that was made from this one may share its queue, and list the calls as its own. */
function takeUnlisted(record: Watched): void {
  const { single, mocking, mock } = record;
  if (!mocking.nextOf || !single[0] || mocking.nextOf(mock) === single[0].implementation) return;
  keepHeld(record);
  for (const setting of single.slice(0, single.length - record.single.length)) use(record, setting);
}

function catchUp(record: Watched): void {
  if (record.calls.length > record.seen) replay(record);
  const calls = record.mocking.callsOf(record.mock);
  if (calls === record.calls) return takeUnlisted(record);
  // With a queue, nothing tells whether the calls in the new list came after a clear, and took from it, or a reset.
  const isUnclear = record.calls === NO_CALLS || record.single[0]?.slot === 'next';
  keepHeld(record);
  record.calls = calls;
  record.seen = isUnclear ? calls.length : 0;
  replay(record);
}

function unfollow(record: Watched): void {
  state().shared.delete(record);
  state().private.delete(record);
}

function follow(record: Watched, scope: Scope): void {
  const isOwn = isPrivate(record, scope);
  const followed = isOwn ? state().private : state().shared;
  unfollow(record);
  followed.add(record);
  if (followed.size <= (isOwn ? MAX_PRIVATE : MAX_SHARED)) return;
  const [oldest = record] = followed;
  followed.delete(oldest);
  for (const setting of settingsOf(oldest)) setting.write = undefined;
}

const settingsOf = ({ standing, single }: Watched): Setting[] => (standing ? [standing, ...single] : single);

/** The mock's name in the line that set it. */
export function nameOf({ origin }: Setting): string | undefined {
  const call = origin?.frames.find(isUserFrame);
  return call && receiverOfCall(call);
}

function describe({ mocking: { hints } }: Watched, setting: Setting): Description {
  const name = nameOf(setting);
  const mock = name ? `the mock "${name}"` : 'a mock';
  const isStanding = setting.slot === 'all';
  return {
    kind: 'mock',
    message: isStanding
      ? `An implementation or return value was left on ${mock}, and a later test got it`
      : `A value for one call was left on ${mock}, and a later test got it`,
    hint: isStanding ? hints.all : hints.once,
    frames: traceOf(setting.origin),
  };
}

function store(record: Watched, setting: Setting, scope: Scope | undefined): void {
  const { standing, single, mocking, mock } = record;
  if (setting.slot !== 'all') {
    single.push(setting);
    // A queue that has lost an entry would blame the wrong line, so none of it is blamed.
    if (single.length > MAX_SINGLE) Object.assign(record, { single: [], standing: undefined });
    return;
  }
  if (!standing?.write && single.length === 0) record.first = mocking.nextOf?.(mock);
  if (mocking.nextOf && [record.first, record.original].includes(setting.implementation)) setting.write = undefined;
  setting.isPutBack = scope?.phase === 'body' && standing?.write?.scope === scope;
  record.standing = setting;
}

export function noteSetting(mock: object, slot: Slot, boundary: AnyFunction, implementation?: unknown): void {
  const record = watched.get(mock);
  if (!record) return;
  const scope = currentScope();
  const origin = mayBeLeft(scope) ? originOfWrite(scope, boundary) : undefined;
  guarded(() => {
    catchUp(record);
    const setting: Setting = { slot, implementation, origin };
    if (scope && origin) setting.write = { scope, describe: () => describe(record, setting) };
    store(record, setting, scope);
    if (scope && setting.write) follow(record, scope);
    if (!scope || slot !== 'all') return;
    retakeSpy(mock, scope);
    if (scope.phase !== 'after') forgiveEarlyUse(record, scope.owner);
  });
}

/** With `only`, the settings for one call stay. */
export function noteReset(mock: object, only?: 'all'): void {
  const record = watched.get(mock);
  if (!record) return;
  guarded(() => catchUp(record));
  record.standing = undefined;
  if (!only) record.single = [];
}

const followed = (): Watched[] => [...state().shared, ...state().private];

/** For a reset that takes the standing setting from every mock of one kind. */
export function noteResetOfAll(mocking: Mocking): void {
  for (const record of followed()) if (record.mocking === mocking) noteReset(record.mock, 'all');
}

/** Gives the calls since the last look to the test that was running, and those from now on to `next`. */
export function lookAtCalls(next: Owner | undefined): void {
  const current = state();
  if (current.shared.size + current.private.size > 0) {
    for (const record of followed()) {
      catchUp(record);
      if (!record.standing?.write && !record.single.some(({ write }) => write)) unfollow(record);
    }
  }
  current.caller = next;
  current.isBeforeBody = next?.body === 'due';
}

/** Returns a way to count the calls of the mocks that these owners have made so far. */
export function callCounter(owners: Owner[]): () => number {
  const mocks = owners.flatMap(madeBy).filter(({ mock }) => !isInstalledByMocker(mock));
  return () => mocks.reduce((sum, { mock, mocking }) => sum + mocking.callsOf(mock).length, 0);
}

/** How many calls the mocks that these owners made have had, spies included. */
export function countCalls(owners: Owner[]): number {
  return owners.flatMap(madeBy).reduce((sum, { mock, mocking }) => sum + mocking.callsOf(mock).length, 0);
}

export function forgetMocksOf(owner: Owner): void {
  madeBy.take(owner);
}

/** A file's mocks would keep its realm alive. */
export function forgetSettings(): void {
  followed().forEach(unfollow);
}

/** What tests and suites have told mocks, and what still stands. */
export function standingSettings(): Setting[] {
  lookAtCalls(state().caller);
  return [...state().shared].flatMap(settingsOf).filter(({ write }) => write);
}
