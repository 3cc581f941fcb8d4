/** Turns the calls that Vitest makes on its runner object into the lifecycle. Needs nothing of Node. */
import { adoptLibrary } from '../../checks/adopt.ts';
import { watchClockApi } from '../../checks/probes/fake-clocks.ts';
import { watchMocker } from '../../checks/probes/spies.ts';
import { runInScope } from '../../core/context.ts';
import { hideOwnFrames } from '../../core/failure.ts';
import { beginSuite, beginTest, callAs, endFile, endSuite, endTest, openFile } from '../../core/lifecycle.ts';
import type { Owner, Realm } from '../../core/owner.ts';
import {
  afterEachCall,
  type AnyFunction,
  beforeEachCall,
  interceptCalls,
  isFirstTime,
  patch,
} from '../../core/patch.ts';
import { isLeftOut } from '../../core/selection.ts';
import { session } from '../../core/session.ts';
import { parseStack } from '../../stack/parse.ts';
import { followAsyncAssertions } from './assertions.ts';
import { followFixtures } from './fixtures.ts';

interface Outcome {
  state: string;
  errors?: object[];
}

interface Task {
  name: string;
  mode: string;
  tasks?: Task[];
  suite?: Task;
  file: Task;
  filepath?: string;
  onFinished?: AnyFunction[];
  onFailed?: AnyFunction[];
  result?: Outcome & { attempts?: Outcome[] };
}

type Hooks = Record<'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach', AnyFunction[]>;

export interface TaskAccess {
  getFn(test: Task): AnyFunction;
  getHooks(suite: Task): Hooks | undefined;
  getCurrentSuite(): { suite?: Task };
}

export interface RunnerClass {
  prototype: object;
}

export interface VitestApi {
  vi: object;
  chai: object;
  test: object;
  beforeAll(fn: () => unknown): void;
  TestRunner?: RunnerClass &
    Pick<TaskAccess, 'getCurrentSuite'> & { getTestFn: TaskAccess['getFn']; getSuiteHooks: TaskAccess['getHooks'] };
}

export interface WorkerState {
  filepath?: string;
  ctx: { worker?: string };
  config: { root: string } & Partial<
    Record<'isolate' | 'restoreMocks' | 'mockReset' | 'unstubEnvs' | 'unstubGlobals', boolean>
  >;
}

export interface VitestHost {
  global: typeof globalThis;
  consoles(): Console[];
  onFile(file: Owner): void;
}

/** Vitest would map the stack of a page's error, and ours is mapped already. It takes these as they are. */
function mappedFrames(failure: Error): { stacks?: object[] } {
  if (!session.platform.isPage) return {};
  return {
    stacks: parseStack(failure).map(({ function: method = '', file, line, column }) => ({
      method,
      file,
      line,
      column,
    })),
  };
}

function addFailure(task: Task, failure: Error | undefined): void {
  if (!task.result) return;
  task.result.errors?.forEach(hideOwnFrames);
  if (!failure) return;
  const error = { name: failure.name, message: failure.message, stack: failure.stack, ...mappedFrames(failure) };
  // Vitest 5 prints the errors of each attempt.
  for (const outcome of [task.result, ...(task.result.attempts?.slice(-1) ?? [])]) {
    outcome.state = 'fail';
    (outcome.errors ??= []).push(error);
  }
}

/** Calls `extra` before a method that the runner may or may not have, and waits for it. */
function precede(runner: object, key: string, extra: (task: Task) => Promise<unknown> | void): void {
  const original = Reflect.get(runner, key) as AnyFunction | undefined;
  Reflect.set(runner, key, function (this: unknown, task: Task, ...rest: unknown[]): unknown {
    const proceed = (): unknown => original?.call(this, task, ...rest);
    const waiting = extra(task);
    return waiting ? waiting.then(proceed) : proceed();
  });
}

/** A function that a hook or a test hands back is called later, in the manner of an after hook. */
function asCleanup<Value>(owner: Owner, value: Value): Value {
  if (typeof value !== 'function') return value;
  return interceptCalls(value as AnyFunction, (call) => callAs(owner, 'after', call)) as Value;
}

/** Opens the file that is loading. Returns the function to call once the runner's class is at hand. */
export function followVitest(
  api: VitestApi,
  getState: () => WorkerState,
  host: VitestHost,
): (runnerClass: RunnerClass, access: TaskAccess) => void {
  const suites = new WeakMap<Task, Owner>();
  const attempts = new Map<Task, Owner>();
  const attemptOf = (test: object): Owner | undefined => attempts.get(test as Task);
  const stubbed = new Set<string>();
  let access: TaskAccess | undefined;
  let file = open();

  function open(): Owner {
    const { filepath = '', config } = getState();
    const realm: Realm = {
      runner: 'Vitest',
      global: host.global,
      consoles: host.consoles(),
      mapsStacks: true,
      sharesModules: config.isolate === false,
      restores: {
        // Resetting a spy gives it its original behaviour back.
        mocks: config.restoreMocks || config.mockReset,
        isStubbed: (area, name) =>
          Boolean(area === 'env' ? config.unstubEnvs : config.unstubGlobals) && stubbed.has(name),
      },
      declaringSuite: () => ownerOf(access?.getCurrentSuite().suite),
    };
    const opened = openFile(filepath, realm);
    host.onFile(opened);
    return opened;
  }

  function reopen(): void {
    if (file.state === 'ended' || file.path !== getState().filepath) file = open();
  }

  function ownerOf(suite: Task | undefined): Owner {
    if (!suite?.name || suite.filepath) return file;
    const owner = suites.get(suite) ?? beginSuite(ownerOf(suite.suite), suite.name);
    suites.set(suite, owner);
    return owner;
  }

  function wrapHooks(suite: Task): void {
    const hooks = isFirstTime(suite, 'hooks') ? access?.getHooks(suite) : undefined;
    if (!hooks) return;
    for (const name of ['beforeAll', 'afterAll', 'beforeEach', 'afterEach'] as const) {
      hooks[name].forEach((hook, index, list) => {
        list[index] = interceptCalls(hook, (call, _, [context]) => {
          const owner = name.endsWith('All') ? ownerOf(suite) : attempts.get((context as { task: Task }).task);
          if (!owner) return call();
          if (name.startsWith('after')) return callAs(owner, 'after', call);
          return Promise.resolve(callAs(owner, 'before', call)).then((result) => asCleanup(owner, result));
        });
      });
    }
  }

  /** These are registered as the test runs. */
  function wrapCallbacks(test: Task): void {
    const attempt = attempts.get(test);
    if (!attempt) return;
    for (const list of [test.onFinished, test.onFailed])
      list?.forEach((callback, index) => (list[index] = asCleanup(attempt, callback)));
  }

  function skipLeftOut(suite: Task): void {
    for (const task of suite.tasks ?? []) {
      if (task.name && isLeftOut(ownerOf(suite), task.name)) task.mode = 'skip';
      skipLeftOut(task);
    }
  }

  async function finishTest(test: Task): Promise<void> {
    const attempt = attempts.get(test);
    attempts.delete(test);
    if (attempt) addFailure(test, await endTest(attempt, () => test.result?.state === 'fail'));
  }

  /** A test that skips itself is not announced as finished. */
  function finishSkipped(): Promise<unknown> | void {
    if (attempts.size === 0) return undefined;
    const skipped = [...attempts.keys()].filter((test) => test.result?.state === 'skip');
    const forget = (test: Task): Promise<unknown> => {
      const attempt = attempts.get(test) as Owner;
      attempts.delete(test);
      return endTest(attempt, () => false, { isReported: true });
    };
    return skipped.length > 0 ? Promise.all(skipped.map(forget)) : undefined;
  }

  async function finishSuite(suite: Task): Promise<void> {
    await finishSkipped();
    if (suite.filepath) addFailure(suite, await endFile(file));
    else await endSuite(ownerOf(suite));
  }

  /** Returns false for a runner that is followed already. */
  function adopt(runner: object): boolean {
    if (!isFirstTime(runner, 'following')) return false;
    // In a browser the runner has a method of its own, which does not call its class's.
    if (Object.hasOwn(runner, 'importFile')) precede(runner, 'importFile', reopen);
    precede(runner, 'onBeforeRunSuite', wrapHooks);
    if (session.settings.only) precede(runner, 'onBeforeRunSuite', skipLeftOut);
    precede(runner, 'onBeforeRunTask', (test) => {
      for (let suite: Task | undefined = test.suite; suite; suite = suite.suite) wrapHooks(suite);
      wrapHooks(test.file);
      return finishSkipped();
    });
    precede(runner, 'onBeforeTryTask', (test) => {
      const last = attempts.get(test);
      const judged = last && endTest(last, () => true);
      const attempt = beginTest(ownerOf(test.suite), test.name, last);
      attempts.set(test, attempt);
      followAsyncAssertions(test, attemptOf);
      // For what no wrapper reaches, such as a custom runner's own methods.
      session.platform.scopes.enterWith({ owner: attempt, phase: 'after', isRunners: true });
      return judged;
    });
    const runTask = Reflect.get(runner, 'runTask') as AnyFunction | undefined;
    Reflect.set(runner, 'runTask', (test: Task): unknown => {
      const run = (): unknown => (runTask ? runTask.call(runner, test) : access?.getFn(test)());
      const attempt = attempts.get(test);
      return attempt ? callAs(attempt, 'body', run) : run();
    });
    precede(runner, 'onTaskFinished', wrapCallbacks);
    precede(runner, 'onAfterRunTask', finishTest);
    precede(runner, 'onAfterRunSuite', finishSuite);
    // A file that fails to load is not announced as finished.
    precede(runner, 'onAfterRunFiles', () => (file.state === 'open' ? endFile(file) : undefined));
    return true;
  }

  adoptLibrary('chai', api.chai);
  watchMocker(api.vi, ['spyOn'], 'restoreAllMocks');
  watchClockApi(api.vi, 'useFakeTimers', 'useRealTimers');
  for (const stub of ['stubGlobal', 'stubEnv']) afterEachCall(api.vi, stub, (_, [name]) => stubbed.add(String(name)));
  followFixtures(api.test, (fn) => runInScope({ owner: file, phase: 'import' }, fn));

  return ({ prototype }, taskAccess) => {
    access = taskAccess;
    beforeEachCall(prototype, 'importFile', (runner) => {
      adopt(runner as object);
      reopen();
    });
    // Before 4.1 the class may come too late for the first file's import. The call that meets the runner then starts over.
    for (const key of ['onBeforeRunSuite', 'onBeforeRunTask']) {
      patch(prototype, key, (original) => {
        return function (this: Record<string, AnyFunction>, ...args: unknown[]): unknown {
          return adopt(this) ? this[key]?.(...args) : original.apply(this, args);
        };
      });
    }
  };
}
