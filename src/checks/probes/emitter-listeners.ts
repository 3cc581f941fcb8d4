import { originOfCall } from '../../core/capture.ts';
import { currentScope } from '../../core/context.ts';
import { isWrapperFrame } from '../../core/libraries.ts';
import type { Origin } from '../../core/origin.ts';
import type { Scope } from '../../core/owner.ts';
import { isFirstTime } from '../../core/patch.ts';
import { guarded } from '../../core/session.ts';
import type { Frame } from '../../stack/frame.ts';
import { listenForGood } from './process-listeners.ts';

export interface AddedListener {
  event: string | symbol;
  listener: object;
  scope: Scope;
  origin: Origin;
}

/** Calls `onAdded` for each listener that an owner adds to an emitter. */
export function watchListeners(
  emitter: NodeJS.EventEmitter,
  purpose: string,
  onAdded: (added: AddedListener) => void,
): void {
  if (!isFirstTime(emitter, `listeners for ${purpose}`)) return;
  function onNewListener(event: string | symbol, listener: object): void {
    const scope = currentScope();
    if (!scope || event === 'newListener') return;
    guarded(() => onAdded({ event, listener, scope, origin: originOfCall(onNewListener) }));
  }
  listenForGood(emitter, 'newListener', onNewListener);
}

/** The frame that called `on`, `once` or the like. */
export function subscriberOf({ frames }: Origin): Frame | undefined {
  // Above Node's own function there may be any number of other people's wrappers of `emit`.
  const start = frames.findIndex((frame) => frame.function === '_addListener') + 1;
  return frames
    .slice(start)
    .find((frame) => frame.line !== undefined && !/^node:(events|domain)$/.test(frame.file) && !isWrapperFrame(frame));
}
