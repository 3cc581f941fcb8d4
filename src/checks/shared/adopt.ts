/** Hands the libraries that a test file loads to the probes. */
import { isFirstTime } from '../../core/intercept/patch.ts';
import { isObject, peekSlot } from '../../core/intercept/peek.ts';
import { libraryNamed } from '../../core/libraries.ts';
import type { Probes } from '../../core/library.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { guarded, isOn, perSession } from '../../core/lifecycle/session.ts';
import { countAssertion, declareCounted, noteFailedAssertion } from '../../probes/assertions/count.ts';
import { beginRequest } from '../../probes/async/io.ts';
import { notePromiseClass } from '../../probes/async/promise-chains.ts';
import { forAwait } from '../../probes/async/stacks.ts';
import { watchClockApi } from '../../probes/mocks/fake-clocks.ts';
import { watchMocker } from '../../probes/mocks/spies.ts';
import { isNativeFetch } from '../../probes/net/fetch.ts';
import { askPool } from '../../probes/net/loans.ts';
import { packageOf } from '../../stack/classify.ts';
import { noteAssertion } from '../assertion/index.ts';
import { noteAnswer, noteReply } from '../mock/replies.ts';
import { noteReset, noteSetting, watchMock } from '../mock/settings.ts';
import { noteLazyCall } from '../promise/lazy-calls.ts';
import { noteSubject } from '../unchecked/statements.ts';

const probes: Probes = {
  watchMocker,
  watchMock,
  noteSetting,
  noteReset,
  noteReply,
  noteAnswer,
  watchClockApi,
  beginRequest,
  forAwait,
  notePromiseClass,
  askPool,
  noteLazyCall,
  countAssertion,
  noteSubject,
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
  if (library?.adopt && isObject(exports)) guarded(() => library.adopt?.(exports, probes));
}

/** Adopts the libraries that take requests, out of a runner's own list of the ES modules that it has loaded. */
export function adoptIntercepting<Module>(
  modules: Iterable<[path: string, Module]>,
  exportsOf: (module: Module) => unknown,
): void {
  for (const [path, module] of modules) {
    const name = packageOf(path);
    if (libraryNamed(name)?.interceptingModule) adoptLibrary(name, exportsOf(module));
  }
}

const intercepting = perSession((): { adopt?: (file: Owner) => void } => ({}));

/** Calls `adopt` for each file whose hooks or tests run while `fetch` is not the native one. */
export function whenFetchIsReplaced(adopt: (file: Owner) => void): void {
  intercepting().adopt = adopt;
}

export const lateAdoption: Check = {
  kinds: ['mock', 'timer'],
  beforeCall({ owner: { file } }) {
    const { adopt } = intercepting();
    if (adopt && !isNativeFetch(peekSlot(globalThis, 'fetch')) && isFirstTime(file, 'late adoption')) adopt(file);
  },
};
