import { type AnyFunction, patch, replaceMethod } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { addFakeTimer, isReferencedTimer, noteInstalled, noteRestoring } from '../../probes/mocks/fake-clocks.ts';
import { notePreparation } from '../../probes/mocks/spies.ts';

/** For a clock that keeps its table private: the functions that it installs are wrapped, and go when it is reset. */
function wrapInstalledTimers(clock: object, global: typeof globalThis, real: Record<string, unknown>): void {
  const waiting = new Set<unknown>();
  for (const name of ['setTimeout', 'setInterval'] as const) {
    if (peek(global, name) === real[name]) continue;
    replaceMethod(global, name, (original) => {
      return function set(this: unknown, callback: AnyFunction, ...args: unknown[]): unknown {
        const run = function (this: unknown, ...values: unknown[]): unknown {
          waiting.delete(handle);
          return Reflect.apply(callback, this, values);
        };
        const handle: unknown = Reflect.apply(original, this, [
          typeof callback === 'function' ? run : callback,
          ...args,
        ]);
        waiting.add(handle);
        const cancel = (): void =>
          Reflect.apply(peek(global, name.replace('set', 'clear')) as AnyFunction, global, [handle]) as void;
        addFakeTimer(clock, name, args[0], set, () => waiting.has(handle) && isReferencedTimer(handle), cancel);
        return handle;
      };
    });
    replaceMethod(global, name.replace('set', 'clear'), (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        waiting.delete(args[0]);
        return Reflect.apply(original, this, args);
      };
    });
  }
}

/** The prototype of node:test's `mock.timers`. */
export function watchNodeClock(prototype: object): void {
  patch(prototype, 'enable', (original) => {
    return function enable(this: object, ...args: unknown[]): unknown {
      const real = { setTimeout: peek(globalThis, 'setTimeout'), setInterval: peek(globalThis, 'setInterval') };
      const result: unknown = Reflect.apply(original, this, args);
      notePreparation((preparation) => (preparation.setsClock = true));
      noteInstalled(this, originOfCall(enable), 'mock.timers.reset');
      guarded(() => wrapInstalledTimers(this, globalThis, real));
      return result;
    };
  });
  patch(prototype, 'reset', (original) => {
    return function (this: object, ...args: unknown[]): unknown {
      noteRestoring(this);
      return Reflect.apply(original, this, args);
    };
  });
}
