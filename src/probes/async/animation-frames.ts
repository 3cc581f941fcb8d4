/** Animation frames as work. A DOM library runs all of them from one timer, which has the first requester's context. */
import { isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import { peekGlobal } from '../../core/intercept/peek.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope, outside, runInScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import type { Scope } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { runWatched, track } from '../../core/lifecycle/work.ts';

type RunCallback = (scope: Scope, origin: Origin, call: () => unknown) => unknown;

export function trackAnimationFrames(
  global: typeof globalThis,
  runCallback: RunCallback = (scope, _, call) => runInScope(scope, call),
): void {
  const [document, cancel] = [peekGlobal(global, 'document'), peekGlobal(global, 'cancelAnimationFrame')];
  // Vitest keeps one global object and gives it each new window's functions.
  if (!document || !cancel || !isFirstTime(document, 'animation frames')) return;
  const pending = new Set<unknown>();

  replaceMethod(global, 'requestAnimationFrame', (original) => {
    return function requestAnimationFrame(this: unknown, ...args: unknown[]): unknown {
      const scope = currentScope();
      const [callback] = args;
      if (!scope || typeof callback !== 'function') return Reflect.apply(original, this, args);
      const origin = originOfCall(requestAnimationFrame);
      const listeners: (() => unknown)[] = [];
      const run = function (this: unknown, time: number): unknown {
        return runWatched(listeners, () => {
          pending.delete(id);
          return runCallback(scope, origin, (): unknown => Reflect.apply(callback, this, [time]));
        });
      };
      const id = outside(() => Reflect.apply(original, this, [run]) as number);
      pending.add(id);
      const isAlive = (): boolean => pending.has(id);
      track({
        type: 'frame',
        owner: scope.owner,
        origin,
        isGuess: scope.isGuess,
        start: session.platform.now(),
        describe: () => 'requestAnimationFrame',
        isAlive,
        isPending: isAlive,
        watch: (listener) => void listeners.push(listener),
        cancel: () => pending.delete(id) && Reflect.apply(cancel, global, [id]),
      });
      return id;
    };
  });

  replaceMethod(global, 'cancelAnimationFrame', (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      pending.delete(args[0]);
      return Reflect.apply(original, this, args);
    };
  });
}
