/** Tells the checks of Vitest's `expect`, which is built on Chai. */
import { noteAssertion } from '../../checks/assertion/index.ts';
import { type AnyFunction, interceptCalls, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { tapMethod } from '../../core/intercept/tap.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';
import {
  countAssertion,
  declareCounted,
  declareCountedOnContext,
  noteFailedAssertion,
} from '../../probes/assertions/count.ts';

interface Api {
  expect: object;
  assert: object;
  chai: { Assertion: { prototype: object } };
}

export function watchVitestExpect(api: object, global: typeof globalThis): void {
  const { expect, assert, chai } = api as Api;
  if (!isOn('unchecked') || session.platform.isPage) return;
  declareCounted('vitest', { expect, assert }, global);
  declareCountedOnContext(['expect']);
  // Some matchers, such as those of snapshots, never get to Chai's `assert`. Each `expect(value)` calls this.
  if (isFirstTime(chai.Assertion.prototype, 'counting'))
    tapMethod(chai.Assertion.prototype, 'withTest', countAssertion);
  // It is a copy of Chai's, made before that was tapped.
  if (isFirstTime(expect, 'counting')) tapMethod(expect, 'fail', noteFailedAssertion);
}

/** In Vitest 1, a matcher from `expect.extend` touches nothing of Chai's that the `assertion` check watches. */
export function watchCustomMatchers(api: object): void {
  const note = (call: () => unknown): unknown => {
    noteAssertion(note);
    return call();
  };
  patch((api as Api).expect, 'extend', (original) => {
    return function (this: unknown, matchers: Record<string, AnyFunction>): unknown {
      const watched = Object.entries(matchers).map(([name, matcher]) => [
        name,
        typeof matcher === 'function' ? interceptCalls(matcher, note) : matcher,
      ]);
      return Reflect.apply(original, this, [Object.fromEntries(watched)]);
    };
  });
}
