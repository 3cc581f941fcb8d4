/** Mocha. All files share one process and one root suite, whose hooks may close anything, so they all end together. */
import { dirname, join } from 'node:path';
import { afterEachCall, type AnyFunction, beforeEachCall, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import { arrangeTests } from '../../core/lifecycle/selection.ts';
import { fault, guarded, perSession, session } from '../../core/lifecycle/session.ts';
import { listenForGood } from '../../probes/async/process-listeners.ts';
import type { LoadedModule } from '../shared/module-loads.ts';
import { attachTo, need, refuse, versionAt } from '../shared/versions.ts';
import { followGlobalFixtures } from './global-fixtures.ts';
import { Run } from './run.ts';
import { Tree } from './tree.ts';
import type { Mocha, Runnable, Runner, Suite } from './types.ts';
import type { RunnerEvent } from './verdict.ts';

interface Adapter {
  tree: Tree;
  /** Those in progress. A program that uses Mocha's API may have several. */
  runs: Map<Runner, Run>;
}

/** One for all copies of Mocha in the process. */
const adapter = perSession((): Adapter => {
  const runs = new Map<Runner, Run>();
  const tree = new Tree({
    runner: 'Mocha',
    global: globalThis,
    waitsForTimers: true,
    tellsOfAfterAll: true,
    loadsFilesTogether: true,
    // At any other time Mocha fails a test that has passed, and aborts the run.
    takesUncaught: (owner) => [...runs.values()].some(({ active }) => active === owner),
  });
  // An afterEach hook may call `process.exit`.
  listenForGood(process, 'exit', () => runs.forEach((run) => guarded(() => run.releaseVerdict())));
  return { tree, runs };
});

/** A Mocha that a test or hook starts, as in the tests of a reporter, is part of that test's work. */
function isNested({ runs }: Adapter): boolean {
  return runs.size > 0 && (currentScope()?.phase ?? 'import') !== 'import';
}

function beginRun(runner: Runner, { tree, runs }: Adapter): void {
  const run = new Run(runner, tree);
  runs.set(runner, run);
  if (session.settings.only) tree.leaveOutUnselected(runner.suite);
  arrangeTests('Mocha', runner.suite);
  patch(runner, 'emit', (original) => {
    return function (this: Runner, ...event: RunnerEvent): unknown {
      // A run with no tests calls no hook.
      if (event[0] === 'end') runs.delete(runner);
      return run.hold(event) || Reflect.apply(original, this, event);
    };
  });
}

async function finishSuite(run: Run, suite: Suite, { Hook }: Mocha, { tree, runs }: Adapter): Promise<void> {
  await run.finishSuite(suite);
  if (!suite.root) return;
  runs.delete(run.runner);
  for (const [file, failure] of await tree.files.endAll(() => runs.size === 0)) {
    const hook = new Hook(`loose-ends: ${file.name.file}`, () => {});
    run.runner.fail(Object.assign(hook, { parent: suite, ctx: suite.ctx, file: file.path }), failure);
  }
}

/** Mocha's callback must run outside the promise, or an error in it would turn into a rejection. */
function thenCall(step: Promise<void>, next: () => void): void {
  void step.catch(fault).then(() => session.platform.defer(next));
}

function follow(mocha: Mocha, state: Adapter): void {
  const { tree, runs } = state;
  afterEachCall(mocha.Suite.prototype, 'emit', (_, [event, context, path], root) => {
    if ((event !== 'pre-require' && event !== 'post-require') || isNested(state)) return;
    if (event === 'pre-require') tree.beginLoading(root as Suite, context as Record<string, unknown>, path as string);
    else tree.endLoading(root as Suite, path as string);
  });
  patch(mocha.Runnable.prototype, 'run', (original) => {
    return function (this: Runnable, done: AnyFunction): unknown {
      const start = (finish: AnyFunction): unknown => Reflect.apply(original, this, [finish]);
      for (const run of runs.values()) if (run.runner.currentRunnable === this) return run.call(this, start, done);
      return start(done);
    };
  });

  // The main process of --parallel only relays its workers' events, and never gets to `runSuite`.
  beforeEachCall(mocha.Runner.prototype, 'runSuite', (runner) => {
    if (isFirstTime(runner as Runner, 'running') && !isNested(state)) beginRun(runner as Runner, state);
  });
  // Mocha calls it once for each attempt of a test, to run the beforeEach hooks.
  beforeEachCall(mocha.Runner.prototype, 'hookDown', (self) => {
    const runner = self as Runner;
    if (runner.test) runs.get(runner)?.beginTest(runner.test);
  });
  patch(mocha.Runner.prototype, 'hook', (original) => {
    return function (this: Runner, name: string, done: AnyFunction): unknown {
      const { suite } = this;
      const run = runs.get(this);
      if (run) run.hookName = name;
      if (!run || name !== 'afterAll') return Reflect.apply(original, this, [name, done]);
      return Reflect.apply(original, this, [
        name,
        (error: unknown) => thenCall(finishSuite(run, suite, mocha, state), () => void done(error)),
      ]);
    };
  });
  patch(mocha.Runner.prototype, 'hookUp', (original) => {
    return function (this: Runner, name: string, done: AnyFunction): unknown {
      const run = runs.get(this);
      return Reflect.apply(original, this, [
        name,
        (error: unknown, suite: Suite | undefined) => {
          // After a failing afterEach, those of the outer suites are still to come.
          if (!run || name !== 'afterEach' || (error && !suite?.root)) done(error, suite);
          else thenCall(run.finishTest(), () => void done(error, suite));
        },
      ]);
    };
  });
}

export function attachMocha({ filename, exports }: LoadedModule): void {
  if (!isFirstTime(exports as object, 'attaching')) return;
  const mocha = exports as Mocha;
  attachTo({ runner: 'Mocha', version: versionAt(join(dirname(filename), '..')), oldest: 8, newest: 12 }, () => {
    need('Mocha', mocha, ['Runner', 'Runnable', 'Suite', 'Hook']);
    need('Runner', mocha.Runner.prototype, ['runSuite', 'hook', 'hookDown', 'hookUp', 'fail']);
    need('Runnable', mocha.Runnable.prototype, ['run', 'currentRetry']);
    need('Suite', mocha.Suite.prototype, ['emit', 'getHooks']);
    follow(mocha, adapter());
    followGlobalFixtures((exports as { prototype: object }).prototype, () => isNested(adapter()));
  });
}

export function setUpMocha(modules: LoadedModule[]): void {
  if (modules.length === 0)
    refuse('loose-ends/mocha must be loaded by Mocha, as in `mocha --require loose-ends/mocha`.');
  modules.forEach(attachMocha);
}
