/** Bun's runner takes what an `EventTarget` listener throws, and tells no one. So each listener is wrapped. */
import { currentOwner } from '../../core/lifecycle/context.ts';
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { type AnyFunction, replaceMethod } from '../../core/intercept/patch.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { isPlainPromise } from '../../stack/overlay.ts';
import { offerUncaught } from '../take-error.ts';

/** One for each listener, so that adding it twice and removing it go on working. */
const wrappers = new WeakMap<object, AnyFunction>();

/** An error that no test expects is left to Bun. */
function takeOrThrow(error: unknown): undefined {
  const owner = currentOwner();
  if (owner && guarded(() => offerUncaught(owner, error))) return;
  hideOwnFrames(error);
  throw error;
}

function wrap(listener: object): AnyFunction {
  function wrapper(this: unknown, event: Event): unknown {
    try {
      const result: unknown =
        typeof listener === 'function'
          ? listener.call(this, event)
          : (listener as Partial<EventListenerObject>).handleEvent?.(event);
      return isPlainPromise(result) ? result.catch(takeOrThrow) : result;
    } catch (error) {
      return takeOrThrow(error);
    }
  }
  wrappers.set(listener, wrapper).set(wrapper, wrapper);
  return wrapper;
}

export function watchListenerThrows(): void {
  for (const key of ['addEventListener', 'removeEventListener']) {
    replaceMethod(EventTarget.prototype, key, (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        const listener = args[1] as object;
        if (Object(listener) === listener)
          args[1] = wrappers.get(listener) ?? (key === 'addEventListener' ? wrap(listener) : listener);
        return original.apply(this, args);
      };
    });
  }
}
