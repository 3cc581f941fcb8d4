import { noteAssertion } from '../../checks/assertion/index.ts';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { countAssertion } from '../../probes/assertions/count.ts';

/** Jest's `expect` counts each matcher that it runs, in a state that all of its copies share. */
export function watchJestExpect(state: { assertionCalls: number }): void {
  if (!(isOn('assertion') || isOn('unchecked')) || !isFirstTime(state, 'assertionCalls')) return;
  let calls = state.assertionCalls;
  Object.defineProperty(state, 'assertionCalls', {
    enumerable: true,
    configurable: true,
    get: () => calls,
    set: function count(value: number) {
      const isCall = value === calls + 1;
      if (isCall) countAssertion();
      // An assertion of an ended test must not upset the `expect.assertions` of the test that it lands in.
      if (!isCall || !isOn('assertion') || !noteAssertion(count)) calls = value;
    },
  });
}
