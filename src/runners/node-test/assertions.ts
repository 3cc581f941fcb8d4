/** Counts the assertions of `t.assert`, whose functions are made for each test when it is first read. */
import { afterEachGet, isFirstTime } from '../../core/intercept/patch.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { countAssertion, declareCountedOnContext } from '../../probes/assertions/count.ts';
import { countNodeAssertions } from '../../probes/assertions/node-assert.ts';

/** Call it before node:test is loaded. That loads node:assert, and we could then not tell who else has. */
export function watchAssertEarly(): void {
  if (isOn('unchecked')) countNodeAssertions();
}

export function watchContextAssertions(prototype: object): void {
  if (!isOn('unchecked') || !isFirstTime(prototype, 'counting')) return;
  declareCountedOnContext(['assert']);
  afterEachGet(prototype, 'assert', countAssertion);
}
