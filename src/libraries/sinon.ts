import { afterEachCall, beforeEachCall, isFirstTime, patch, replaceMethod } from '../core/intercept/patch.ts';
import { definerOf, ownNames, peek } from '../core/intercept/peek.ts';
import type { Library, Mocking, Probes } from '../core/library.ts';

interface Stub {
  args: unknown[][];
  defaultBehavior: unknown;
  /** The stubs that `withArgs` made and that fit these arguments. */
  matchingFakes(args: unknown): Stub[];
}

const BEHAVIOUR = /^(?:returns|resolves|rejects|throws|yields|calls(?:Fake|Arg))/;
const RESET = 'Call sinon.reset(), or resetBehavior() on the stub, in afterEach. resetHistory() does not remove it.';

const stubs: Mocking = {
  callsOf: (stub) => (stub as Stub).args,
  isDiverted: (stub, args) => (stub as Stub).matchingFakes(args).some(({ defaultBehavior }) => defaultBehavior),
  keepsUsed: true,
  hints: { all: RESET, once: RESET },
};

/** Each stub has its own copies of the methods. */
function watchStub(stub: unknown, probes: Probes, whole?: object): void {
  if (typeof stub !== 'function' || !definerOf(stub, 'onCall') || !probes.watchMock(stub, stubs, whole)) return;
  for (const key of Object.getOwnPropertyNames(stub).filter((name) => name === 'onCall' || BEHAVIOUR.test(name))) {
    patch(stub, key, (original) => {
      return function set(this: unknown, ...args: unknown[]): unknown {
        probes.noteSetting(stub, key === 'onCall' ? Number(args[0]) : 'all', set);
        return Reflect.apply(original, this, args);
      };
    });
  }
  for (const key of ['resetBehavior', 'callThrough']) beforeEachCall(stub, key, () => probes.noteReset(stub));
  afterEachCall(stub, 'withArgs', (part) => watchStub(part, probes, stub));
}

/** `stub(object)` and `createStubInstance` give an object of stubs. */
function watchStubsIn(made: unknown, probes: Probes): void {
  if (Object(made) !== made) return;
  watchStub(made, probes);
  if (definerOf(made, 'onCall')) return;
  for (const key of ownNames(made)) watchStub(peek(made, key), probes);
}

function adoptSandbox(sandbox: object, probes: Probes): void {
  if (!isFirstTime(sandbox, 'adoption')) return;
  probes.watchMocker(sandbox, ['spy', 'stub', 'replace'], 'restore');
  for (const key of ['stub', 'createStubInstance']) {
    replaceMethod(sandbox, key, (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        const made: unknown = Reflect.apply(original, this, args);
        watchStubsIn(made, probes);
        return made;
      };
    });
  }
  probes.watchClockApi(sandbox, 'useFakeTimers', 'restore');
}

export const sinon: Library = {
  packages: ['sinon', '@sinonjs/commons', '@sinonjs/samsam'],
  role: 'mocker',
  // A mock's expectations throw when they are called wrongly, and when they are verified.
  checksBy: /^(?:expects|verify(?:AndRestore)?)$/,
  esModule: { path: 'sinon/pkg/sinon-esm.js', export: 'default' },
  adopt(exports, probes) {
    if (!('createSandbox' in exports && 'useFakeTimers' in exports)) return;
    adoptSandbox(exports, probes);
    afterEachCall(exports, 'createSandbox', (sandbox) => adoptSandbox(sandbox as object, probes));
  },
  callsOf(fn) {
    return peek(fn, 'isSinonProxy') === true ? peek(fn, 'args') : undefined;
  },
};
