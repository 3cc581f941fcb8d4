import { EventEmitter } from 'node:events';
import { withdraw } from '../../core/findings/ledger.ts';
import { replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { scheduledFrom } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { contextKey, currentOwner, putBack } from '../../core/lifecycle/context.ts';
import type { Entry } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { type AddedListener, subscriberOf, watchListeners } from '../../probes/async/emitter-listeners.ts';
import { listenersOn } from '../../probes/async/process-listeners.ts';
import { classifyFile } from '../../stack/classify.ts';
import { takeError } from './take-error.ts';

const EVENTS = new Set<unknown>(['uncaughtException', 'unhandledRejection']);

const errorListeners = new WeakMap<object, AddedListener>();
/** Rejections that the runner was left to judge, which it may forgive if they are handled in time. */
const forgivable = new WeakMap<object, Entry>();

/** Whether a test file put this listener on the process, to catch such errors itself. */
function isTestsOwn(listener: object): boolean {
  const added = errorListeners.get(listener);
  const file = added && subscriberOf(added.origin)?.file;
  if (file === undefined) return false;
  // One that a set-up file or a library installs for the whole run expects no error in particular.
  return added?.scope.phase === 'import' ? file === added.scope.owner.path : classifyFile(file) === 'user';
}

/** Returns true if the error is dealt with, and the runner must not see it. */
function take(event: string, error: unknown, promise: object | undefined): boolean {
  const owner = currentOwner();
  if (!owner) return false;
  return takeError({
    error,
    owner,
    from: scheduledFrom(),
    isRejection: promise !== undefined,
    isListenedFor: listenersOn(process, event).some(isTestsOwn),
    onPassedOn: (entry) => entry && promise && forgivable.set(promise, entry),
  });
}

function forgive(promise: object): void {
  const entry = forgivable.get(promise);
  if (entry && entry.owner.state !== 'ended') withdraw(entry);
}

/**
 * From Node 24 on, the context of a tick that throws stays in force for good, and so would own all that has none of its
 * own, such as a server's end of each later connection.
 */
function leaveThrowersContext(): void {
  if (!contextKey()) putBack(undefined);
}

function wrapEmit(): void {
  replaceMethod(process, 'emit', (original) => {
    return function emit(this: unknown, ...args: unknown[]): unknown {
      const [event, first, second] = args;
      if (this !== process) return Reflect.apply(original, this, args);
      if (EVENTS.has(event)) {
        const promise = event === 'unhandledRejection' && second ? second : undefined;
        try {
          return guarded(() => take(event as string, first, promise)) || Reflect.apply(original, this, args);
        } finally {
          if (event === 'uncaughtException') guarded(leaveThrowersContext);
        }
      }
      if (event === 'rejectionHandled' && first) guarded(() => forgive(first));
      return Reflect.apply(original, this, args);
    };
  });
}

let isInstalled = false;

/** signal-exit, which Jest uses to write its cache, puts back the `emit` that it saw when it was loaded. */
export function keepWatchingErrors(): void {
  if (isInstalled && peek(process, 'emit') === EventEmitter.prototype.emit) wrapEmit();
}

export const uncaughtCheck: Check = {
  kinds: ['uncaught', 'expectation'],
  install() {
    isInstalled = true;
    wrapEmit();
    watchListeners(
      process,
      'uncaught',
      (added) => EVENTS.has(added.event) && errorListeners.set(added.listener, added),
    );
  },
  beforeCall: keepWatchingErrors,
};
