/** Judges an uncaught error, however the runtime let us get to it before the runner. */
import { report } from '../../core/findings/ledger.ts';
import { isKnownDrop } from '../../core/findings/sites.ts';
import type { Upgrade } from '../../core/findings/upgrades.ts';
import { fieldOfError, peek } from '../../core/intercept/peek.ts';
import { framesOf } from '../../core/lifecycle/capture.ts';
import { frameOfSite, isCallFrame, isUserFrame, type Origin, withScheduling } from '../../core/lifecycle/origin.ts';
import type { Entry, Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { describeThrown } from '../../core/text.ts';
import { noteThrown } from '../../probes/async/thrown.ts';
import { onCallbackError } from '../../probes/async/wrapped-timers.ts';
import { BLOCKED_CODE } from '../../probes/net/hosts.ts';
import type { Frame } from '../../stack/frame.ts';
import { offer } from '../expectation/index.ts';

export interface Uncaught {
  error: unknown;
  owner: Owner;
  /** Where the callback that threw was scheduled, or the promise made. */
  from?: Origin;
  /** The error's frames, if they cannot be mapped from here. */
  frames?: Frame[];
  isRejection?: boolean;
  upgrade?: Upgrade;
  /** The test has a listener of its own for it. */
  isListenedFor?: boolean;
  onPassedOn?(entry: Entry | undefined): void;
}

/** An error that the runner was left can come by again: Mocha emits a rejection twice, and a throw reaches the window. */
let lastPassedOn: { error: unknown } | undefined;

/** Returns true if `expectUncaught` has taken the error. */
export function offerUncaught(
  owner: Owner,
  error: unknown,
  text = describeThrown(error, session.platform.format),
): boolean {
  const message = fieldOfError(error, 'message');
  return offer(owner, 'uncaught', typeof message === 'string' ? [message, text] : [text], error);
}

/**
 * Whether a dependency rejected a call that the baseline knows to be dropped. Such a call races the rest of its test, and
 * fails only where it loses, as to a `close()`.
 */
function isKnownRace({ owner, from, isRejection }: Uncaught, frames: Frame[]): boolean {
  if (!isRejection || frames.some((frame) => isCallFrame(frame) && isUserFrame(frame))) return false;
  const statements = from?.statement?.lineage() ?? [];
  return statements.some(({ isDropped, site }) => isDropped && isKnownDrop(owner, frameOfSite(site)));
}

/** Returns true if the error is dealt with, and the runner must not see it. */
export function takeError(uncaught: Uncaught): boolean {
  const { error, owner, from, isRejection } = uncaught;
  if (lastPassedOn && lastPassedOn.error === error) return false;
  noteThrown(error);
  const text = describeThrown(error, session.platform.format);
  const code = peek(error, 'code');
  if (offerUncaught(owner, error, text)) return true;
  if (uncaught.isListenedFor ?? owner.realm.expectsUncaught?.(Boolean(isRejection))) return false;
  // The request that we blocked is a finding already.
  if (code === BLOCKED_CODE) return !owner.realm.takesUncaught?.(owner);

  const frames = uncaught.frames ?? framesOf(error);
  const { entry, silence } = report({
    kind: 'uncaught',
    owner,
    message: `${isRejection ? 'Unhandled rejection' : 'Uncaught exception'}: ${text}`,
    topic: text,
    frames: () => withScheduling(frames, from),
    isAct: true,
    isMinor: isKnownRace(uncaught, frames),
    upgrade: uncaught.upgrade,
  });
  if (silence) return true;
  // Below error level, and once nothing can fail the file, the run goes as it would without us.
  const { level, afterFailure } = entry?.finding ?? {};
  // The run is red already, and the runner would only add a bystander to it.
  const isSpared = afterFailure && level === 'warn' && session.settings.levels.uncaught === 'error';
  const isOursToFail = (level === 'error' || isSpared) && owner.file.state !== 'ended';
  if (isOursToFail && !owner.realm.takesUncaught?.(owner)) {
    if (!isRejection && owner.state === 'open') owner.realm.interrupt?.(owner);
    return true;
  }

  if (entry) entry.runnerHasIt = true;
  uncaught.onPassedOn?.(entry);
  lastPassedOn = { error };
  session.platform.defer(() => (lastPassedOn = undefined));
  return false;
}

/** For runtimes whose timers and listeners we wrap, and where only the wrapper sees what they throw. */
export function takeCallbackErrors(): void {
  onCallbackError((error, owner, from) => takeError({ error, owner, from }));
}
