import { afterEachGet, isFirstTime, patch } from '../core/intercept/patch.ts';
import { tapMethod, tapReads } from '../core/intercept/tap.ts';
import type { Library, Probes } from '../core/library.ts';

interface Chai {
  Assertion?: { prototype: object };
  expect?: object;
  assert?: object;
}

/** These throw by themselves, and make no `Assertion`. */
function watchDirectThrows({ expect, assert }: Chai, probes: Probes): void {
  if (!expect || !assert || !isFirstTime(assert, 'direct throws')) return;
  // `fail` reads itself from there, to say where its error's stack starts.
  for (const api of [expect, assert]) tapReads(api, 'fail', probes.noteFailedAssertion);
  tapMethod(assert, 'ifError', probes.countAssertion);
}

/** Chai, and so Vitest's `expect`. */
export const chai: Library = {
  packages: ['chai'],
  esModule: { path: 'chai' },
  adopt(exports, probes) {
    const { Assertion, expect, assert } = exports as Chai;
    if (!Assertion) return;
    const { prototype } = Assertion;
    const note = (): void => probes.noteAssertion(note);
    // The matchers of `expect.extend` only read the subject, and the rest call `assert`.
    patch(prototype, 'assert', (original) => {
      return function assert(this: { __flags?: { negate?: boolean; object?: unknown } }, ...args: unknown[]): unknown {
        note();
        probes.noteSubject(this.__flags?.object);
        if (Boolean(args[0]) === Boolean(this.__flags?.negate)) probes.noteFailedAssertion(assert);
        return Reflect.apply(original, this, args);
      };
    });
    afterEachGet(prototype, '_obj', note);
    watchDirectThrows(exports, probes);
    probes.declareCounted('chai', { expect, assert, should: prototype });
  },
};
