import { scheduledFrom } from '../core/lifecycle/capture.ts';
import type { Check } from '../core/lifecycle/check.ts';
import { currentOwner } from '../core/lifecycle/context.ts';
import { guarded, isOn } from '../core/lifecycle/session.ts';
import { assertionCheck } from './assertion.ts';
import { consoleCheck } from './console.ts';
import { expectationCheck } from './declarations.ts';
import { delayCheck } from './delay.ts';
import { fakeTimerCheck } from './fake-timer.ts';
import { listenerCheck } from './listener.ts';
import { mockCheck } from './mock/index.ts';
import { trackAnimationFrames } from './probes/animation-frames.ts';
import { bindListeners, isTestListeningFor } from './probes/bound-listeners.ts';
import { frameworkTasks } from './probes/tasks.ts';
import { runCallback, wrapTimers } from './probes/wrapped-timers.ts';
import { takeError } from './take-error.ts';
import { timerCheck } from './timer/index.ts';
import { webNetworkCheck } from './web-network.ts';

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
    kinds: ['console', 'uncaught', 'expectation', 'network', 'timer', 'listener', 'assertion', 'delay'],
    install() {
      wrapTimers(globalThis);
      trackAnimationFrames(globalThis, runCallback);
      bindListeners();
    },
  },
  frameworkTasks,
  consoleCheck,
  assertionCheck,
  expectationCheck,
  webNetworkCheck,
  timerCheck,
  listenerCheck,
  fakeTimerCheck,
  mockCheck,
  delayCheck,
];
