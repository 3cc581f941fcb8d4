/** node:test. Its `Test` class is private, but is an `AsyncResource`, so an async hook is shown the first instance. */
import { AsyncResource, createHook, executionAsyncResource, type HookCallbacks } from 'node:async_hooks';
import { afterEachCall, afterEachGet, type AnyFunction, isFirstTime, patch } from '../../core/intercept/patch.ts';
import { arrangeTests } from '../../core/lifecycle/selection.ts';
import { session } from '../../core/lifecycle/session.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { refuse } from '../shared/versions.ts';
import { watchAssertEarly, watchContextAssertions } from './assertions.ts';
import { watchMocks, watchAnyTracker } from './mocks.ts';
import { Run } from './run.ts';
import { isRoot, isSuite, type Test } from './test.ts';

function followContexts(prototype: object, run: Run): void {
  afterEachCall(prototype, 'getRunArgs', (result, _, test) => {
    const { ctx } = result as { ctx: object };
    run.testsByContext.set(ctx, test as Test);
    afterEachGet(Reflect.getPrototypeOf(ctx) as object, 'mock', watchAnyTracker);
    watchContextAssertions(Reflect.getPrototypeOf(ctx) as object);
  });
}

function followSuites(prototype: object, run: Run): void {
  followContexts(prototype, run);
  patch(prototype, 'run', (original) => {
    return function (this: Test): Promise<void> {
      return run.runSuite(this, () => Reflect.apply(original, this, []) as Promise<void>);
    };
  });
}

function followTests(prototype: object, run: Run): void {
  if (!['run', 'postRun', 'getRunArgs'].every((method) => method in prototype)) {
    return refuse(`node:test of Node ${process.version} is not supported: its Test class has changed.`);
  }
  followContexts(prototype, run);
  patch(prototype, 'runInAsyncScope', (original) => {
    return function (this: Test, fn: AnyFunction, context: object, ...args: unknown[]): unknown {
      if (isSuite(this)) followSuites(Reflect.getPrototypeOf(this) as object, run);
      // Without isolation, `run()` loads the files inside the root's async scope.
      else if (isRoot(this)) run.files.followLoading(this);
      return Reflect.apply(original, this, [
        () => run.call(this, context, (): unknown => Reflect.apply(fn, context, args)),
      ]);
    };
  });
  patch(prototype, 'run', (original) => {
    return function (this: Test, ...args: unknown[]): unknown {
      return run.runTest(this, () => Reflect.apply(original, this, args) as Promise<void>);
    };
  });
  patch(prototype, 'createSubtest', (original) => {
    return function (this: Test, ...args: unknown[]): unknown {
      // Without isolation, an --import is loaded after `run()` has entered that scope.
      if (isRoot(this)) run.files.followLoading(this);
      return Reflect.apply(original, this, args);
    };
  });
}

/** The prototype of `Test`, given an instance of it or of a subclass. */
function basePrototype(object: object): object {
  const next = Reflect.getPrototypeOf(object);
  return next && next !== AsyncResource.prototype ? basePrototype(next) : object;
}

export function attachNodeTest(script: string | undefined): void {
  if (!isFirstTime(session, 'attaching to node:test')) return;
  if (process.env['NODE_TEST_CONTEXT']) markChildrenAsInside();
  watchAssertEarly();
  watchMocks();
  const run = new Run(script);
  // From Node 24, `node --test` without isolation loads a --require inside the root's async scope.
  const current = executionAsyncResource();
  if (current instanceof AsyncResource && 'harness' in current) run.files.followLoading(current as unknown as Test);
  const init: HookCallbacks['init'] = (_id, type, _trigger, test) => {
    if (type !== 'Test') return;
    hook.disable();
    followTests(basePrototype(test), run);
    arrangeTests('node:test', basePrototype(test));
  };
  const hook = createHook({ init, trackPromises: false } as HookCallbacks).enable();
}
