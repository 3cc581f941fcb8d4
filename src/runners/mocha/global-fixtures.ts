/** `mochaGlobalSetup` and `mochaGlobalTeardown`. */
import { type AnyFunction, patch } from '../../core/intercept/patch.ts';
import { session } from '../../core/lifecycle/session.ts';
import { callGlobalHook, endGlobalHooks } from '../shared/global-hooks.ts';

/** Mocha keeps the functions, and not the files that they came from. */
const NAME = '(global fixtures)';

interface Instance {
  options: { watch?: boolean; globalSetup?: unknown[]; globalTeardown?: unknown[] };
}

/** In watch mode they outlive each run. */
function isFollowed({ options: { watch, globalSetup = [], globalTeardown = [] } }: Instance): boolean {
  return !session.isStandalone && !watch && globalSetup.length + globalTeardown.length > 0;
}

/** Takes `Mocha.prototype`. A Mocha that `isNested` in a test is that test's work. */
export function followGlobalFixtures(prototype: object, isNested: () => boolean): void {
  patch(prototype, '_runGlobalFixtures', (original) => {
    return function (this: Instance, ...args: unknown[]): unknown {
      const call = (): unknown => Reflect.apply(original, this, args);
      return isFollowed(this) && !isNested() ? callGlobalHook('Mocha', NAME, call) : call();
    };
  });
  patch(prototype, 'run', (original) => {
    return function (this: Instance, done?: AnyFunction): unknown {
      const finish = (failures: number): void =>
        void endGlobalHooks().then(() => session.platform.defer(() => void done?.(failures)));
      return Reflect.apply(original, this, [isFollowed(this) && !isNested() ? finish : done]);
    };
  });
}
