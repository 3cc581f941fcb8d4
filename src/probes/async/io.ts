/** I/O in flight, as work. */
import type { Probes } from '../../core/library.ts';
import { originOfCall, scheduledFrom } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Owner, Work } from '../../core/lifecycle/owner.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';
import { track } from '../../core/lifecycle/work.ts';

export function trackIo(
  owner: Owner,
  origin: Origin | undefined,
  label: string,
  isAlive: () => boolean,
  traits?: Pick<Work, 'takesCallback' | 'mayNeverEnd' | 'resource' | 'wasStopped'>,
): void {
  const start = session.platform.now();
  track({ type: 'io', owner, origin, start, describe: () => label, isAlive, isPending: isAlive, ...traits });
}

const CALLER_DEPTH = 12;

export const beginRequest: Probes['beginRequest'] = (boundary, label, takesCallback) => {
  const scope = currentScope();
  let isOver = false;
  if (scope && scope.phase !== 'import' && scope.owner.state !== 'ended' && isOn('promise')) {
    const origin = takesCallback ? originOfCall(boundary, CALLER_DEPTH) : scheduledFrom();
    trackIo(scope.owner, origin, label, () => !isOver, { takesCallback });
  }
  return () => void (isOver = true);
};
