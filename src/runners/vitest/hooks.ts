/** Runs Vitest's hooks, and the clean-up functions that they return, as their owners'. */
import { type AnyFunction, interceptCalls, isFirstTime } from '../../core/intercept/patch.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { callEvenIfEnded } from '../shared/late-calls.ts';
import type { Attempts } from './attempts.ts';
import type { Tree } from './tree.ts';
import type { Task } from './types.ts';

/** A test that --bail has cancelled counts as skipped while its clean-up functions are still to run. */
function asCleanup<Value>(owner: Owner, value: Value, declaredIn?: Owner): Value {
  if (typeof value !== 'function') return value;
  if (owner.kind !== 'test') owner.hasAfterAll = true;
  return interceptCalls(value as AnyFunction, (call) => callEvenIfEnded(owner, 'after', call, declaredIn)) as Value;
}

export function wrapHooks(suite: Task, tree: Tree, attempts: Attempts): void {
  const hooks = tree.access?.getHooks(suite);
  // In Vitest 1 a file shares its hooks with a suite that has no name.
  if (!hooks || !isFirstTime(hooks, 'hooks')) return;
  tree.adoptDeclared(suite);
  if (hooks.afterAll.length > 0) tree.ownerOf(suite).hasAfterAll = true;
  for (const name of ['beforeAll', 'afterAll', 'beforeEach', 'afterEach'] as const) {
    hooks[name].forEach((hook, index, list) => {
      list[index] = interceptCalls(hook, (call, _, [context]) => {
        const declaredIn = tree.ownerOf(suite);
        const owner = name.endsWith('All') ? declaredIn : attempts.of((context as { task: Task }).task);
        if (!owner) return call();
        // Vitest gives up on a suite whose `aroundAll` hook returns without awaiting it.
        if (name.startsWith('after')) return callEvenIfEnded(owner, 'after', call, declaredIn);
        return Promise.resolve(callEvenIfEnded(owner, 'before', call, declaredIn)).then((result) =>
          asCleanup(owner, result, declaredIn),
        );
      });
    });
  }
}

/** The `onTestFinished` and `onTestFailed` callbacks, which are registered as the test runs. */
export function wrapCallbacks(test: Task, attempt: Owner): void {
  for (const list of [test.onFinished, test.onFailed])
    list?.forEach((callback, index) => (list[index] = asCleanup(attempt, callback)));
}
