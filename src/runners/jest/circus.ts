/** Turns jest-circus's events for one file into the lifecycle. */
import { runInScope } from '../../core/context.ts';
import { hideOwnFrames } from '../../core/failure.ts';
import { beginSuite, beginTest, callAs, endFile, endSuite, endTest, resumeSuite } from '../../core/lifecycle.ts';
import type { Owner, Phase } from '../../core/owner.ts';
import { type AnyFunction, interceptCalls } from '../../core/patch.ts';
import { isLeftOut } from '../../core/selection.ts';

interface CircusTest {
  type: 'test';
  name: string;
  parent: DescribeBlock;
  mode?: string;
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
}

interface CircusEvent {
  name: string;
  test?: CircusTest;
  describeBlock?: DescribeBlock;
  error?: unknown;
}

export type CircusHandler = (event: CircusEvent, state: CircusState) => Promise<void> | undefined;

function call(owner: Owner, phase: Phase, fn: () => unknown): unknown {
  const result = callAs(owner, phase, fn);
  if (Object.prototype.toString.call(result) !== '[object Generator]') return result;
  // Circus steps through a generator itself.
  const generator = result as Generator;
  for (const step of ['next', 'throw'] as const) {
    generator[step] = interceptCalls(generator[step], (resume) => runInScope({ owner, phase }, resume));
  }
  return generator;
}

export function followCircus(
  file: Owner,
  onRunStart: () => void,
): { handler: CircusHandler; ownerOf(block: DescribeBlock | undefined): Owner } {
  const suites = new Map<DescribeBlock, Owner>();
  const attempts = new Map<CircusTest, Owner>();
  /** Circus runs no beforeEach or afterEach for a concurrent test, so these hooks are always the latest test's. */
  let latest = file;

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
    const attempt = beginTest(ownerOf(test.parent), test.name, last);
    attempts.set(test, attempt);
    return attempt;
  }

  function wrap(block: DescribeBlock): void {
    // The first is Jest's own, which applies settings such as restoreMocks.
    for (const hook of block.hooks.slice(block.parent ? 0 : 1)) {
      const phase = hook.type.startsWith('before') ? 'before' : 'after';
      const isEach = hook.type.endsWith('Each');
      hook.fn = interceptCalls(hook.fn, (fn) => call(isEach ? latest : ownerOf(block), phase, fn));
    }
    for (const child of block.children) {
      if (isLeftOut(ownerOf(block), child.name)) child.mode = 'skip';
      if (child.type === 'describeBlock') wrap(child);
      else if (child.fn) child.fn = interceptCalls(child.fn, (fn) => call(attemptOf(child), 'body', fn));
    }
  }

  async function finishTest(test: CircusTest): Promise<void> {
    const attempt = attemptOf(test);
    const failure = await endTest(attempt, () => test.errors.length > 0);
    test.errors.flat().forEach(hideOwnFrames);
    if (failure) test.errors.push(failure);
    // Only a test that failed can be tried again, unless its whole suite is.
    if (test.errors.length === 0) attempts.delete(test);
  }

  async function finishFile(state: CircusState): Promise<void> {
    const failure = await endFile(file);
    if (failure) state.unhandledErrors.push(failure);
  }

  const handler: CircusHandler = ({ name, test, describeBlock, error }, state) => {
    // As soon as it is thrown: Jest turns an error of node:assert into text before the test is done.
    if (error) hideOwnFrames(error);
    if (name === 'run_start') {
      onRunStart();
      wrap(state.rootDescribeBlock);
    } else if (name === 'run_describe_start' && describeBlock?.parent) resumeSuite(ownerOf(describeBlock));
    else if (name === 'test_started' && test) latest = attemptOf(test);
    else if (name === 'test_done' && test) return finishTest(test);
    else if (name === 'run_describe_finish' && describeBlock?.parent) return endSuite(ownerOf(describeBlock));
    else if (name === 'run_finish') return finishFile(state);
    return undefined;
  };
  return { handler, ownerOf };
}
