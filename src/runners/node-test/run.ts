/** Turns the runs of node:test's tests, suites and hooks into the lifecycle. */
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { nextTick, whenOver } from '../../core/intercept/built-ins.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { beginSuite, beginTest, endBody, endSuite, endTest, noteProblem } from '../../core/lifecycle/lifecycle.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { isLeftOut, shareAttempt } from '../../core/lifecycle/selection.ts';
import { fault, session } from '../../core/lifecycle/session.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { callEvenIfEnded } from '../shared/late-calls.ts';
import { Files } from './files.ts';
import { reportHolder } from './reporter.ts';
import { fail, isRelay, isSuite, type Test } from './test.ts';

/** Lets the microtask queue run empty, and no timer fire. */
const microtasks = (): Promise<void> => outside(() => new Promise((resolve) => nextTick?.(resolve)));

const hasFailed = (test: Test): boolean => test.error !== null && !test.passed;
/** `postRun` sets the end time, and cancels the subtests that have none. */
const isReported = (test: Test): boolean => test.endTime !== null;

export class Run {
  readonly files: Files;
  /** A hook is told which test it runs for only by that test's context. */
  readonly testsByContext = new WeakMap<object, Test>();
  readonly #owners = new WeakMap<Test, Owner>();
  /** Tests and suites that have started, until they have been judged. */
  readonly #running = new WeakMap<Test, Promise<void>>();
  /** Those of them that Node would have reported by now, but for our wait. */
  readonly #held = new WeakSet<Test>();
  #declaring: Owner | undefined;
  #holdReport: (() => void) | undefined;

  constructor(script: string | undefined) {
    this.files = new Files(
      {
        runner: 'node:test',
        global: globalThis,
        waitsForTimers: true,
        tellsOfAfterAll: true,
        loadsFilesTogether: !script,
        declaringSuite: () => this.#declaring,
        // It follows async context too, and ends the test at once. A file that fails to load is Node's to explain.
        takesUncaught: (owner) => owner.kind !== 'suite' && owner.state === 'open',
      },
      script,
    );
  }

  /** Calls a `describe` callback, a test's body or a hook. */
  call(test: Test, context: object, fn: () => unknown): unknown {
    if (isSuite(test)) return this.#declare(test, fn);
    // Node goes on with the body and the hooks of a test that it has cancelled.
    if (!test.hookType) return this.#owners.has(test) ? callEvenIfEnded(this.#ownerOf(test), 'body', fn) : fn();
    const subject = this.testsByContext.get(context);
    const phase = test.hookType.startsWith('before') ? 'before' : 'after';
    if (!subject) return fn();
    const declaredIn = test.hookType.endsWith('Each') ? this.#declarerOf(test, subject) : undefined;
    return callEvenIfEnded(this.#ownerOf(subject, test), phase, fn, declaredIn);
  }

  runTest(test: Test, run: () => Promise<void>): Promise<void> {
    this.#skipIfLeftOut(test);
    if (test.hookType || test.skipped || isRelay(test)) return run();
    // The root runs its after hooks each time that it has no test left.
    if (!test.parent) return run().then(() => this.files.endWhenQuiet((message) => test.diagnostic(message)));
    // A cancelled suite still starts its cancelled tests, once its before hook returns.
    if (isReported(test)) return run();
    this.files.noteActivity();
    markChildrenAsInside();
    const owner = beginTest(this.#ownerOf(test.parent, test), test.name);
    this.#owners.set(test, owner);
    shareAttempt(owner, test);
    return this.#runThenJudge(test, run, () => this.#judgeTest(test, owner));
  }

  runSuite(suite: Test, run: () => Promise<void>): Promise<void> {
    this.files.noteActivity();
    this.#skipIfLeftOut(suite);
    return this.#runThenJudge(suite, run, async () => {
      const owner = this.#ownerOf(suite);
      if (suite.error?.failureType === 'hookFailed') noteProblem(owner, 'hook');
      // Cancelled tests run their hooks after the suite has been reported. Node must not wait for them.
      const cancelled = suite.subtests.flatMap((test) => this.#running.get(test) ?? []);
      const end = (): Promise<void> | void =>
        owner.state === 'open' && !hasTestIn(owner) ? endSuite(owner) : undefined;
      if (cancelled.length === 0) return end();
      void Promise.all(cancelled).then(end).catch(fault);
    });
  }

  /** The root stands for the file of `child`. */
  #ownerOf(test: Test, child = test): Owner {
    if (!test.parent) return this.files.of(child);
    const owner = this.#owners.get(test) ?? beginSuite(this.#ownerOf(test.parent, test), test.name);
    this.#owners.set(test, owner);
    return isReported(test) ? owner : this.files.shared.renewed(owner);
  }

  /** A suite inherits the hooks of those around it, so the outermost that has a hook declared it. */
  #declarerOf(hook: Test, subject: Test): Owner | undefined {
    let declarer: Owner | undefined;
    let owner = this.#owners.get(subject)?.parent;
    for (let outer = subject.parent; outer && owner; [outer, owner] = [outer.parent, owner.parent]) {
      if (outer.hooks[hook.hookType ?? '']?.includes(hook)) declarer = owner;
    }
    return declarer;
  }

  #declare(suite: Test, fn: () => unknown): unknown {
    const outer = this.#declaring;
    this.#declaring = this.#ownerOf(suite);
    try {
      return fn();
    } finally {
      this.#declaring = outer;
    }
  }

  #skipIfLeftOut(test: Test): void {
    if (!session.settings.only || !test.parent || test.hookType || isRelay(test)) return;
    if (!isLeftOut(this.#ownerOf(test.parent, test), test.name)) return;
    if (isSuite(test)) Object.assign(test.hooks, { before: [], after: [] });
    else Object.assign(test, { skipped: true, fn: () => {} });
  }

  async #judgeTest(test: Test, owner: Owner): Promise<void> {
    for (
      let [outer, around] = [test.parent, owner.parent];
      outer && around;
      [outer, around] = [outer.parent, around.parent]
    ) {
      around.hasAfterAll ||= Boolean(outer.hooks['after']?.length);
    }
    // `beforeExit` ends a test that waits on nothing, before Node cancels it.
    if (owner.state !== 'open') return;
    // The runner does this next in any case.
    test.mock?.reset();
    owner.isSkipped = test.skipped || Boolean(test.isTodo);
    owner.hasTimedOut = test.error?.failureType === 'testTimeoutFailure';
    const failure = await endTest(owner, () => hasFailed(test), { isReported: isReported(test) });
    hideOwnFrames(test.error?.cause);
    if (failure) fail(test, failure);
  }

  /** `run` ends by calling `postRun`, which reports the test. That call is put off until `judge` is through. */
  #runThenJudge(test: Test, run: () => Promise<void>, judge: () => Promise<void>): Promise<void> {
    const { postRun } = test;
    // A parent that cancels its subtests passes an argument, and does not wait.
    test.postRun = (...args) =>
      args.length > 0 || isReported(test) ? Reflect.apply(postRun, test, args) : void this.#held.add(test);
    const report = (): void => void (this.#held.delete(test) && Reflect.apply(postRun, test, []));

    const steps = async (): Promise<void> => {
      const running = outside(run);
      // To await another realm's promise calls its `then`, on which the test may have a spy by now.
      await new Promise((resolve, reject) => whenOver(running, resolve, reject));
      const owner = this.#owners.get(test);
      if (owner) endBody(owner);
      // Node 20 cancels subtests that were not awaited, and must not do so only because we made them wait.
      for (let held; (held = test.subtests.find((subtest) => this.#held.has(subtest))); await microtasks()) {
        await this.#running.get(held);
      }
      // Nor may our wait give the others time to pass.
      if (!test.subtests.every(isReported)) report();
      await judge().catch(fault);
      this.#running.delete(test);
      Reflect.deleteProperty(test, 'postRun');
      if (test.reporter) (this.#holdReport ??= reportHolder(test.reporter))();
      report();
    };
    const running = steps();
    this.#running.set(test, running);
    return running;
  }
}

/** The subtest of a cancelled test may outlive it. Its suite then ends with the file. */
function hasTestIn(suite: Owner): boolean {
  return [...session.runningTests].some((test) => test.lineage().includes(suite));
}
