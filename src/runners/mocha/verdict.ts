/** Mocha reports a test before its afterEach hooks run. This holds those events back until we have judged the test. */
import { appendToStack } from '../../core/findings/failure.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { listenersOn } from '../../probes/async/process-listeners.ts';
import type { Runnable, Runner } from './types.ts';

export type RunnerEvent = [name: string, subject: Runnable, error?: unknown];

const RESULTS = new Set(['pass', 'fail', 'pending', 'test end']);

export class HeldVerdict {
  /** The test, or a beforeEach hook of it, threw or timed out. */
  hasFailed = false;
  #isRetried = false;
  /** We set `test.err`, and not a reporter. */
  #hasSetError = false;
  readonly #events: RunnerEvent[] = [];
  readonly #runner: Runner;
  readonly #test: Runnable;

  constructor(runner: Runner, test: Runnable) {
    this.#runner = runner;
    this.#test = test;
  }

  /** Whether a failure of ours can be shown on this attempt or the next. After a failed beforeEach hook it cannot. */
  get canShowFailure(): boolean {
    return this.#isRetried || this.#events.length > 0;
  }

  /** Returns true if the event is held back. */
  hold(event: RunnerEvent): boolean {
    const [name, subject, error] = event;
    const isOwn = subject === this.#test;
    if (isOwn && name === 'retry') this.#isRetried = this.hasFailed = true;
    if (name === 'fail' && (isOwn || !this.canShowFailure)) this.hasFailed = true;
    // Once one is held, later results of hooks and other tests queue behind it, so that the report keeps its order.
    const isHeld = this.#events.length > 0 ? RESULTS.has(name) || name === 'test' : isOwn && RESULTS.has(name);
    if (!isHeld) return false;

    // The first listener is the Runner's own. It does --check-leaks, which would otherwise blame the next hook.
    const [own] = name === 'test end' ? listenersOn(this.#runner, name) : [];
    if (own) Reflect.apply(own as AnyFunction, this.#runner, [subject]);
    // afterEach hooks read `this.currentTest.err`, which the reporter sets when it gets this event.
    if (isOwn && name === 'fail' && !subject.err) {
      subject.err = error;
      this.#hasSetError = true;
    }
    this.#events.push(event);
    return true;
  }

  /** Emits the held events, with `failure` in place of a pass. The caller must have stopped calling `hold`. */
  release(failure?: Error): void {
    const runner = this.#runner;
    const { checkLeaks } = runner;
    if (this.#hasSetError) delete this.#test.err;
    // Leaks were checked when `test end` was held.
    runner.checkLeaks = false;
    try {
      for (const event of this.#events.splice(0)) {
        const [name, subject, error] = event;
        const own = subject === this.#test ? failure : undefined;
        if (own && name === 'fail') appendToStack(error, own);
        if (own && (name === 'pass' || name === 'pending')) runner.fail(subject, own, true);
        else runner.emit(...event);
        if (own && name !== 'test end') failure = undefined;
      }
    } finally {
      runner.checkLeaks = checkLeaks;
    }
  }
}
