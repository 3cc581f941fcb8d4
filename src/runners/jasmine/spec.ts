/** One run of a Jasmine spec. */
import { undelivered, withdraw } from '../../core/findings/ledger.ts';
import { type AnyFunction, interceptCalls } from '../../core/intercept/patch.ts';
import { isThenable } from '../../core/intercept/peek.ts';
import { beginTest, callAs, endBody, endHook, endTest } from '../../core/lifecycle/lifecycle.ts';
import type { Entry, Owner, Phase } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';

export class Spec {
  readonly owner: Owner;
  /** Stands for the call of the body or a hook that has not finished yet. */
  #unfinished: object | undefined;
  /** Uncaught errors that Jasmine was given. */
  #passedOn: Entry[] = [];

  constructor(parent: Owner, title: string) {
    this.owner = beginTest(parent, title);
  }

  /** Calls the body or a hook. `args` are those that `call` will pass, and hold `done` if the function takes it. */
  call(phase: Phase, call: () => unknown, args: unknown[]): unknown {
    this.#noteTimeout();
    const token = (this.#unfinished = {});
    const finish = (): void => {
      if (this.#unfinished !== token) return;
      this.#unfinished = undefined;
      // After a `done` that is called at once, Jasmine goes on from a timer.
      if (phase === 'body') endBody(this.owner);
      else endHook(this.owner);
    };
    const finishing = (callback: AnyFunction): AnyFunction =>
      interceptCalls(callback, (proceed) => {
        finish();
        return proceed();
      });
    const takesDone = typeof args[0] === 'function';
    if (takesDone) args[0] = finishing(args[0] as AnyFunction);
    let isWaiting = false;
    try {
      const result = callAs(this.owner, phase, call);
      isWaiting = takesDone || isThenable(result);
      if (takesDone || !isThenable(result)) return result;
      // A second call of the result's own `then` could start its work again, as it does for a query builder.
      return { then: (pass: AnyFunction, fail: AnyFunction) => result.then(finishing(pass), finishing(fail)) };
    } finally {
      if (!isWaiting) finish();
    }
  }

  /** For our afterEach hook. It rejects if the spec must fail. */
  async judge(): Promise<void> {
    const { owner } = this;
    this.#noteTimeout();
    // Jasmine goes on from inside the timer that called `done`, which is not over until it returns.
    await Promise.resolve();
    // Jasmine shows these itself, unless spyOnGlobalErrorsAsync took them.
    this.#passedOn = owner.entries.filter((entry) => entry.runnerHasIt);
    owner.entries = owner.entries.filter((entry) => !entry.runnerHasIt);
    for (const entry of this.#passedOn) undelivered(owner.file).delete(entry);
    const failure = await endTest(owner, () => owner.hasTimedOut);
    if (failure) throw failure;
  }

  /** For `specDone`, which is the first that Jasmine tells of a failure other than a time-out. */
  async conclude(failed: boolean): Promise<void> {
    const { owner } = this;
    if (owner.state === 'open') await endTest(owner, () => failed, { isReported: true });
    if (!failed) return this.#passedOn.forEach(withdraw);
    const duration = Math.round(session.platform.now() - owner.start);
    session.sink({
      type: 'test',
      retry: true,
      test: { ...owner.name, start: Math.round(owner.start), duration, failed },
    });
  }

  /** Jasmine goes on from a function that has not finished only after a time-out or `done.fail`. */
  #noteTimeout(): void {
    if (this.#unfinished) this.owner.hasTimedOut = true;
  }
}
