/** Tells the `unchecked` check of Vitest's `expect`, which is built on Chai. */
import {
  countAssertion,
  declareCounted,
  declareCountedOnContext,
  noteFailedAssertion,
} from '../../checks/probes/assertions.ts';
import { isFirstTime } from '../../core/patch.ts';
import { isOn, session } from '../../core/session.ts';
import { tapMethod } from '../../core/tap.ts';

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
