import type { Library } from '../core/library.ts';
import { afterEachGet, beforeEachCall } from '../core/patch.ts';

/** Chai, and so Vitest's `expect`. */
export const chai: Library = {
  packages: ['chai'],
  esModule: { path: 'chai' },
  adopt(exports, probes) {
    const prototype = (exports as { Assertion?: { prototype: object } }).Assertion?.prototype;
    if (!prototype) return;
    const note = (): void => probes.noteAssertion(note);
    // The matchers of `expect.extend` only read the subject, and the rest call `assert`.
    beforeEachCall(prototype, 'assert', note);
    afterEachGet(prototype, '_obj', note);
  },
};
