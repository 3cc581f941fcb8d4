/** Hands the libraries that a test file loads to the probes. */
import { libraryNamed } from '../core/libraries.ts';
import type { Probes } from '../core/library.ts';
import { guarded, isOn } from '../core/session.ts';
import { noteAssertion } from './assertion.ts';
import { countAssertion, declareCounted, noteFailedAssertion } from './probes/assertions.ts';
import { watchClockApi } from './probes/fake-clocks.ts';
import { beginRequest } from './probes/io.ts';
import { askPool } from './probes/loans.ts';
import { watchMocker } from './probes/spies.ts';
import { noteLazyCall } from './promise/lazy-calls.ts';

const probes: Probes = {
  watchMocker,
  watchClockApi,
  beginRequest,
  askPool,
  noteLazyCall,
  countAssertion,
  noteFailedAssertion,
  declareCounted,
  noteAssertion(boundary) {
    countAssertion();
    if (isOn('assertion')) noteAssertion(boundary);
  },
};

/** `name` is a package's, and `exports` are those of one of its modules. */
export function adoptLibrary(name: string | undefined, exports: unknown): void {
  const library = libraryNamed(name);
  if (library?.adopt && Object(exports) === exports) guarded(() => library.adopt?.(exports as object, probes));
}
