import { EventEmitter } from 'node:events';
import type { Check } from '../core/check.ts';
import { currentOwner } from '../core/context.ts';
import { type Entry, report, withdraw } from '../core/ledger.ts';
import { framesOf, scheduledFrom, withScheduling } from '../core/origin.ts';
import { replaceMethod } from '../core/patch.ts';
import { guarded, session } from '../core/session.ts';
import { describeThrown } from '../core/text.ts';
import { classifyFile } from '../stack/classify.ts';
import { offer } from './declarations.ts';
import { subscriberOf, watchListeners } from './sources/emitter-listeners.ts';
import { BLOCKED_CODE } from './sources/hosts.ts';
import { originOfPromise, recordOf } from './sources/promises.ts';
import { noteThrown } from './sources/thrown.ts';

const EVENTS = new Set<unknown>(['uncaughtException', 'unhandledRejection']);

/** Listeners that a test file put on the process to catch these errors itself. */
const testsOwnListeners = new WeakSet<object>();
/** Rejections that the runner was left to judge, which it may forgive if they are handled in time. */
const forgivable = new WeakMap<object, Entry>();
/** Mocha emits a rejection again, and then throws it. */
let lastPassedOn: { error: unknown } | undefined;

/** Returns true if the error is dealt with, and the runner must not see it. */
function take(event: string, error: unknown, promise: object | undefined): boolean {
  if (lastPassedOn && lastPassedOn.error === error) return false;
  const owner = (promise && recordOf(promise)?.owner) ?? currentOwner();
  if (!owner) return false;
  noteThrown(error);
  const text = describeThrown(error, session.platform.format);
  const { message, code } = Object(error) as NodeJS.ErrnoException;
  if (offer(owner, 'uncaught', typeof message === 'string' ? [message, text] : [text], error)) return true;
  if ((process as EventEmitter).listeners(event).some((listener) => testsOwnListeners.has(listener))) return false;
  // The request that we blocked is a finding already.
  if (code === BLOCKED_CODE) return !owner.realm.takesUncaught?.(owner);

  const from = promise ? originOfPromise(promise) : scheduledFrom();
  const { entry, silence } = report({
    kind: 'uncaught',
    owner,
    message: `${promise ? 'Unhandled rejection' : 'Uncaught exception'}: ${text}`,
    topic: text,
    frames: () => withScheduling(framesOf(error), from),
    isAct: true,
  });
  if (silence) return true;
  // Below error level, and once nothing can fail the file, the run goes as it would without us.
  const isOursToFail = entry?.finding.level === 'error' && owner.file.state !== 'ended';
  if (isOursToFail && !owner.realm.takesUncaught?.(owner)) return true;

  if (entry) entry.runnerHasIt = true;
  if (entry && promise) forgivable.set(promise, entry);
  lastPassedOn = { error };
  session.platform.defer(() => (lastPassedOn = undefined));
  return false;
}

function forgive(promise: object): void {
  const entry = forgivable.get(promise);
  if (entry && entry.owner.state !== 'ended') withdraw(entry);
}

function wrapEmit(): void {
  replaceMethod(process, 'emit', (original) => {
    return function emit(this: unknown, ...args: unknown[]): unknown {
      const [event, first, second] = args;
      if (this !== process) return original.apply(this, args);
      if (EVENTS.has(event)) {
        const promise = event === 'unhandledRejection' && second ? second : undefined;
        if (guarded(() => take(event as string, first, promise))) return true;
      } else if (event === 'rejectionHandled' && first) guarded(() => forgive(first));
      return original.apply(this, args);
    };
  });
}

let isInstalled = false;

/** signal-exit, which Jest uses to write its cache, puts back the `emit` that it saw when it was loaded. */
export function keepWatchingErrors(): void {
  if (isInstalled && process.emit === EventEmitter.prototype.emit) wrapEmit();
}

export const uncaughtCheck: Check = {
  kinds: ['uncaught', 'expectation'],
  install() {
    isInstalled = true;
    wrapEmit();
    watchListeners(process, 'uncaught', ({ event, listener, scope, origin }) => {
      const file = EVENTS.has(event) ? subscriberOf(origin)?.file : undefined;
      if (file === undefined) return;
      // One that a set-up file or a library installs for the whole run expects no error in particular.
      const isOwn = scope.phase === 'import' ? file === scope.owner.path : classifyFile(file) === 'user';
      if (isOwn) testsOwnListeners.add(listener);
    });
  },
  beforeCall: keepWatchingErrors,
};
