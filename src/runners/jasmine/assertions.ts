/** Counts Jasmine's expectations, since by default it passes a spec that has none. */
import { countAssertion, declareCounted } from '../../checks/probes/assertions.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';
import { tapMethod } from '../../core/intercept/tap.ts';

export function countExpectations(): void {
  if (!isOn('unchecked') || session.platform.isPage) return;
  for (const name of ['expect', 'expectAsync', 'throwUnless', 'throwUnlessAsync']) {
    if (tapMethod(globalThis, name, countAssertion))
      declareCounted('jasmine', { [name]: Reflect.get(globalThis, name) as unknown });
  }
}
