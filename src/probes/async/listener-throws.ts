/** Bun's runner takes what an `EventTarget` listener throws, and tells no one. So each listener is wrapped. */
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { currentOwner } from '../../core/lifecycle/context.ts';
import { Owner } from '../../core/lifecycle/owner.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { isPlainPromise } from '../../stack/overlay.ts';

/** One for each listener, so that adding it twice and removing it go on working. */
const wrappers = new WeakMap<object, AnyFunction>();

/** Returns true if the error is dealt with. Any other is left to Bun. */
type TakeError = (owner: Owner, error: unknown) => boolean;

function wrap(listener: object, take: TakeError): AnyFunction {
  function takeOrThrow(error: unknown): undefined {
    const owner = currentOwner();
    if (owner && guarded(() => take(owner, error))) return;
    hideOwnFrames(error);
    throw error;
  }
  function wrapper(this: unknown, event: Event): unknown {
    try {
      const result: unknown =
        typeof listener === 'function'
          ? Reflect.apply(listener, this, [event])
          : (listener as Partial<EventListenerObject>).handleEvent?.(event);
      return isPlainPromise(result) ? result.catch(takeOrThrow) : result;
    } catch (error) {
      return takeOrThrow(error);
    }
  }
  wrappers.set(listener, wrapper).set(wrapper, wrapper);
  return wrapper;
}

export function watchListenerThrows(take: TakeError): void {
  for (const key of ['addEventListener', 'removeEventListener']) {
    replaceMethod(EventTarget.prototype, key, (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        const listener = args[1] as object;
        if (Object(listener) === listener)
          args[1] = wrappers.get(listener) ?? (key === 'addEventListener' ? wrap(listener, take) : listener);
        return Reflect.apply(original, this, args);
      };
    });
  }
}
