import { beforeEachCall, patch } from '../core/intercept/patch.ts';
import { isThenable } from '../core/intercept/peek.ts';
import type { Library, Probes } from '../core/library.ts';

type Thenable = { then?: unknown } | undefined | null;

/** An async `act` returns an object with a `then`, and closes its scope only once that is called. */
function watchAct(exports: object, key: string, probes: Probes): void {
  patch(exports, key, (original) => {
    return function act(this: unknown, callback: unknown, ...rest: unknown[]): unknown {
      if (typeof callback !== 'function') return Reflect.apply(original, this, [callback, ...rest]);
      let isAsync = false;
      const run = (): unknown => {
        const value = (callback as () => Thenable)();
        isAsync = isThenable(value);
        return value;
      };
      const result = Reflect.apply(original, this, [run, ...rest]) as Thenable;
      if (!isAsync || !result) return result;
      let isAwaited = false;
      beforeEachCall(result, 'then', () => (isAwaited = true));
      probes.noteLazyCall(act, {
        message: 'An async act() was not awaited',
        hint: 'Await it. Until then React holds its updates back, in later tests too.',
        isStarted: () => isAwaited,
        mayBeKept: () => false,
      });
      return result;
    };
  });
}

export const react: Library = {
  packages: ['react', 'react-dom', 'react-test-renderer', 'react-router', 'react-router-dom'],
  actsForProject: true,
  adopt(exports, probes) {
    // The other packages' `act` calls React's own.
    if (!('createElement' in exports)) return;
    // Before 18.3 it has only the second name.
    for (const key of ['act', 'unstable_act']) watchAct(exports, key, probes);
  },
};
