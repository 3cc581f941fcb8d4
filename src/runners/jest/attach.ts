/** Jest. A `Runtime` runs one test file, and jest-circus tells its environment of each step. */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { adoptLibrary } from '../../checks/shared/adopt.ts';
import { keepWatchingErrors } from '../../checks/uncaught/index.ts';
import { withoutOwnFrames } from '../../core/findings/failure.ts';
import {
  afterEachCall,
  type AnyFunction,
  beforeEachCall,
  isFirstTime,
  patch,
  replaceMethod,
} from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { currentScope, runInScope } from '../../core/lifecycle/context.ts';
import { closeFile, noteProblem, openFile } from '../../core/lifecycle/lifecycle.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { watchClockApi } from '../../probes/mocks/fake-clocks.ts';
import { packageOf } from '../../stack/classify.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { loadedMatching, type LoadedModule } from '../shared/module-loads.ts';
import { attachTo, need, refuse, type Release, versionAt } from '../shared/versions.ts';
import { type CircusHandler, type CircusState, followCircus } from './circus.ts';
import { watchJestExpect } from './expect.ts';
import { watchLegacyClock } from './legacy-clock.ts';
import { type JestMatchers, watchJestMatchers } from './matchers.ts';
import { adoptImported, watchJestMocks } from './mocks.ts';
import { modulesIn } from './modules.ts';

interface Environment {
  global: typeof globalThis;
  getVmContext?(): object | null;
  handleTestEvent?: CircusHandler;
  moduleMocker?: object;
  fakeTimers?: Parameters<typeof watchLegacyClock>[0] | null;
  fakeTimersModern?: object | null;
}

interface Runtime {
  _environment: Environment;
  _config: { restoreMocks: boolean; testRunner: string };
  _testPath: string;
  requireInternalModule(path: string): unknown;
}

const JEST_CONSOLE = /[\\/]@jest[\\/]console[\\/]build[\\/]index\.js$/;
const MATCHERS_KEY = Symbol.for('$$jest-matchers-object');

function releaseOf({ filename }: LoadedModule): Release {
  return { runner: 'Jest', version: versionAt(join(dirname(filename), '..')), oldest: 27, newest: 30 };
}

/** Passes `use` the prototype of Jest's `Runtime`, if that has the methods that it will wrap. */
function withRuntime<Result>(
  module: LoadedModule,
  keys: string[],
  use: (prototype: object) => Result,
): Result | undefined {
  const release = releaseOf(module);
  // The note on a newer release waits until a file has been attached to.
  return attachTo({ ...release, newest: Infinity }, () => {
    const prototype = (module.exports as { default?: { prototype: object } }).default?.prototype;
    need('Runtime', prototype, keys);
    return use(prototype as object);
  });
}

function watchMocks(runtime: Runtime, { moduleMocker, fakeTimers, fakeTimersModern }: Environment): void {
  if (moduleMocker) watchJestMocks(moduleMocker, runtime);
  if (fakeTimersModern) watchClockApi(fakeTimersModern, 'useFakeTimers', 'useRealTimers');
  if (fakeTimers) watchLegacyClock(fakeTimers);
}

/** Jest prints where each console message came from, and our wrappers are on that stack. */
function tidyConsoleOrigins(): void {
  for (const { exports } of loadedMatching(JEST_CONSOLE)) {
    afterEachCall((exports as { BufferedConsole: object }).BufferedConsole, 'write', (buffer) => {
      const entry = (buffer as { origin: string }[]).at(-1);
      if (entry) entry.origin = withoutOwnFrames(entry.origin);
    });
  }
}

function circusStateOf(global: typeof globalThis): CircusState | undefined {
  const key = Object.getOwnPropertySymbols(global).find(({ description }) => description === 'JEST_STATE_SYMBOL');
  return key && peek(global, key);
}

/** Circus reads `environment.handleTestEvent` once, as it starts. After that, only `addEventHandler` works. */
function listen(runtime: Runtime, environment: Environment, handler: CircusHandler): void {
  if (circusStateOf(environment.global)) {
    const circus = dirname(createRequire(runtime._config.testRunner).resolve('jest-circus/package.json'));
    const isPublic = Number.parseInt(versionAt(circus)) >= 30;
    const state = runtime.requireInternalModule(join(circus, 'build', isPublic ? 'index.js' : 'state.js'));
    return (state as { addEventHandler(handler: CircusHandler): void }).addEventHandler(handler);
  }
  const own = environment.handleTestEvent;
  environment.handleTestEvent = function (event, state) {
    // Ours comes first, so that the environment sees a test's failure. Some events allow no promise.
    const ours = handler(event, state);
    return ours && own
      ? ours.then(() => Reflect.apply(own, this, [event, state]))
      : (ours ?? (own && Reflect.apply(own, this, [event, state])));
  };
}

/** An ES module has no requires of its own that would show it, so `msw/node` must count as `msw`. */
function packageNamedBy(specifier: string): string | undefined {
  return specifier.includes('/') ? packageOf(`node_modules/${specifier}`) : specifier;
}

function attach(runtime: Runtime, module: LoadedModule): void {
  if (!isFirstTime(runtime, 'attaching')) return;
  const release = releaseOf(module);
  attachTo(release, () => follow(runtime, release));
}

function follow(runtime: Runtime, { version }: Release): void {
  need('Runtime', runtime, ['_environment', '_config', '_testPath', 'requireModule', 'teardown']);
  const { _environment: environment, _config: config, _testPath: path } = runtime;
  if (!config.testRunner.includes('jest-circus')) {
    const name = packageOf(config.testRunner) ?? config.testRunner;
    return refuse(`Jest with the testRunner ${name} is not supported: jest-circus is needed.`);
  }
  const { global } = environment;

  const unmark = markChildrenAsInside();
  markChildrenAsInside(global.process.env);
  const file = openFile(path, {
    runner: 'Jest',
    waitsForTimers: true,
    tellsOfAfterAll: true,
    isDiscarded: true,
    modules: () => modulesIn(runtime),
    global,
    globalStore: environment.getVmContext?.() ?? undefined,
    restores: { mocks: config.restoreMocks },
    declaringSuite: () => circus.ownerOf(circusStateOf(global)?.currentDescribeBlock),
    // Jest blames whichever test is running.
    takesUncaught: (owner) =>
      owner.state === 'open' && session.runningTests.size === 1 && session.runningTests.has(owner),
  });
  const circus = followCircus(file, () => {
    adoptImported(runtime);
    const matchers = peek<JestMatchers>(global, MATCHERS_KEY);
    if (!matchers) return;
    watchJestExpect(matchers.state);
    watchJestMatchers(matchers, global);
  });
  listen(runtime, environment, circus.handler);
  if (Number.parseInt(version) === 27) circus.followEagerTests(global, () => circusStateOf(global));
  watchMocks(runtime, environment);
  if (isFirstTime(runtime.constructor, 'console origins')) tidyConsoleOrigins();

  // In band, the process is shared with reporters, so only what the file's modules start is the file's.
  const imports = { owner: file, phase: 'import' } as const;
  const asImport = (original: AnyFunction): AnyFunction =>
    function (this: unknown, ...args: unknown[]): unknown {
      try {
        return currentScope()
          ? Reflect.apply(original, this, args)
          : runInScope(imports, (): unknown => Reflect.apply(original, this, args));
      } finally {
        keepWatchingErrors();
      }
    };
  patch(runtime, 'requireModule', asImport);
  patch(runtime, 'unstable_importModule', asImport);
  afterEachCall(runtime, 'requireModuleOrMock', (exports, [from, name]) => {
    if (typeof name === 'string')
      adoptLibrary(name.startsWith('.') ? packageOf(String(from)) : packageNamedBy(name), exports);
  });
  // A file that fails to load gets no `run_finish` event.
  beforeEachCall(runtime, 'teardown', () => {
    if (file.state === 'open' && !file.unended?.size) noteProblem(file, 'load');
    closeFile(file);
    unmark();
  });
}

/** Under the command: attaches to every file, before its set-up files load. */
export function attachJest(module: LoadedModule): void {
  withRuntime(module, ['requireInternalModule'], (prototype) => {
    for (const firstCall of ['unstable_shouldLoadAsEsm', 'requireInternalModule']) {
      beforeEachCall(prototype, firstCall, (runtime) => guarded(() => attach(runtime as Runtime, module)));
    }
  });
}

/** From a set-up file: attaches to the file that is loading. `load` makes its sandbox require a module. */
export function setUpJest(modules: LoadedModule[], load: () => unknown): void {
  const callers: [Runtime, LoadedModule][] = [];
  const restores = modules.map((module) =>
    withRuntime(module, ['requireModuleOrMock'], (prototype) =>
      replaceMethod(prototype, 'requireModuleOrMock', (original) => {
        return function (this: Runtime, ...args: unknown[]): unknown {
          callers.push([this, module]);
          return Reflect.apply(original, this, args);
        };
      }),
    ),
  );
  try {
    load();
  } finally {
    for (const restore of restores) restore?.();
  }
  if (callers[0]) attach(...callers[0]);
  else if (modules.length === 0) refuse('loose-ends/jest belongs in the setupFilesAfterEnv of a Jest config.');
}
