/** Turns the calls that Vitest makes on its runner object into the lifecycle. Needs nothing of Node. */
import { adoptLibrary } from '../../checks/shared/adopt.ts';
import { afterEachCall, type AnyFunction, beforeEachCall, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside, runInScope } from '../../core/lifecycle/context.ts';
import { callAs, endBody, endFile, endSuite, noteProblem } from '../../core/lifecycle/lifecycle.ts';
import { arrangeTests } from '../../core/lifecycle/selection.ts';
import { isOn, session } from '../../core/lifecycle/session.ts';
import { watchClockApi } from '../../probes/mocks/fake-clocks.ts';
import { Attempts } from './attempts.ts';
import { watchCustomMatchers, watchVitestExpect } from './expect.ts';
import { followFixtures } from './fixtures.ts';
import { wrapCallbacks, wrapHooks } from './hooks.ts';
import { adoptImported, watchVitestMocks } from './mocks.ts';
import { addFileFailure } from './results.ts';
import { Tree } from './tree.ts';
import type { Runner, RunnerClass, Task, TaskAccess, VitestApi, VitestHost, WorkerState } from './types.ts';

/** Calls `extra` before a method that the runner may or may not have, and waits for it. */
function precede<Subject = Task>(
  runner: object,
  key: string,
  extra: (subject: Subject, options?: { retry: number }) => Promise<unknown> | void,
): void {
  const original = peek<AnyFunction>(runner, key);
  Reflect.set(runner, key, function (this: unknown, ...args: Parameters<typeof extra>): unknown {
    const proceed = (): unknown => original && Reflect.apply(original, this, args);
    const waiting = extra(...args);
    return waiting ? waiting.then(proceed) : proceed();
  });
}

function followRunner(runner: Runner, tree: Tree, getState: () => WorkerState, { isBefore3 }: VitestHost): void {
  const attempts = new Attempts();

  function finishBody(test: Task): void {
    const attempt = attempts.of(test);
    if (!attempt) return;
    endBody(attempt);
    wrapCallbacks(test, attempt);
  }

  async function finishFile(task: Task | undefined): Promise<void> {
    if (task?.result?.errors?.length) noteProblem(tree.file, task.tasks?.length ? 'hook' : 'load');
    await attempts.finishAllIn(tree.file);
    const failure = await endFile(tree.file);
    if (task) await addFileFailure(runner, task, failure);
  }

  async function finishSuite(task: Task): Promise<void> {
    if (task.filepath) return finishFile(task);
    const suite = tree.ownerOf(task);
    if (suite.kind !== 'suite') return;
    if (task.result?.errors?.length) noteProblem(suite, 'hook');
    await attempts.finishAllIn(suite);
    await endSuite(suite);
  }

  // In a browser the runner has a method of its own, which does not call its class's.
  if (Object.hasOwn(runner, 'importFile')) precede(runner, 'importFile', () => tree.followWorker());
  precede(runner, 'onBeforeRunSuite', (suite) => wrapHooks(suite, tree, attempts));
  precede(runner, 'onBeforeRunSuite', (suite) => void (suite.filepath && adoptImported(getState())));
  if (session.settings.only) precede(runner, 'onBeforeRunSuite', (suite) => tree.skipLeftOut(suite));
  precede(runner, 'onBeforeRunSuite', (suite) => void (suite.filepath && arrangeTests('Vitest', suite)));
  precede(runner, 'onBeforeRunTask', (test) => {
    for (let suite = test.suite; suite; suite = suite.suite) wrapHooks(suite, tree, attempts);
    wrapHooks(test.file, tree, attempts);
    return attempts.finishSkipped();
  });
  precede(runner, 'onBeforeTryTask', (test, options) => {
    const parent = tree.ownerOf(test.suite);
    // An `aroundEach` or `aroundAll` hook that does not await its callback lets a test start after its suite.
    return parent.state === 'ended' ? undefined : attempts.begin(test, parent, Boolean(options?.retry));
  });
  const runTask = peek<AnyFunction>(runner, 'runTask');
  Reflect.set(runner, 'runTask', (test: Task): unknown => {
    const run = (): unknown => (runTask ? Reflect.apply(runTask, runner, [test]) : tree.access?.getFn(test)());
    const attempt = attempts.of(test);
    if (!attempt) return run();
    const result = callAs(attempt, 'body', run);
    if (isBefore3) void outside(() => Promise.resolve(result).catch(() => finishBody(test)));
    return result;
  });
  // Before 2.1 there is no `onTaskFinished`, and `onAfterTryTask` comes only for a body that passed.
  precede(runner, isBefore3 ? 'onAfterTryTask' : 'onTaskFinished', finishBody);
  precede(runner, 'onAfterRunTask', (test) => attempts.finish(test));
  precede(runner, 'onAfterRunSuite', finishSuite);
  // A file that fails to load, or whose tests are all skipped, gets no `onAfterRunSuite`.
  precede<Task[]>(runner, 'onAfterRunFiles', (files) =>
    tree.file.state === 'open' ? finishFile(files.at(-1)) : undefined,
  );
}

/** Opens the file that is loading. Returns the function to call once the runner's class is at hand. */
export function followVitest(
  api: VitestApi,
  getState: () => WorkerState,
  host: VitestHost,
): (runnerClass: RunnerClass, access: TaskAccess) => void {
  const tree = new Tree(getState, host);
  adoptLibrary('chai', api.chai);
  watchVitestExpect(api, host.global);
  if (host.isBefore3 && isOn('assertion')) watchCustomMatchers(api);
  watchVitestMocks(api.vi, host.global);
  watchClockApi(api.vi, 'useFakeTimers', 'useRealTimers');
  for (const stub of ['stubGlobal', 'stubEnv'])
    afterEachCall(api.vi, stub, (_, [name]) => tree.stubbed.add(String(name)));
  followFixtures(api.test, (fn) => runInScope({ owner: tree.file, phase: 'import' }, fn));

  /** Returns false for a runner that is followed already. */
  function adopt(runner: object): boolean {
    const isNew = isFirstTime(runner, 'following');
    if (isNew) followRunner(runner, tree, getState, host);
    return isNew;
  }

  return ({ prototype }, access) => {
    tree.access = access;
    beforeEachCall(prototype, 'importFile', (runner) => {
      adopt(runner as object);
      tree.followWorker();
    });
    // Before 4.1 the class may be patched only after the first file's `importFile`. The runner is then adopted in one
    // of these methods, which is called again so that it goes through our wrapper.
    for (const key of ['onBeforeRunSuite', 'onBeforeRunTask']) {
      patch(prototype, key, (original) => {
        return function (this: Record<string, AnyFunction>, ...args: unknown[]): unknown {
          return adopt(this) ? this[key]?.(...args) : Reflect.apply(original, this, args);
        };
      });
    }
  };
}
