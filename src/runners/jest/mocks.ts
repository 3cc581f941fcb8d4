/** Jest's mock functions, and the libraries that its ES modules import. */
import { type MockFunction, watchMockFunction, watchMocksIn } from '../../checks/mock/functions.ts';
import { adoptIntercepting } from '../../checks/shared/adopt.ts';
import { afterEachCall } from '../../core/intercept/patch.ts';
import type { Mocking } from '../../core/library.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { watchMocker } from '../../probes/mocks/spies.ts';

interface Mocker {
  _mockConfigRegistry?: WeakMap<object, { specificMockImpls?: unknown[] }>;
}

type Registry = Map<string, { status?: string; namespace?: unknown }>;

const RESET =
  "Call the mock's mockReset(), or jest.resetAllMocks(), in afterEach, and give it any default in beforeEach. clearAllMocks() does not remove it.";

export function watchJestMocks(mocker: Mocker, runtime: object): void {
  const mocking: Mocking = {
    callsOf: (mock) => (mock as MockFunction).mock.calls,
    nextOf: (mock) =>
      mocker._mockConfigRegistry?.get(mock)?.specificMockImpls?.[0] ?? (mock as MockFunction).getMockImplementation(),
    hints: { all: RESET, once: RESET },
  };
  const watch = (mock: unknown): void => watchMockFunction(mock, mocking);
  watchMocker(mocker, ['spyOn', 'replaceProperty'], 'restoreAllMocks', watch);
  afterEachCall(mocker, 'fn', watch);
  afterEachCall(mocker, 'generateFromMetadata', (made) => watchMocksIn(made, mocking));
  // Later versions of Jest 30 go past the first.
  for (const key of ['requireMock', '_requireMockWithId'])
    afterEachCall(runtime, key, (exports) => watchMocksIn(exports, mocking, { areExports: true }));
}

/** Call it once the test file has loaded. */
export function adoptImported(runtime: object): void {
  const { _esmoduleRegistry, registries } = runtime as {
    _esmoduleRegistry?: Registry;
    registries?: { getActiveEsmRegistry?(): Registry };
  };
  const modules = _esmoduleRegistry ?? registries?.getActiveEsmRegistry?.() ?? [];
  guarded(() => adoptIntercepting(modules, (module) => module.status === 'evaluated' && module.namespace));
}
