/** Tells the `unchecked` check of Jest's `expect`, whose calls are counted in expect.ts. */
import { noteSubject } from '../../checks/unchecked/statements.ts';
import { beforeEachCall, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { declareCounted, noteFailedAssertion } from '../../probes/assertions/count.ts';

/** What a guard is written with, as in `expect(true).toBe(false)`. A matcher returns its verdict, and does not throw. */
const GUARD_MATCHERS = ['toBe', 'toEqual', 'toStrictEqual', 'toBeTruthy', 'toBeFalsy'];

export interface JestMatchers {
  state: { assertionCalls: number };
  matchers: object;
}

export function watchJestMatchers({ state, matchers }: JestMatchers, global: typeof globalThis): void {
  if (!isOn('unchecked')) return;
  const expect = peek<{ getState?(): unknown }>(global, 'expect');
  // A set-up file may have put another library's in its place.
  const isJests = expect?.getState?.() === state;
  declareCounted('@jest/globals', { expect: isJests ? expect : {} }, global);
  for (const name of ['toBeDefined', 'toBeNull', 'toBeUndefined'])
    beforeEachCall(matchers, name, (_, [subject]) => noteSubject(subject));
  for (const name of GUARD_MATCHERS) {
    patch(matchers, name, (original) => {
      return function matcher(this: { isNot?: boolean }, ...args: unknown[]): unknown {
        if (name === 'toBeTruthy' || name === 'toBeFalsy') noteSubject(args[0]);
        const result = Reflect.apply(original, this, args) as { pass?: boolean } | undefined;
        if (result?.pass === Boolean(this?.isNot)) noteFailedAssertion(matcher);
        return result;
      };
    });
  }
}
