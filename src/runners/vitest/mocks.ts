/** Vitest's mock functions, and the libraries that its tests import. */
import { type MockFunction, watchMockFunction, watchMocksIn } from '../../checks/mock/functions.ts';
import { adoptIntercepting } from '../../checks/shared/adopt.ts';
import { afterEachCall, isFirstTime } from '../../core/intercept/patch.ts';
import { isObject, peek } from '../../core/intercept/peek.ts';
import type { Mocking } from '../../core/library.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { guarded } from '../../core/lifecycle/session.ts';
import { watchMocker } from '../../probes/mocks/spies.ts';
import type { WorkerState } from './types.ts';

const RESET =
  "Call the mock's mockReset(), or vi.resetAllMocks(), in afterEach, or turn on the mockReset setting. clearAllMocks() does not remove it.";

const mocking: Mocking = {
  callsOf: (mock) => (mock as MockFunction).mock.calls,
  nextOf: (mock) => (mock as MockFunction).getMockImplementation(),
  hints: { all: RESET, once: RESET },
};

const watch = (mock: unknown): void => watchMockFunction(mock, mocking);
const watchExports = (exports: unknown): void => watchMocksIn(exports, mocking, { areExports: true });

/** Vitest hands them out behind a proxy of its own, which traps only reads. */
function watchFactorysExports(exports: unknown): void {
  if (isObject(exports) && isFirstTime(exports, 'mocks'))
    watchExports(Object.create(null, Object.getOwnPropertyDescriptors(exports)));
}

export function watchVitestMocks(vi: object, global: typeof globalThis): void {
  watchMocker(vi, ['spyOn'], 'restoreAllMocks', watch);
  afterEachCall(vi, 'fn', watch);
  const modules = peek<object>(global, '__vitest_mocker__');
  if (!modules) return;
  afterEachCall(modules, 'mockObject', watchExports);
  // It runs the factory of `vi.mock`. The importer is told if that fails.
  afterEachCall(modules, 'callFunctionMock', (exports) => {
    void outside(() => Promise.resolve(exports).then(watchFactorysExports, () => {}));
  });
}

/** Call it once a test file has loaded. */
export function adoptImported(state: WorkerState): void {
  const modules = state.evaluatedModules?.idToModuleMap ?? state.moduleCache ?? [];
  guarded(() => adoptIntercepting(modules, ({ exports }) => exports));
}
