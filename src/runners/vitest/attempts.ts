/** Begins and ends the attempts of Vitest's tests. */
import { beginTest, callAs, endTest, noteFailure } from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { shareAttempt } from '../../core/lifecycle/selection.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { followAsyncAssertions, reportUnawaitedPolls } from './assertions.ts';
import { cleanupsAfter } from './components.ts';
import { addFailure } from './results.ts';
import type { Task } from './types.ts';

export class Attempts {
  readonly #running = new Map<Task, Owner>();

  readonly of = (test: object): Owner | undefined => this.#running.get(test as Task);

  /** Nothing announces the end of an attempt that is retried or repeated, so that one is judged here. */
  begin(test: Task, parent: Owner, isRetry: boolean): Promise<unknown> | undefined {
    const last = this.#running.get(test);
    const hasFailed = isRetry || (test.result?.attempts?.at(-1) ?? test.result)?.state === 'fail';
    const judged = last && endTest(last, () => hasFailed);
    const attempt = beginTest(parent, test.name, last);
    this.#running.set(test, attempt);
    shareAttempt(attempt, test);
    followAsyncAssertions(test, this.of);
    // For what no wrapper reaches, such as a custom runner's own methods.
    session.platform.scopes.enterWith({ owner: attempt, phase: 'after', isRunners: true });
    return judged;
  }

  async finish(test: Task): Promise<void> {
    const attempt = this.#running.get(test);
    this.#running.delete(test);
    if (!attempt) return;
    attempt.isSkipped = test.result?.state === 'skip';
    noteFailure(attempt, test.result?.errors?.at(-1));
    guarded(() => reportUnawaitedPolls(test.result?.errors, attempt));
    // Tests that run at the same time share the page.
    for (const cleanup of session.platform.isPage && this.#running.size === 0 ? cleanupsAfter(test) : []) {
      try {
        await callAs(attempt, 'after', cleanup);
      } catch (error) {
        // The library's own call would have failed the next test.
        addFailure(test, Object(error) as Error);
      }
    }
    addFailure(test, await endTest(attempt, () => test.result?.state === 'fail'));
  }

  /** A test that calls `context.skip()` gets no `onAfterRunTask`. Its mode changes once its hooks have run. */
  finishSkipped(): Promise<unknown> | undefined {
    return this.#finishUnannounced((test) => test.mode === 'skip');
  }

  /** For when Vitest is done with a suite or file, whatever became of its tests. */
  finishAllIn(owner: Owner): Promise<unknown> | undefined {
    return this.#finishUnannounced((_, attempt) => attempt.lineage().includes(owner));
  }

  #finishUnannounced(isOver: (test: Task, attempt: Owner) => boolean): Promise<unknown> | undefined {
    if (this.#running.size === 0) return undefined;
    const over = [...this.#running].filter(([test, attempt]) => isOver(test, attempt));
    if (over.length === 0) return undefined;
    for (const [test, attempt] of over) {
      this.#running.delete(test);
      attempt.isSkipped = test.mode === 'skip';
    }
    return Promise.all(over.map(([, attempt]) => endTest(attempt, () => false, { isReported: true })));
  }
}
