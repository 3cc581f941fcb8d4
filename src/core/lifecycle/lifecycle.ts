/**
 * What an adapter calls as its runner goes through a file. Each file, suite and test goes from `open` through `ending`
 * to `ended`, and ends before the one around it. A call that breaks this order is our fault: it is reported as such,
 * and the owners are still brought to their end.
 */
import { relativePath } from '../../stack/paths.ts';
import type { Problem } from '../events.ts';
import { ownerLabel } from '../findings/finding.ts';
import { flushLedger, touch, withdraw } from '../findings/ledger.ts';
import { blameIntruders, verdictOnFile, verdictOnTest } from '../findings/verdict.ts';
import { fieldOfError } from '../intercept/peek.ts';
import { pause, runInScope } from './context.ts';
import { Owner, perOwner, type Phase, type Realm } from './owner.ts';
import { enterRealm, leaveRealm } from './realm.ts';
import { awaitClosing, releaseLeftovers } from './release.ts';
import { fault, guarded, session, tellChecks } from './session.ts';
import { drain, linger, retire } from './work.ts';

/** The wait before a test is judged, when something asks for one whether or not work is pending. */
export const extraWaitOf = perOwner(() => ({ ms: 0 }));

function outOfOrder(event: string, owner: Owner, why: string): void {
  fault(`${owner.realm.runner}'s adapter called ${event} for "${ownerLabel(owner.name)}", ${why}.`);
}

function enter(parent: Owner, owner: Owner): void {
  // One that comes late ends with the file.
  const holder = parent.state === 'ended' ? parent.file : parent;
  (holder.unended ??= new Set()).add(owner);
}

function childOf(parent: Owner, kind: 'suite' | 'test', title: string): Owner {
  const owner = new Owner(kind, { file: parent.name.file, titles: [...parent.name.titles, title] }, parent);
  enter(parent, owner);
  return owner;
}

function testsRunningIn(owner: Owner): Owner[] {
  return [...session.runningTests].filter((test) => test !== owner && test.lineage().includes(owner));
}

export function openFile(path: string, realm: Realm): Owner {
  const file = new Owner('file', { file: relativePath(path, session.settings.root), titles: [] }, { path, realm });
  file.start = session.platform.now();
  session.openFiles.add(file);
  guarded(() => enterRealm(file));
  session.sink({ type: 'file', file: file.name.file, runner: realm.runner, time: file.start });
  tellChecks('openFile', file);
  return file;
}

/** Call it when a suite is first met. One that never runs ends with the owner around it. */
export function beginSuite(parent: Owner, title: string): Owner {
  return childOf(parent, 'suite', title);
}

/** For a runner that tries a whole suite again. */
export function resumeSuite(suite: Owner): void {
  suite.state = 'open';
  if (suite.parent) enter(suite.parent, suite);
}

/** `retried` is the attempt before this one. A retry does not hide what that one left. */
export function beginTest(parent: Owner, title: string, retried?: Owner): Owner {
  const test = childOf(parent, 'test', title);
  // A test may start a subtest too late, and its runner says so.
  if (parent.state === 'ended' && parent.kind !== 'test')
    outOfOrder('beginTest', test, `whose ${parent.kind} had ended`);
  test.start = session.platform.now();
  if (retried) inherit(test, retried);
  for (const other of session.runningTests) {
    if (other.state === 'open' && !parent.lineage().includes(other)) other.overlapped = test.overlapped = true;
  }
  session.runningTests.add(test);
  session.sink({ type: 'test-started', test: test.name });
  return test;
}

function inherit(test: Owner, retried: Owner): void {
  test.isRetry = true;
  // An error that the runner took was the failure which the user chose to retry.
  retried.entries.filter((entry) => entry.runnerHasIt).forEach(withdraw);
  test.entries = retried.entries;
}

/** For a runner that says which test is running only after its first hooks. */
export function renameTest(test: Owner, parent: Owner, title: string): void {
  const former = { ...test.name };
  test.parent?.unended?.delete(test);
  test.parent = parent;
  enter(parent, test);
  test.name.titles = [...parent.name.titles, title];
  test.entries.forEach(touch);
  session.sink({ type: 'test-started', test: test.name, inPlaceOf: former });
}

/** Calls a test's body or a hook as its owner's. `declaredIn` is the suite or file that has the hook. */
export function callAs<Result>(owner: Owner, phase: Phase, fn: () => Result, declaredIn?: Owner): Result {
  if (owner.state === 'ended') outOfOrder('callAs', owner, 'which had ended');
  if (phase === 'body') owner.body = 'running';
  else if (phase === 'after') endBody(owner);
  const scope = { owner, phase, declaredIn };
  owner.hasRun = true;
  tellChecks('beforeCall', scope);
  try {
    return runInScope(scope, fn);
  } finally {
    tellChecks('afterCall', scope);
  }
}

/** The next after hook or `endTest` implies this. Call it where the runner lets the event loop turn before those. */
export function endBody(test: Owner): void {
  if (test.body !== 'running') return;
  test.body = 'over';
  tellChecks('afterBody', test);
}

/** The next call implies this. Call it where the runner lets the event loop turn before that. */
export function endHook(owner: Owner): void {
  tellChecks('afterHook', owner);
}

/** How Jest, Vitest, Mocha and QUnit say it. A test's own "timed out" is none of these. */
const TIMED_OUT =
  /^(?:thrown: ")?(?:Exceeded timeout of|Test timed out in|Timeout of \d+ms exceeded|Test took longer than)/;

/** Call it before `endTest`, with an error that the runner has for the test, or its text. */
export function noteFailure(test: Owner, error: unknown): void {
  const text = typeof error === 'string' ? error : fieldOfError(error, 'message');
  test.hasTimedOut ||= typeof text === 'string' && TIMED_OUT.test(text);
}

/** For a failure that the runner reports on no test. */
export function noteProblem(owner: Owner, what: Problem['what']): void {
  owner.hasFailedHook ||= what === 'hook';
  session.sink({ type: 'problem', problem: { ...owner.name, what } });
}

function markEnded(owner: Owner): void {
  owner.state = 'ended';
  owner.parent?.unended?.delete(owner);
  owner.file.unended?.delete(owner);
  // What outlives it, as a subtest may, ends with the file.
  if (owner.kind !== 'file') for (const inner of owner.unended ?? []) enter(owner, inner);
}

function judge(owner: Owner): void {
  // These are suites that the runner skipped, and so never announced as finished.
  for (const inner of owner.unended ?? []) {
    if (inner.kind === 'suite' && inner.state === 'open' && testsRunningIn(inner).length === 0) judge(inner);
  }
  guarded(() => owner.work.filter((work) => !work.isAlive()).forEach(retire));
  tellChecks('judge', owner);
  markEnded(owner);
  guarded(() => owner.work.filter((work) => work.isAlive()).forEach(linger));
  owner.work = [];
}

async function finish(owner: Owner, beforeJudging?: () => void): Promise<void> {
  owner.state = 'ending';
  const { ms } = extraWaitOf(owner.file);
  if (ms > 0 && owner.kind === 'test') await pause(ms);
  // Most suites have no hooks, and so nothing to wait for.
  if (owner.kind !== 'suite' || owner.hasRun) await drain(owner, session.settings.graceMs).catch(fault);
  // The file may have been closed meanwhile.
  if (owner.state !== 'ending') return;
  beforeJudging?.();
  judge(owner);
}

function announceEnd(test: Owner, end: number, isCutShort?: true): void {
  if (!session.runningTests.delete(test)) return;
  const [start, duration] = [Math.round(test.start), Math.round(end - test.start)];
  const { hasFailed, isSkipped } = test;
  const run = { ...test.name, start, duration, failed: hasFailed && !isSkipped, skipped: isSkipped || undefined };
  session.sink({ type: 'test', retry: test.isRetry || undefined, test: run, isCutShort });
}

/**
 * Call it when the test's last hook has returned. `hasFailed` says whether the test failed by itself. Resolves with
 * an error for the runner to show on the test, if there is anything to say: a passing test must then fail. If the
 * runner has reported the test already, say so, and its findings fail the file.
 */
export async function endTest(
  test: Owner,
  hasFailed: () => boolean,
  { isReported = false } = {},
): Promise<Error | undefined> {
  if (test.state !== 'open') return void outOfOrder('endTest', test, 'which had ended');
  const end = session.platform.now();
  endBody(test);
  // An error that the runner takes while we wait fails the test too.
  const noteFailure = (): void => void (test.hasFailed = guarded(hasFailed) ?? false);
  noteFailure();
  await finish(test, noteFailure);
  announceEnd(test, end);
  const intruders = blameIntruders(test);
  flushLedger();
  return isReported ? undefined : guarded(() => verdictOnTest(test, intruders));
}

/**
 * Ends the tests inside `owner` that the runner has given up on. They count as failed. What they have open is not
 * judged, since they might yet have closed it. Returns whether there were any.
 */
export function abandonTests(owner: Owner): boolean {
  const tests = testsRunningIn(owner).reverse();
  for (const test of tests) {
    const isCutShort = test.state === 'open' || undefined;
    if (isCutShort) tellChecks('onCutShort', test);
    test.hasFailed ||= Boolean(isCutShort);
    markEnded(test);
    announceEnd(test, session.platform.now(), isCutShort);
  }
  return tests.length > 0;
}

/** Ends the tests that the adapter should have ended first. What they left fails the file. */
async function endForgottenTests(event: string, owner: Owner): Promise<void> {
  for (const test of testsRunningIn(owner).reverse()) {
    if (test.state !== 'open') continue;
    outOfOrder(event, owner, `while "${test.name.titles.at(-1)}" was running`);
    await endTest(test, () => false, { isReported: true });
  }
}

/** Call it after the suite's last afterAll hook. What the suite left is delivered when the file ends. */
export async function endSuite(suite: Owner): Promise<void> {
  if (suite.state !== 'open') return outOfOrder('endSuite', suite, 'which had ended');
  if (session.runningTests.size > 0) await endForgottenTests('endSuite', suite);
  await finish(suite);
}

/** Call it after the file's last hook. Resolves with an error for the findings that no test has shown. */
export async function endFile(file: Owner): Promise<Error | undefined> {
  if (file.state !== 'open') return void outOfOrder('endFile', file, 'which had ended');
  if (session.runningTests.size > 0) await endForgottenTests('endFile', file);
  await finish(file);
  await awaitClosing(file).catch(fault);
  return closeFile(file);
}

function markAllEnded(owner: Owner): void {
  for (const inner of owner.unended ?? []) markAllEnded(inner);
  markEnded(owner);
}

/**
 * Ends a file without waiting, for when the process or its environment is going away. That can be at any time, so no
 * order is asked of this call.
 */
export function closeFile(file: Owner): Error | undefined {
  if (!session.openFiles.has(file)) return undefined;
  if (!abandonTests(file)) {
    if (file.state !== 'ended') judge(file);
    tellChecks('closeFile', file);
  }
  markAllEnded(file);
  session.openFiles.delete(file);
  guarded(() => releaseLeftovers(file));
  flushLedger();
  session.sink({ type: 'file-ended' });
  const failure = guarded(() => verdictOnFile(file));
  if (file.realm.isDiscarded) guarded(() => leaveRealm(file));
  return failure;
}
