/** AVA, in the worker that runs one file. A test's verdict is held back until its `afterEach.always` hooks have run. */
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { hideOwnFrames, placedStackOf } from '../../core/findings/failure.ts';
import { type AnyFunction, beforeEachCall, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { currentScope, outside, runInScope, setAmbientScope } from '../../core/lifecycle/context.ts';
import { beginTest, callAs, endBody, endFile, endTest, openFile } from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { fault, perSession } from '../../core/lifecycle/session.ts';
import { firstLine } from '../../core/text.ts';
import { fileSystem } from '../../stack/host.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import { attachTo, need, refuse, versionAt } from '../shared/versions.ts';

interface Runner {
  file: string;
  emit(event: string, state?: object): Promise<void>;
}

interface State {
  type: string;
  title: string;
  logs?: string[];
  err?: object;
}

type Serialise = (error: Error, options: { testFile: string }) => object;

const worker = perSession((): { file?: Owner; waitsForTimers?: boolean } => ({}));

function open(path: string): Owner {
  const state = worker();
  if (state.file) return state.file;
  markChildrenAsInside();
  adoptLibrariesOf(path);
  state.file = openFile(path, { runner: 'AVA', global: globalThis, waitsForTimers: state.waitsForTimers });
  setAmbientScope({ owner: state.file, phase: 'import' });
  return state.file;
}

function follow(prototype: Runner, serialise: Serialise): void {
  /** By the title of each running test, which AVA keeps unique. */
  const verdicts = new Map<string, State | undefined>();
  const { emit } = prototype;
  // AVA takes every line of a stack after its first for a frame.
  const asError = (runner: Runner, failure: Error): object => ({
    ...serialise(failure, { testFile: runner.file }),
    stack: placedStackOf(failure).replace(failure.message, () => firstLine(failure.message)),
  });

  beforeEachCall(prototype, 'on', (runner) => open((runner as Runner).file));
  patch(prototype, 'runSingle', (original) => {
    return function (this: Runner, runnable: { metadata: { type: string } }): unknown {
      const { type } = runnable.metadata;
      const owner = (/^(test|teardown|\w+Each)$/.test(type) ? currentScope()?.owner : undefined) ?? open(this.file);
      const phase = type === 'test' ? 'body' : type.startsWith('before') ? 'before' : 'after';
      // AVA runs the `t.teardown` callbacks, which may be async, as part of the test's own `run`.
      if (phase === 'body') beforeEachCall(runnable, 'runTeardowns', () => endBody(owner));
      return callAs(owner, phase, (): unknown => Reflect.apply(original, this, [runnable]));
    };
  });

  async function runTest(runner: Runner, title: string, run: () => Promise<boolean>): Promise<boolean> {
    const owner = beginTest(open(runner.file), title);
    verdicts.set(title, undefined);
    const hasPassed = await runInScope({ owner, phase: 'before' }, run);
    const verdict = verdicts.get(title);
    verdicts.delete(title);
    // With no verdict, a beforeEach hook failed, and the findings are left for the file.
    const failure = await endTest(owner, () => !hasPassed, { isReported: !verdict });
    if (failure && verdict?.type === 'test-passed') {
      Object.assign(verdict, { type: 'test-failed', knownFailing: false, err: asError(runner, failure) });
    } else if (failure && verdict) verdict.logs = [...(verdict.logs ?? []), failure.message];
    if (verdict) void Reflect.apply(emit, runner, ['stateChange', verdict]);
    return hasPassed && !failure;
  }
  patch(prototype, 'runTest', (original) => {
    return function (this: Runner, task: { title: string }, ...rest: unknown[]): unknown {
      return outside(() =>
        runTest(this, task.title, () => Reflect.apply(original, this, [task, ...rest]) as Promise<boolean>),
      );
    };
  });

  async function finish(runner: Runner): Promise<void> {
    const failure = await endFile(open(runner.file)).catch(fault);
    if (failure)
      await Reflect.apply(emit, runner, ['stateChange', { type: 'uncaught-exception', err: asError(runner, failure) }]);
    return Reflect.apply(emit, runner, ['finish']);
  }
  function hold(runner: Runner, event: string, state?: State): Promise<void> {
    if (event === 'finish') return finish(runner);
    hideOwnFrames(state?.err);
    if (!state || !/^test-(passed|failed)$/.test(state.type) || !verdicts.has(state.title))
      return Reflect.apply(emit, runner, [event, state]);
    verdicts.set(state.title, state);
    return Promise.resolve();
  }
  beforeEachCall(prototype, 'start', (runner) => {
    setAmbientScope(undefined);
    // Emittery may bind `emit` to the instance, where a patch of the prototype would not be seen.
    const value = (event: string, state?: State): Promise<void> => outside(() => hold(runner as Runner, event, state));
    Object.defineProperty(runner, 'emit', { value, configurable: true, writable: true });
  });
}

function loaderIn(folder: string): (name: string) => Record<string, unknown> {
  const load = createRequire(join(folder, 'lib', '/'));
  return (name) => load(`./${name}`) as Record<string, unknown>;
}

/** AVA 5 takes the arguments in another order. */
function serialiserOf(serialise: AnyFunction, version: string): Serialise {
  if (Number.parseInt(version) !== 5) return serialise;
  return (error, { testFile }) => serialise('loose-ends', true, error, testFile) as object;
}

/** Attaches to the AVA that `path`, a test file or one of AVA's own, resolves to. Returns its folder, unless it is refused. */
export function attachAva(path: string): string | undefined {
  const folder = join(dirname(createRequire(path).resolve('ava')), '..');
  const version = versionAt(folder);
  return attachTo({ runner: 'AVA', version, oldest: 5, newest: 8 }, () => {
    const load = loaderIn(folder);
    const { prototype } = load('runner.js')['default'] as { prototype: Runner };
    const serialise = serialiserOf(load('serialize-error.js')['default'] as AnyFunction, version);
    need('Runner', prototype, ['on', 'emit', 'start', 'runSingle', 'runTest']);
    // AVA 5 ends its worker as soon as the tests are done.
    worker().waitsForTimers = Number.parseInt(version) !== 5;
    if (isFirstTime(prototype, 'attaching')) follow(prototype, serialise);
    return folder;
  });
}

export function setUpAva(): void {
  const [, script = ''] = process.argv;
  if (!/[\\/]ava[\\/]lib[\\/]worker[\\/]/.test(script))
    return refuse('loose-ends/ava belongs in the `require` list of an AVA config.');
  const folder = attachAva(script);
  if (!folder) return;
  const name = fileSystem()?.stat(join(folder, 'lib/worker/options.cjs')) ? 'worker/options.cjs' : 'worker/options.js';
  // Failing that, the file opens when AVA starts it.
  if (fileSystem()?.stat(join(folder, 'lib', name)))
    open(((loaderIn(folder)(name)['get'] as AnyFunction)() as { file: string }).file);
}
