/** Turns jest-circus's events for one file into the lifecycle. */
import { hideOwnFrames } from '../../core/findings/failure.ts';
import { isPromise, whenOver } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, interceptCalls } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside, runInScope } from '../../core/lifecycle/context.ts';
import {
  beginSuite,
  beginTest,
  callAs,
  endBody,
  endFile,
  endSuite,
  endTest,
  noteFailure,
  noteProblem,
  resumeSuite,
} from '../../core/lifecycle/lifecycle.ts';
import type { Owner, Phase } from '../../core/lifecycle/owner.ts';
import { arrangeTests, isLeftOut, shareAttempt } from '../../core/lifecycle/selection.ts';
import { EagerTests } from './eager-tests.ts';

interface CircusTest {
  type: 'test';
  name: string;
  parent: DescribeBlock;
  mode?: string;
  concurrent?: boolean;
  fn?: AnyFunction;
  errors: unknown[];
}

interface DescribeBlock {
  type: 'describeBlock';
  name: string;
  parent?: DescribeBlock;
  mode?: string;
  children: (DescribeBlock | CircusTest)[];
  hooks: { type: 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach'; fn: AnyFunction }[];
}

export interface CircusState {
  rootDescribeBlock: DescribeBlock;
  currentDescribeBlock: DescribeBlock;
  unhandledErrors: unknown[];
  /** The blocks that called `jest.retryTimes` with `entireDescribe`. */
  describeRetryOptions?: { has(block: DescribeBlock): boolean };
}

interface CircusEvent {
  name: string;
  test?: CircusTest;
  describeBlock?: DescribeBlock;
  error?: unknown;
  hook?: { type: string };
}

export type CircusHandler = (event: CircusEvent, state: CircusState) => Promise<void> | undefined;

function isRetriedWhole(block: DescribeBlock | undefined, state: CircusState): boolean {
  if (!block || !state.describeRetryOptions) return false;
  return state.describeRetryOptions.has(block) || isRetriedWhole(block.parent, state);
}

function call(owner: Owner, phase: Phase, fn: () => unknown, declaredIn?: Owner): unknown {
  const result = callAs(owner, phase, fn, declaredIn);
  if (peek(result, Symbol.toStringTag) !== 'Generator') return result;
  // Circus drives a generator function with `next` and `throw`, which would run outside the owner's context.
  const generator = result as Generator;
  for (const step of ['next', 'throw'] as const) {
    generator[step] = interceptCalls(generator[step], (resume) => runInScope({ owner, phase }, resume));
  }
  return generator;
}

interface Circus {
  handler: CircusHandler;
  ownerOf(block: DescribeBlock | undefined): Owner;
  followEagerTests(global: object, getState: () => CircusState | undefined): void;
}

export function followCircus(file: Owner, onRunStart: () => void): Circus {
  const suites = new Map<DescribeBlock, Owner>();
  const attempts = new Map<CircusTest, Owner>();
  /** Circus runs no beforeEach or afterEach for a concurrent test, so these hooks are always the latest test's. */
  let latest: CircusTest | undefined;
  let eager: EagerTests | undefined;

  function ownerOf(block: DescribeBlock | undefined): Owner {
    if (!block?.parent) return file;
    const suite = suites.get(block) ?? beginSuite(ownerOf(block.parent), block.name);
    suites.set(block, suite);
    return suite;
  }

  /** Jest 29 calls a concurrent test's body before it announces the test. */
  function attemptOf(test: CircusTest): Owner {
    const last = attempts.get(test);
    if (last?.state === 'open') return last;
    const attempt = eager?.take(test) ?? beginTest(ownerOf(test.parent), test.name, last);
    attempts.set(test, attempt);
    shareAttempt(attempt, test);
    return attempt;
  }

  function callBody(test: CircusTest, fn: () => unknown): unknown {
    // Its body has been called already, and this function only returns the promise.
    if (eager?.has(test)) return fn();
    if (!test.concurrent) return call(attemptOf(test), 'body', fn);
    // Jest 29 queues concurrent bodies apart from their tests, so one may start after its test has failed or timed out.
    const last = attempts.get(test);
    if (last && last.state !== 'open') return runInScope({ owner: last, phase: 'body' }, fn);
    const attempt = attemptOf(test);
    const result = call(attempt, 'body', fn);
    // It may also be over long before `test_fn_success`.
    const end = (): void => endBody(attempt);
    if (isPromise(result)) outside(() => whenOver(result, end));
    return result;
  }

  function wrap(block: DescribeBlock): void {
    ownerOf(block).hasAfterAll = block.hooks.some(({ type }) => type === 'afterAll');
    // The first is Jest's own, which applies settings such as restoreMocks.
    for (const hook of block.hooks.slice(block.parent ? 0 : 1)) {
      const phase = hook.type.startsWith('before') ? 'before' : 'after';
      const isEach = hook.type.endsWith('Each');
      hook.fn = interceptCalls(hook.fn, (fn) =>
        call(isEach && latest ? attemptOf(latest) : ownerOf(block), phase, fn, ownerOf(block)),
      );
    }
    for (const child of block.children) {
      if (isLeftOut(ownerOf(block), child.name)) child.mode = 'skip';
      if (child.type === 'describeBlock') wrap(child);
      else if (child.fn) child.fn = interceptCalls(child.fn, (fn) => callBody(child, fn));
    }
  }

  async function finishTest(test: CircusTest, state: CircusState): Promise<void> {
    const attempt = attemptOf(test);
    for (const error of test.errors.flat()) noteFailure(attempt, error);
    const failure = await endTest(attempt, () => test.errors.length > 0);
    test.errors.flat().forEach(hideOwnFrames);
    if (failure) test.errors.push(failure);
    // An attempt is kept only if another may follow it.
    if (test.errors.length === 0 && !isRetriedWhole(test.parent, state)) attempts.delete(test);
  }

  async function finishFile(state: CircusState): Promise<void> {
    const failure = await endFile(file);
    if (failure) state.unhandledErrors.push(failure);
  }

  const handler: CircusHandler = ({ name, test, describeBlock, error, hook }, state) => {
    // As soon as it is thrown: Jest turns an error of node:assert into text before the test is done.
    if (error) hideOwnFrames(error);
    if (name === 'setup') eager?.wrap();
    else if (name === 'run_start') {
      onRunStart();
      arrangeTests('Jest', state.rootDescribeBlock);
      wrap(state.rootDescribeBlock);
    } else if (name === 'run_describe_start' && describeBlock?.parent) resumeSuite(ownerOf(describeBlock));
    // It also comes for a skipped test. An older Jest has no `test_started`, so a hook or the body begins the attempt.
    else if (name === 'test_start') latest = test;
    else if (name === 'test_started' && test) attemptOf((latest = test));
    else if (name === 'test_skip' && test) return eager?.endSkipped(test);
    else if ((name === 'test_fn_success' || name === 'test_fn_failure') && test) endBody(attemptOf(test));
    else if (name === 'hook_failure' && !test && hook?.type === 'afterAll') noteProblem(ownerOf(describeBlock), 'hook');
    else if (name === 'test_done' && test) return finishTest(test, state);
    else if (name === 'run_describe_finish' && describeBlock?.parent) return endSuite(ownerOf(describeBlock));
    else if (name === 'run_finish') return finishFile(state);
    return undefined;
  };
  const followEagerTests: Circus['followEagerTests'] = (global, getState) => {
    eager = new EagerTests(global, () => {
      const block = getState()?.currentDescribeBlock;
      return { parent: ownerOf(block), siblings: block?.children ?? [] };
    });
    eager.wrap();
  };
  return { handler, ownerOf, followEagerTests };
}
