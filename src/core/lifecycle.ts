/** What an adapter calls as its runner goes through a file. */
import { relativePath } from '../stack/paths.ts';
import type { Check } from './check.ts';
import { openFiles, pause, runInScope, runningTests } from './context.ts';
import { failureFor, intrusionNote, noteAsError } from './failure.ts';
import { type Entry, flushLedger, touch, undelivered, withdraw } from './ledger.ts';
import { Owner, perOwner, type Phase, type Realm, type Scope } from './owner.ts';
import { noteRaces } from './races.ts';
import { fault, guarded, session, untoldFaults } from './session.ts';
import { drain, linger, lingeringIn, retire } from './work.ts';

const CLOSING_TURNS = 10;

/** The wait before a test is judged, when something asks for one whether or not work is pending. */
export const extraWaitOf = perOwner(() => ({ ms: 0 }));

type Step = Exclude<keyof Check, 'kinds' | 'install'>;

/** This runs for every test and hook, so it makes no closure. */
function tellChecks<Name extends Step>(step: Name, subject: Parameters<NonNullable<Check[Name]>>[0]): void {
  for (const check of session.checks) {
    try {
      check[step]?.(subject as Owner & Scope);
    } catch (error) {
      fault(error);
    }
  }
}

export function openFile(path: string, realm: Realm): Owner {
  const file = new Owner('file', { file: relativePath(path, session.settings.root), titles: [] }, { path, realm });
  file.start = session.platform.now();
  openFiles.add(file);
  session.platform.enterRealm?.(realm);
  session.sink({ type: 'file', file: file.name.file, runner: realm.runner });
  tellChecks('openFile', file);
  return file;
}

/** `retried` is the attempt before this one. A retry does not hide what that one left. */
export function beginTest(parent: Owner, title: string, retried?: Owner): Owner {
  const test = parent.child('test', title);
  test.start = session.platform.now();
  if (retried) inherit(test, retried);
  for (const other of runningTests) {
    if (other.state === 'open' && !parent.lineage().includes(other)) other.overlapped = test.overlapped = true;
  }
  runningTests.add(test);
  session.sink({ type: 'test-started' });
  return test;
}

const attempts = new WeakMap<Owner, Owner>();

function inherit(test: Owner, retried: Owner): void {
  attempts.set(test, retried);
  // An error that the runner took was the failure which the user chose to retry.
  retried.entries.filter((entry) => entry.runnerHasIt).forEach(withdraw);
  test.entries = retried.entries;
}

/** Calls a test's body or a hook as its owner's. */
export function callAs<Result>(owner: Owner, phase: Phase, fn: () => Result): Result {
  const scope = { owner, phase };
  owner.hasRun = true;
  tellChecks('beforeCall', scope);
  try {
    return runInScope(scope, fn);
  } finally {
    tellChecks('afterCall', scope);
  }
}

function judge(owner: Owner): void {
  guarded(() => noteRaces(owner));
  owner.work.filter((work) => !work.isAlive()).forEach(retire);
  tellChecks('judge', owner);
  owner.state = 'ended';
  owner.work.filter((work) => work.isAlive()).forEach(linger);
  owner.work = [];
}

async function finish(owner: Owner): Promise<void> {
  if (owner.state !== 'open') return;
  owner.state = 'ending';
  const { ms } = extraWaitOf(owner.file);
  if (ms > 0 && owner.kind === 'test') await pause(ms);
  // Most suites have no hooks, and so nothing to wait for.
  if (owner.kind !== 'suite' || owner.hasRun) await drain(owner, session.settings.graceMs);
  if (owner.state === 'ending') judge(owner);
}

function deliver(entries: Entry[], namesOwners: boolean): Error | undefined {
  const errors = entries.map(({ finding }) => finding).filter(({ level }) => level === 'error');
  return errors.length > 0 ? failureFor(errors, namesOwners) : undefined;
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
  const duration = session.platform.now() - test.start;
  await finish(test);
  runningTests.delete(test);
  const failed = hasFailed();
  const start = Math.round(test.start);
  const retry = attempts.has(test) || undefined;
  session.sink({ type: 'test', retry, test: { ...test.name, start, duration: Math.round(duration), failed } });

  const intruders = failed ? [...test.intruders] : [];
  test.intruders.clear();
  for (const entry of intruders) {
    (entry.finding.failedInside ??= []).push(test.name);
    touch(entry);
  }
  flushLedger();

  if (isReported) return undefined;
  const own = test.entries.filter(({ finding }) => !finding.late);
  for (const entry of own) undelivered(test.file).delete(entry);
  const failure = deliver(
    own.filter((entry) => !(failed && entry.runnerHasIt)),
    false,
  );
  if (intruders.length === 0) return failure;
  const note = intrusionNote(intruders.map(({ finding }) => finding));
  if (!failure) return noteAsError(note);
  failure.stack = failure.stack?.replace(failure.message, () => `${failure.message}\n${note}`);
  failure.message += `\n${note}`;
  return failure;
}

/** Call it after the suite's last afterAll hook. What the suite left is delivered when the file ends. */
export function endSuite(suite: Owner): Promise<void> {
  return finish(suite);
}

/** Call it after the file's last hook. Resolves with an error for the findings that no test has shown. */
export async function endFile(file: Owner): Promise<Error | undefined> {
  await finish(file);
  // A handle that is being closed stays alive to the end of a turn or two.
  const hasOpenHandle = (): boolean => lingeringIn(file).some((work) => work.type === 'handle' && work.isPending());
  for (let turn = 0; turn < CLOSING_TURNS && hasOpenHandle(); turn++) await pause(2);
  return closeFile(file);
}

/** Ends a file without waiting, for when the process or its environment is going away. */
export function closeFile(file: Owner): Error | undefined {
  if (!openFiles.has(file)) return undefined;
  const unfinished = [...runningTests].filter((test) => test.file === file);
  for (const test of unfinished) runningTests.delete(test);
  // What a test that was cut short has open, it might yet have closed.
  if (unfinished.length === 0) {
    if (file.state !== 'ended') judge(file);
    tellChecks('closeFile', file);
  }
  file.state = 'ended';
  openFiles.delete(file);
  for (const work of lingeringIn(file).splice(0)) {
    const entry = work.claimed?.entry;
    if (!entry || !work.isPending()) continue;
    const holds = work.type === 'handle' || work.type === 'interval' || file.realm.waitsForTimers;
    if (holds && work.type !== 'task' && !session.platform.isPage) {
      entry.finding.heldProcess = true;
      touch(entry);
    }
    guarded(() => work.release?.());
  }
  flushLedger();
  const entries = [...undelivered(file)];
  undelivered(file).clear();
  session.sink({ type: 'file-ended' });
  const failure = deliver(entries, true);
  return untoldFaults.length > 0 ? noteAsError(untoldFaults.splice(0).join('\n')) : failure;
}
