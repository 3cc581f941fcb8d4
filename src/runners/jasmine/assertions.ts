/** Counts Jasmine's expectations, since by default it passes a spec that has none. */
import { peek } from '../../core/intercept/peek.ts';
import { tapMethod } from '../../core/intercept/tap.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';
import { countAssertion, declareCounted } from '../../probes/assertions/count.ts';

export function countExpectations(): void {
  if (!isOn('unchecked') || session.platform.isPage) return;
  for (const name of ['expect', 'expectAsync', 'throwUnless', 'throwUnlessAsync']) {
    if (tapMethod(globalThis, name, countAssertion)) declareCounted('jasmine', { [name]: peek(globalThis, name) });
  }
}
