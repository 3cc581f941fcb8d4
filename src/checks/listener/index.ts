import type { Draft } from '../../core/findings/draft.ts';
import type { FindingFrame } from '../../core/findings/finding.ts';
import { noteActivity, report } from '../../core/findings/ledger.ts';
import { isObject, peekGlobal } from '../../core/intercept/peek.ts';
import { weakly } from '../../core/intercept/weakly.ts';
import { isEnvironmentFrame, isWrapperFrame } from '../../core/libraries.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentScope, runInScope } from '../../core/lifecycle/context.ts';
import { isUserFrame, lineKey, traceOf } from '../../core/lifecycle/origin.ts';
import { type Entry, type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { guarded, perSession, session } from '../../core/lifecycle/session.ts';
import { isTestCode } from '../../core/lifecycle/test-code.ts';
import {
  interceptListener,
  subscriberOf,
  watchListeners,
  watchRemovals,
} from '../../probes/async/emitter-listeners.ts';
import { listenersOn, restoreListeners } from '../../probes/async/process-listeners.ts';
import { forgetPage, type Listening, watchDomListeners } from '../../probes/dom/listeners.ts';
import { callMentions } from '../../source/calls.ts';
import { classifyFile, packageOf } from '../../stack/classify.ts';
import { hostProcess } from '../../stack/host.ts';
import { adviceOn, throughWrappers, withAdvice } from '../shared/advice.ts';
import { firstClaimOf } from '../shared/leftovers.ts';

const MAX_LISTED = 200;
const GONE = { isAttached: () => false };

const listeningsOf = perOwner<(Listening & { listener?: unknown })[]>(() => []);
/** Others' listeners that an owner has taken off the process, and may put back. */
const borrowedBy = perOwner<{ type: string; listener: object }[]>(() => []);
const left = perSession<Listening[]>(() => []);
/** The lines of libraries that have left a listener once, by target. */
const leftOnce = new WeakMap<object, Set<string>>();

/** The listeners that ended tests and suites have left. */
export function leftListeners(): Listening[] {
  return left().filter((listening) => listening.isAttached());
}

function record(scope: Scope, listening: Listening & { listener?: unknown }): void {
  // What a file's imports install is its one-time set-up.
  if (scope.phase === 'import' || scope.owner.state === 'ended' || !isObject(listening.listener)) return;
  listeningsOf(scope.owner).push(weakly(listening, listening.listener, GONE));
}

function watchProcess(process: NodeJS.EventEmitter): void {
  const isSame = (event: string | symbol, listener: object) => (other: { type: string; listener?: unknown }) =>
    other.type === String(event) && other.listener === listener;
  watchRemovals(process, ({ event, listener, scope: { owner } }) => {
    if (owner.state === 'ended' || listeningsOf(owner).some(isSame(event, listener))) return;
    borrowedBy(owner).push({ type: String(event), listener });
  });
  watchListeners(process, 'listener', ({ event, listener, scope, origin }) => {
    const borrowed = borrowedBy(scope.owner).findIndex(isSame(event, listener));
    if (borrowed !== -1) return void borrowedBy(scope.owner).splice(borrowed, 1);
    record(scope, {
      listener,
      target: process,
      targetName: 'process',
      type: String(event),
      origin,
      isAttached: () => listenersOn(process, event).includes(listener),
      remove: () => process.removeListener(event, listener as () => void),
      intercept: (around) => interceptListener(process, event, listener, around),
    });
  });
}

const MODULE_LOADER = /^node:internal\/modules\/|[\\/]jest-runtime[\\/]/;

/** A library's listener counts once the same line has left one before, or when the user's own call names the event. */
function isUsersDoing({ origin, target, type }: Listening, firstTimes: [object, string][]): boolean {
  const subscriber = subscriberOf(origin);
  if (
    !subscriber ||
    isEnvironmentFrame(subscriber) ||
    origin.frames.some((frame) => !frame.async && MODULE_LOADER.test(frame.file))
  ) {
    return false;
  }
  const kind = classifyFile(subscriber.file);
  if (kind !== 'library') return kind === 'user';
  // The DOM library's own helpers, such as its selector engine, listen too.
  const firstUser = origin.frames.findIndex(isUserFrame);
  if (origin.frames.slice(0, firstUser === -1 ? undefined : firstUser).some(isEnvironmentFrame)) return false;

  const key = `${lineKey(subscriber)} ${type}`;
  firstTimes.push([target, key]);
  const caller = origin.frames[firstUser];
  if (leftOnce.get(target)?.has(key)) return true;
  return caller !== undefined && callMentions(caller, ['window', 'document', 'process'], type);
}

function hintFor({ origin, targetName }: Listening): string | undefined {
  const library = packageOf(subscriberOf(origin)?.file ?? '');
  if (library) return `Unsubscribe, or dispose of what uses ${library} here, in the test or in afterEach.`;
  return targetName === 'process' ? 'Remove it with process.off(), in the test or in afterEach.' : undefined;
}

/** A library's listener may serve all of its users, so only the project's own is taken to act for the test that left it. */
function keepAsOwners(listening: Listening, owner: Owner, entry: Entry): void {
  const subscriber = subscriberOf(listening.origin);
  // In a browser every listener is bound as it is added.
  if (
    session.platform.isPage ||
    !subscriber ||
    !isUserFrame(subscriber) ||
    listening.origin.frames.some(isWrapperFrame)
  )
    return;
  const mayRelay = !isTestCode(subscriber, owner);
  listening.intercept((call) => {
    const sender = currentScope()?.owner;
    if (!sender || sender.state === 'ended') return call();
    owner.hasListenedLate = true;
    guarded(() => noteActivity(entry));
    // What it starts may be just what the sender asked for, so that is no finding of its own.
    if (mayRelay) firstClaimOf(owner).claim ??= { entry };
    return runInScope({ owner, phase: 'body', sender, mayRelay }, call);
  });
}

function judge(owner: Owner): void {
  const process = peekGlobal(owner.realm.global, 'process');
  if (process && process !== hostProcess()) restoreListeners(process);
  const listenings = listeningsOf.take(owner);
  if (!listenings) return;
  const firstTimes: [object, string][] = [];
  for (const listening of listenings) {
    if (!listening.isAttached() || !isUsersDoing(listening, firstTimes)) continue;
    const message = `A listener for "${listening.type}" is still on ${listening.targetName}`;
    const frames = (): FindingFrame[] => traceOf(listening.origin);
    const draft: Draft = { kind: 'listener', owner, message, topic: message, hint: hintFor(listening), frames };
    const { entry } = report(throughWrappers(withAdvice(draft, adviceOn('listener', frames(), owner))));
    if (entry && session.settings.cleanup) listening.remove();
    else if (entry) keepAsOwners(listening, owner, entry);
    if (session.settings.only && left().push(listening) > MAX_LISTED) left().shift();
  }
  for (const [target, key] of firstTimes) leftOnce.set(target, (leftOnce.get(target) ?? new Set()).add(key));
}

export const listenerCheck: Check = {
  kinds: ['listener'],
  openFile({ realm: { global } }) {
    const [process, document] = [peekGlobal(global, 'process'), peekGlobal(global, 'document')];
    if (process?.on) watchProcess(process);
    if (document) watchDomListeners({ window: global, document, record });
  },
  judge,
  closeFile: ({ realm }) => realm.isDiscarded && forgetPage(),
};
