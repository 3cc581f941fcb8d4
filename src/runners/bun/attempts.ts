/** Bun does not say which test a hook runs for, or that a test has ended. This works both out from the calls it makes. */
import { isPromise } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, interceptCalls } from '../../core/intercept/patch.ts';
import { outside } from '../../core/lifecycle/context.ts';
import { beginTest, endBody, endTest, renameTest } from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Phase } from '../../core/lifecycle/owner.ts';
import { callEvenIfEnded } from '../shared/late-calls.ts';
import { raise, whenSettled } from './calls.ts';

export interface Planned {
  parent: Owner;
  title: string;
}

export interface Attempt {
  owner: Owner;
  hasBody?: boolean;
  hasFailed?: boolean;
  /** Bun may then skip the hook that ends it. */
  hasFailedHook?: boolean;
  /** The phase of a call that has not finished. If Bun goes on regardless, that call has timed out. */
  waitingIn?: Phase;
  judged?: Promise<unknown>;
}

/** Calls a test's body or hook. `done` is the index of that callback in `args`, or -1. */
export function callIn(
  attempt: Attempt,
  phase: Phase,
  { call, args, done }: { call: () => unknown; args: unknown[]; done: number },
  after: (value?: unknown) => unknown,
): unknown {
  const fail = (): void => {
    attempt.hasFailed = true;
    attempt.hasFailedHook ||= phase !== 'body';
  };
  const finish = (): void => {
    if (attempt.waitingIn === phase) attempt.waitingIn = undefined;
    if (phase === 'body') endBody(attempt.owner);
  };
  if (attempt.waitingIn) attempt.hasFailed = true;
  attempt.waitingIn = phase;
  if (done !== -1) {
    args[done] = interceptCalls(args[done] as AnyFunction, (proceed, _, [error]) => {
      if (error) fail();
      finish();
      return proceed();
    });
  }
  const result = whenSettled(
    () => callEvenIfEnded(attempt.owner, phase, call),
    () => {
      fail();
      finish();
    },
    (value?: unknown) => {
      if (done === -1) finish();
      return after(value);
    },
  );
  if (done === -1 && !isPromise(result)) finish();
  return result;
}

export class Attempts {
  /** The file's tests that have not run. A beforeEach hook is taken to run for the first. */
  planned: Planned[] = [];
  #running: Attempt[] = [];
  /** How many tests are between our beforeEach hook and our afterEach hook. */
  #unfinished = 0;

  isRunningAlone(owner: Owner): boolean {
    return this.#running.length === 1 && this.#running[0]?.owner === owner;
  }

  isConcurrent({ owner }: Attempt): boolean {
    return this.#unfinished > 1 || owner.overlapped;
  }

  /** The test that a hook of `suite` runs for, unless there are several. */
  ofHook(suite: Owner): Attempt | undefined {
    if (this.#unfinished !== 1) return undefined;
    // Tests that were filtered out, or whose beforeAll failed, stay planned after their suite has ended.
    const isNext = ({ parent }: Planned): boolean => parent.state === 'open' && parent.lineage().includes(suite);
    return this.#running[0] ?? this.#begin(this.planned.find(isNext) ?? { parent: suite, title: '(a test)' });
  }

  /** The test whose body is being called, which a hook may have begun under a guessed name. */
  ofBody({ parent, title }: Planned): Attempt {
    const index = this.planned.findIndex((each) => each.parent === parent && each.title === title);
    if (index !== -1) this.planned.splice(index, 1);
    const attempt = this.#running.find(({ hasBody, judged }) => !hasBody && !judged) ?? this.#begin({ parent, title });
    attempt.hasBody = true;
    renameTest(attempt.owner, parent, title);
    return attempt;
  }

  /** For our beforeEach hook, which is the first. */
  enter(): Promise<unknown> | void {
    const isBroken = ({ hasFailedHook, waitingIn, owner }: Attempt): boolean =>
      Boolean(hasFailedHook) || (waitingIn !== undefined && waitingIn !== 'body' && !owner.overlapped);
    if (!this.#running.some(isBroken)) return void this.#unfinished++;
    return this.dropAll().then(() => this.#unfinished++);
  }

  /** For our last hook of a test. It rejects if the test must fail. */
  async leave(): Promise<void> {
    if (--this.#unfinished > 0) return;
    const [attempt, other] = this.#running;
    if (attempt && !other && !attempt.owner.overlapped) raise(await this.judge(attempt));
    else await this.dropAll();
  }

  /** Only the first call gives a failure. A body that timed out asks again when it finishes. */
  async judge(attempt: Attempt, isReported = false): Promise<Error | undefined> {
    const { owner } = attempt;
    if (attempt.judged) return void (await attempt.judged);
    owner.hasTimedOut = attempt.waitingIn !== undefined;
    const hasFailed = (): boolean =>
      owner.hasTimedOut || Boolean(attempt.hasFailed) || owner.entries.some((entry) => entry.runnerHasIt);
    // Closing a file ends the tests that Bun left without calling a hook of ours.
    const judged = owner.state === 'open' ? outside(() => endTest(owner, hasFailed, { isReported })) : undefined;
    attempt.judged = judged;
    try {
      return await judged;
    } finally {
      this.#running = this.#running.filter((other) => other !== attempt);
    }
  }

  /** Ends the attempts that no hook of ours can fail any more. Their findings fail the file. */
  async dropAll(): Promise<void> {
    this.#unfinished = 0;
    await Promise.all(this.#running.map((attempt) => this.judge(attempt, true)));
  }

  /** For a new file. */
  reset(): void {
    this.planned = [];
    this.#running = [];
    this.#unfinished = 0;
  }

  #begin({ parent, title }: Planned): Attempt {
    const attempt = { owner: beginTest(parent, title) };
    this.#running.push(attempt);
    return attempt;
  }
}
