/** Spies and fake clocks that a test leaves installed. */
import { noteActivity, report } from '../../core/findings/ledger.ts';
import { isObject } from '../../core/intercept/peek.ts';
import { askLibraries } from '../../core/libraries.ts';
import { isUserFrame, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Entry, type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { fakeClocks } from '../../probes/mocks/fake-clocks.ts';
import { isSharedObject } from '../../probes/mocks/shared-objects.ts';
import { judgeAsSpy, preparationOf, recordOfMock, spiesOf, type Spy } from '../../probes/mocks/spies.ts';
import { subjectOfCall } from '../../source/bindings.ts';
import { callInSetUp } from '../../source/writes.ts';
import { relativePath } from '../../stack/paths.ts';

const MAX_FOLLOWED = 200;

interface Followed {
  spy: Spy;
  owner: Owner;
  /** Its list of calls and their number, when last seen. Clearing a mock gives it a new list. */
  calls: { list: unknown; count: number };
  isReported: boolean;
  entry?: Entry;
}

/** Spies that ended tests left installed, by file. */
const followedIn = perOwner<Followed[]>(() => []);

function callsOf({ replacement }: Spy): Followed['calls'] {
  const mock = recordOfMock(replacement) as { calls?: unknown[]; callCount?(): number } | undefined;
  if (mock?.callCount) return { list: mock, count: mock.callCount() };
  const list = mock?.calls ?? (isObject(replacement) ? askLibraries('callsOf', replacement) : undefined);
  return { list, count: list?.length ?? 0 };
}

/** The first spy that a file, a `describe` callback or a `beforeAll` made for many tests. */
const lastingIn = perOwner<{ origin?: Origin }>(() => ({}));

export function noteLastingSpy({ scope: { owner, phase }, origin }: Spy): void {
  if (owner.kind !== 'test' && phase !== 'after') lastingIn(owner.file).origin ??= origin;
}

function spyHint({ restoresAll }: Spy, { file }: Owner): string {
  const lasting =
    lastingIn(file).origin?.frames.find(isUserFrame) ?? callInSetUp(file.path, ['spyOn', 'stub', 'method']);
  if (lasting) {
    const line = `${relativePath(lasting.file, session.settings.root)}:${lasting.line}`;
    return `Restore this one alone, in the test or in afterEach. To restore all would also remove the spy at ${line}, unless that moves into a beforeEach.`;
  }
  const hint = `Restore it in the test, or call ${restoresAll}() in afterEach`;
  return restoresAll === 'restoreAllMocks' ? `${hint}, or turn on the runner's restoreMocks setting.` : `${hint}.`;
}

/** One hook or setting restores all the spies on one method, wherever they were made. */
function causeOf({ key, origin }: Spy): string | undefined {
  const call = origin.frames.find(isUserFrame);
  const subject = call && subjectOfCall(call);
  if (!call || !subject) return undefined;
  const file = subject.binding === 'undeclared' ? '' : ` in ${relativePath(call.file, session.settings.root)}`;
  return `spy on ${[...subject.names, String(key)].join('.')}${file}`;
}

function reportSpy(followed: Followed): void {
  const { spy, owner } = followed;
  const message = `A mock of "${String(spy.key)}" is still installed`;
  followed.isReported = true;
  followed.entry = report({
    kind: 'mock',
    owner,
    message,
    hint: spyHint(spy, owner),
    cause: causeOf(spy),
    frames: () => traceOf(spy.origin),
  }).entry;
}

/** A call from a later test proves that the object is shared, whatever could be told before. */
function followUp(test: Owner): void {
  const followed = followedIn(test.file);
  if (followed.length === 0) return;
  const retaken = spiesOf(test).map(({ replacement }) => replacement);
  const kept = followed.filter(({ spy }) => spy.isInstalled() && !retaken.includes(spy.replacement));
  followed.splice(0, Infinity, ...kept.slice(-MAX_FOLLOWED));
  for (const each of followed) {
    const calls = callsOf(each.spy);
    const wasCalled = calls.count > (calls.list === each.calls.list ? each.calls.count : 0);
    each.calls = calls;
    if (!wasCalled) continue;
    if (!each.isReported) reportSpy(each);
    if (each.entry) noteActivity(each.entry);
  }
}

export function judgeSpies(test: Owner): void {
  if (!test.overlapped) followUp(test);
  const spies = spiesOf.take(test);
  if (!spies || test.realm.restores?.mocks || preparationOf(test).restoresSpies) return;
  for (const spy of spies.filter((each) => each.isInstalled())) {
    judgeAsSpy(spy.replacement);
    const followed: Followed = { spy, owner: test, calls: callsOf(spy), isReported: false };
    if (isSharedObject(spy.target, test.realm.global, spy.origin.framesTo(isUserFrame).find(isUserFrame)))
      reportSpy(followed);
    followedIn(test.file).push(followed);
  }
}

export function judgeClocks(test: Owner): void {
  for (const clock of fakeClocks.values()) {
    const { installer, origin, restore } = clock;
    if (installer?.owner !== test || installer.phase !== 'body' || preparationOf(test).setsClock) continue;
    clock.entry = report({
      kind: 'mock',
      owner: test,
      message: 'A fake clock is still installed',
      hint: `Call ${restore}() in the test or in afterEach.`,
      frames: () => traceOf(origin),
    }).entry;
  }
}
