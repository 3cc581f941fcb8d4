/** Vitest in Node. It publishes its API and its worker's state as globals, so the project's own copy is used. */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isFirstTime } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { setAmbientScope } from '../../core/lifecycle/context.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import { attachTo, need, refuse, refuseBroken, type Release, versionAt } from '../shared/versions.ts';
import { isDroppedByConfig } from './log-filter.ts';
import { followVitest } from './tasks.ts';
import type { RunnerClass, TaskAccess, VitestApi, WorkerState } from './types.ts';

type Load = (url: string) => Promise<unknown>;

/** Vite+ has Vitest's code in a package of its own. */
const IN_VITEST = /(?<=[\\/](?:vitest|vite-plus-test))[\\/]dist[\\/].*$/;

/** The folder of the Vitest that is running. */
function vitestFolder(state: WorkerState): string {
  const entry = [state.ctx?.worker, process.argv[1]].find((path) => IN_VITEST.test(path ?? ''));
  if (entry) return entry.replace(IN_VITEST, '');
  return dirname(createRequire(state.filepath ?? join(state.config.root, '/')).resolve('vitest/package.json'));
}

/** A repackaged Vitest has a number of its own. `TestRunner` came in 4.1, and is all that the adapter needs. */
function versionOf(folder: string, api: VitestApi | undefined): string {
  const version = versionAt(folder);
  return api?.TestRunner && !(Number.parseInt(version) >= 4) ? '4.1' : version;
}

const apiIn = (global: typeof globalThis): VitestApi | undefined => peek<VitestApi>(global, '__vitest_index__');

/**
 * `load` imports a module as the tests would, which under the vm pools is not as this one would. Before Vitest 4.1
 * attaching takes a moment, and this returns a promise.
 */
export function attachVitest(global: typeof globalThis, load: Load): Promise<void> | void {
  const api = apiIn(global);
  const getState = (): WorkerState => peek(global, '__vitest_worker__') as WorkerState;
  if (!getState()) return refuse('loose-ends/vitest belongs in the setupFiles of a Vitest config.');
  if (!isFirstTime(api ?? getState(), 'attaching')) return;
  const folder = vitestFolder(getState());
  const release = { runner: 'Vitest', version: versionOf(folder, api), oldest: 1, newest: 5 };
  return attachTo(release, () => {
    need('globalThis', global, ['__vitest_index__']);
    return follow(api as VitestApi, getState, release, global, (name) =>
      load(pathToFileURL(join(folder, 'dist', name)).href),
    );
  });
}

function follow(
  api: VitestApi,
  getState: () => WorkerState,
  release: Release,
  global: typeof globalThis,
  loadEntry: Load,
): Promise<void> | void {
  const major = Number.parseInt(release.version);
  const { TestRunner } = api;
  need('vitest', api, major > 4 ? ['vi', 'test', 'chai', 'TestRunner'] : ['vi', 'test', 'chai']);
  if (TestRunner) {
    need('TestRunner', TestRunner, ['getTestFn', 'getSuiteHooks', 'getCurrentSuite']);
    need('TestRunner.prototype', TestRunner.prototype, [
      'importFile',
      'onBeforeRunSuite',
      'onBeforeRunTask',
      'onBeforeTryTask',
      'onAfterRunTask',
    ]);
  }
  const followClass = followVitest(api, getState, {
    global,
    isBefore3: major < 3,
    // jsdom holds on to the console that Vitest replaced.
    consoles: () => [global.console, process.getBuiltinModule('node:console')],
    dropsMessage: isDroppedByConfig,
    onFile(file) {
      markChildrenAsInside();
      adoptLibrariesOf(file.path, { listsModules: true });
      setAmbientScope({ owner: file, phase: 'import' });
    },
  });

  if (TestRunner) {
    const { getTestFn: getFn, getSuiteHooks: getHooks, getCurrentSuite } = TestRunner;
    return followClass(TestRunner, { getFn, getHooks, getCurrentSuite });
  }
  // Before 4.1 these are entry points of their own.
  return Promise.all(['runners.js', 'suite.js'].map(loadEntry))
    .then(([runners, suite]) =>
      followClass((runners as { VitestTestRunner: RunnerClass }).VitestTestRunner, suite as TaskAccess),
    )
    .catch((error: unknown) => refuseBroken(release, error));
}

/** From a set-up file, which may be CommonJS and so cannot wait. */
export function setUpVitest(global: typeof globalThis, load: Load): void {
  const ready = attachVitest(global, load);
  if (ready) apiIn(global)?.beforeAll(() => ready);
}
