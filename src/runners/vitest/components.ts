/**
 * vitest-browser-react, its twins and Storybook unmount a test's components when the next test begins, and never after
 * a file's last. What that would remove is no leftover, so it is asked for once the test's own hooks have run.
 */
import { type AnyFunction, beforeEachCall } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import type { Task } from './types.ts';

/** A library offers its clean-up to Vitest under this key. */
const CLEANUP = Symbol.for('vitest:component-cleanup');

const offered = perSession(() => new Set<AnyFunction>());

/** Takes the `page` of vitest/browser. */
export function followComponentLibraries(page: object): void {
  beforeEachCall(page, 'extend', (_, [methods]) => {
    const cleanup = peek<AnyFunction>(methods, CLEANUP);
    if (cleanup) offered().add(cleanup);
  });
}

/** Storybook's addon puts the story on the test's context. A run that is aborted already only cleans up after the last. */
function storyCleanupOf(test: Task): AnyFunction | undefined {
  const run = 'storyId' in test.meta ? peek<AnyFunction>(peek(test.context, 'story'), 'run') : undefined;
  return run && ((): unknown => run({ canvasElement: document.body, abortSignal: AbortSignal.abort() }));
}

export function cleanupsAfter(test: Task): AnyFunction[] {
  return [...offered(), storyCleanupOf(test) ?? []].flat();
}
