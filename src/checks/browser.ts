import { scheduledFrom } from '../core/lifecycle/capture.ts';
import type { Check } from '../core/lifecycle/check.ts';
import { currentOwner } from '../core/lifecycle/context.ts';
import { guarded, isOn } from '../core/lifecycle/session.ts';
import { trackAnimationFrames } from '../probes/async/animation-frames.ts';
import { marks } from '../probes/async/marks.ts';
import { frameworkTasks } from '../probes/async/tasks.ts';
import { runCallback, wrapTimers } from '../probes/async/wrapped-timers.ts';
import { bindListeners, isTestListeningFor } from '../probes/dom/bound-listeners.ts';
import { assertionCheck } from './assertion/index.ts';
import { consoleCheck } from './console/index.ts';
import { delayCheck } from './delay/index.ts';
import { expectationCheck } from './expectation/index.ts';
import { fakeTimerCheck } from './fake-timer/index.ts';
import { listenerCheck } from './listener/index.ts';
import { mockCheck } from './mock/index.ts';
import { webNetworkCheck } from './network/web.ts';
import { raceCheck } from './shared/races.ts';
import { promiseCheck } from './promise/index.ts';
import { timerCheck } from './timer/index.ts';
import { takeCallbackErrors, takeError } from './uncaught/take-error.ts';
import { uncheckedStatements } from './unchecked/statements.ts';

/** The runner's own handler, as it was when the test began. */
let runnersOnError: unknown;

function expectsUncaught(isRejection: boolean): boolean {
  if (isRejection) return isTestListeningFor('unhandledrejection');
  return isTestListeningFor('error') || window.onerror !== runnersOnError;
}

const judged = new WeakSet<Event>();

/**
 * Returns true if the runner must not see the event. The window calls its listeners in the order that they were added,
 * so each runner needs its own way to get here first.
 */
export function takeErrorEvent(event: Event | undefined): boolean {
  if (!event || judged.has(event) || !(isOn('uncaught') || isOn('expectation'))) return false;
  judged.add(event);
  const owner = currentOwner();
  const isRejection = event.type === 'unhandledrejection';
  if (!owner || !(isRejection || event instanceof ErrorEvent)) return false;
  const { reason, error, message } = event as { reason?: unknown; error?: unknown; message?: string };
  const thrown: unknown = isRejection ? reason : (error ?? message);
  if (!guarded(() => takeError({ error: thrown, owner, isRejection, from: scheduledFrom() }))) return false;
  event.preventDefault();
  event.stopImmediatePropagation();
  return true;
}

/** The checks for a page, in the order that they judge. */
export const browserChecks: Check[] = [
  {
    kinds: ['uncaught', 'expectation'],
    openFile(file) {
      file.realm.expectsUncaught = expectsUncaught;
      runnersOnError = window.onerror;
    },
  },
  {
    kinds: ['console', 'uncaught', 'expectation', 'network', 'timer', 'promise', 'listener', 'assertion', 'delay'],
    install() {
      takeCallbackErrors();
      wrapTimers(globalThis);
      trackAnimationFrames(globalThis, runCallback);
      bindListeners();
    },
  },
  frameworkTasks,
  consoleCheck,
  assertionCheck,
  expectationCheck,
  marks,
  promiseCheck,
  webNetworkCheck,
  timerCheck,
  raceCheck,
  listenerCheck,
  fakeTimerCheck,
  mockCheck,
  delayCheck,
  uncheckedStatements,
];
