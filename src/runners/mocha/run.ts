/** Turns the steps of one Mocha `Runner` into the lifecycle. */
import { hideOwnFrames, isLooseEnd } from '../../core/findings/failure.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { outside } from '../../core/lifecycle/context.ts';
import {
  beginTest,
  callAs,
  endBody,
  endHook,
  endSuite,
  endTest,
  noteFailure,
  noteProblem,
} from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { shareAttempt } from '../../core/lifecycle/selection.ts';
import type { Tree } from './tree.ts';
import type { Runnable, Runner, Suite } from './types.ts';
import { HeldVerdict, type RunnerEvent } from './verdict.ts';

export class Run {
  readonly runner: Runner;
  /** The owner of the body or hook that Mocha is waiting for. */
  active: Owner | undefined;
  /** The kind of hook that Mocha ran last, such as `beforeEach`. */
  hookName = '';
  readonly #tree: Tree;
  #attempt: { owner: Owner; verdict: HeldVerdict } | undefined;
  #lastAttempt: Owner | undefined;

  /** The owner of the last body or hook. */
  #called: Owner | undefined;

  constructor(runner: Runner, tree: Tree) {
    this.runner = runner;
    this.#tree = tree;
  }

  /** Not on the `test` event, which --fail-hook-affected-tests also emits for tests that never run. */
  beginTest(test: Runnable): void {
    const retried = test.currentRetry() > 0 ? this.#lastAttempt : undefined;
    const owner = beginTest(this.#tree.ownerOf(test.parent, test.file), test.title, retried);
    for (let suite: Suite | undefined = test.parent; suite; suite = suite.parent) {
      if (suite.getHooks('afterAll').length > 0) this.#tree.ownerOf(suite, test.file).hasAfterAll = true;
    }
    shareAttempt(owner, test);
    this.#attempt = { owner, verdict: new HeldVerdict(this.runner, test) };
  }

  /** Stands in for `Runnable.run`, which `start` calls. */
  call(runnable: Runnable, start: (done: AnyFunction) => unknown, done: AnyFunction): unknown {
    const isOfTest = runnable.type === 'test' || this.hookName.endsWith('Each');
    const owner = (isOfTest ? this.#attempt?.owner : undefined) ?? this.#tree.ownerOfHook(runnable);
    const phase = runnable.type === 'test' ? 'body' : this.hookName.startsWith('before') ? 'before' : 'after';
    this.active = owner;
    this.#called = owner;
    // Mocha goes on from inside the call of `done`, which would carry this test's context into the next.
    const finish = (...args: unknown[]): unknown => {
      this.active = undefined;
      if (phase === 'body') endBody(owner);
      else endHook(owner);
      noteFailure(owner, args[0]);
      return outside((): unknown => done(...args));
    };
    const declaredIn = phase === 'body' ? undefined : this.#tree.ownerOfHook(runnable);
    return callAs(owner, phase, () => start(finish), declaredIn);
  }

  /** Returns true if the event is held back. */
  hold(event: RunnerEvent): boolean {
    const [name, runnable, error] = event;
    if (name === 'fail') hideOwnFrames(error);
    if (name === 'fail' && runnable.type === 'hook' && this.#called && !isLooseEnd(error))
      noteProblem(this.#called, 'hook');
    if (name === 'pending' && this.#attempt && runnable === this.runner.test) this.#attempt.owner.isSkipped = true;
    return this.#attempt?.verdict.hold(event) ?? false;
  }

  releaseVerdict(failure?: Error): void {
    const attempt = this.#attempt;
    this.#attempt = undefined;
    attempt?.verdict.release(failure);
  }

  async finishTest(): Promise<void> {
    if (!this.#attempt) return;
    const { owner, verdict } = this.#attempt;
    this.#lastAttempt = owner;
    this.releaseVerdict(await endTest(owner, () => verdict.hasFailed, { isReported: !verdict.canShowFailure }));
  }

  async finishSuite(suite: Suite): Promise<void> {
    // After `Runner.abort`, a failed afterEach hook leads straight here.
    await this.finishTest();
    if (!suite.root) await endSuite(this.#tree.ownerOf(suite));
  }
}
