import type { Check } from '../core/check.ts';
import type { FindingFrame } from '../core/finding.ts';
import { type Draft, report } from '../core/ledger.ts';
import { isEnvironmentFrame } from '../core/libraries.ts';
import { isUserFrame, lineKey, traceOf } from '../core/origin.ts';
import { type Owner, perOwner, type Scope } from '../core/owner.ts';
import { session } from '../core/session.ts';
import { callMentions } from '../source/calls.ts';
import { classifyFile, packageOf } from '../stack/classify.ts';
import { hostProcess } from '../stack/host.ts';
import { adviceOn, throughWrappers, withAdvice } from './advice.ts';
import { type Listening, watchDomListeners } from './probes/dom-listeners.ts';
import { subscriberOf, watchListeners } from './probes/emitter-listeners.ts';
import { restoreListeners } from './probes/process-listeners.ts';

const listeningsOf = perOwner<Listening[]>(() => []);
/** The lines of libraries that have left a listener once, by target. */
const leftOnce = new WeakMap<object, Set<string>>();

function record(scope: Scope, listening: Listening): void {
  // What a file's imports install is its one-time set-up.
  if (scope.phase !== 'import' && scope.owner.state !== 'ended') listeningsOf(scope.owner).push(listening);
}

function watchProcess(process: NodeJS.EventEmitter): void {
  watchListeners(process, 'listener', ({ event, listener, scope, origin }) =>
    record(scope, {
      target: process,
      targetName: 'process',
      type: String(event),
      origin,
      isAttached: () => process.listeners(event).includes(listener as () => void),
      remove: () => process.removeListener(event, listener as () => void),
    }),
  );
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

function judge(owner: Owner): void {
  const { process } = owner.realm.global as Partial<typeof globalThis>;
  if (process && process !== hostProcess()) restoreListeners(process);
  const firstTimes: [object, string][] = [];
  for (const listening of listeningsOf(owner).splice(0)) {
    if (!listening.isAttached() || !isUsersDoing(listening, firstTimes)) continue;
    const message = `A listener for "${listening.type}" is still on ${listening.targetName}`;
    const frames = (): FindingFrame[] => traceOf(listening.origin);
    const draft: Draft = { kind: 'listener', owner, message, topic: message, hint: hintFor(listening), frames };
    const { entry } = report(throughWrappers(withAdvice(draft, adviceOn('listener', frames(), owner))));
    if (entry && session.settings.cleanup) listening.remove();
  }
  for (const [target, key] of firstTimes) leftOnce.set(target, (leftOnce.get(target) ?? new Set()).add(key));
}

export const listenerCheck: Check = {
  kinds: ['listener'],
  openFile({ realm: { global } }) {
    const { process, document } = global as Partial<typeof globalThis>;
    if (process?.on) watchProcess(process);
    if (document) watchDomListeners({ window: global, document, record });
  },
  judge,
};
