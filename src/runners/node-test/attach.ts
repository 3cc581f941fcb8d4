/** node:test. Its `Test` class is private, and is reached through the async hook that announces the root test. */
import { createHook, type HookCallbacks } from 'node:async_hooks';
import { watchMocker } from '../../checks/probes/spies.ts';
import { outside, pause } from '../../core/context.ts';
import { appendToStack, hideOwnFrames } from '../../core/failure.ts';
import { beginSuite, beginTest, callAs, endSuite, endTest } from '../../core/lifecycle.ts';
import type { Owner, Realm } from '../../core/owner.ts';
import { afterEachCall, afterEachGet, type AnyFunction, isFirstTime, patch } from '../../core/patch.ts';
import { isLeftOut } from '../../core/selection.ts';
import { fault, session } from '../../core/session.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { refuse } from '../shared/versions.ts';
import { watchNodeClock } from './clock.ts';
import { endFilesWhenQuiet, fileAt, noteActivity, openEntryFile } from './files.ts';

interface Test {
  name: string;
  parent: Test | null;
  subtests: Test[];
  loc?: { file: string };
  hookType?: string;
  skipped: boolean;
  fn: AnyFunction;
  hooks: Record<string, unknown[]>;
  expectFailure?: unknown;
  passed: boolean;
  error: { cause?: unknown } | null;
  mock: { reset(): void } | null;
  postRun(...args: unknown[]): void;
  diagnostic(message: string): void;
}

const owners = new WeakMap<Test, Owner>();
/** A hook is told which test it runs for only by that test's context. */
const testsByContext = new WeakMap<object, Test>();
/** Tests that have run and are being judged. */
const judging = new WeakMap<Test, Promise<void>>();
let declaring: Owner | undefined;

const realm: Realm = {
  runner: 'node:test',
  global: globalThis,
  waitsForTimers: true,
  declaringSuite: () => declaring,
  // It follows async context too, and ends the test at once. A file that fails to load is Node's to explain.
  takesUncaught: (owner) => owner.kind !== 'suite' && owner.state === 'open',
};

const isSuite = (test: Test): boolean => test.constructor.name === 'Suite';
/** What `run()` makes for a file that it starts in another process. */
const isRelay = (test: Test): boolean => test.constructor.name === 'FileTest';

function ownerOf(test: Test, path = test.loc?.file): Owner {
  if (!test.parent) return fileAt(path);
  const owner = owners.get(test) ?? beginSuite(ownerOf(test.parent, test.loc?.file), test.name);
  owners.set(test, owner);
  return owner;
}

function fail(test: Test, failure: Error): void {
  const own = test.error?.cause;
  const hasFailed = test.error && !test.passed;
  if (hasFailed && appendToStack(own, failure)) return;
  if (hasFailed) return test.diagnostic(failure.message);
  // Not through `test.fail`, which would count it as the expected failure of a test that has one.
  const wrapper = Object.assign(new Error(failure.message, { cause: failure }), { code: 'ERR_TEST_FAILURE' });
  test.error = Object.assign(wrapper, { failureType: 'testCodeFailure', stack: failure.stack });
  test.passed = false;
  test.expectFailure = undefined;
}

async function judgeTest(test: Test, owner: Owner): Promise<void> {
  // Node 20 cancels subtests that were not awaited, and must not do so only because we made them wait.
  for (let waiting; (waiting = test.subtests.map((subtest) => judging.get(subtest)).find(Boolean)); await pause()) {
    await waiting;
  }
  // The runner does this next in any case.
  test.mock?.reset();
  const failure = await endTest(owner, () => test.error !== null && !test.passed);
  hideOwnFrames(test.error?.cause);
  if (failure) fail(test, failure);
}

/** `run` ends by calling `postRun`, which reports the test. That call is put off until `judge` is through. */
async function runThenJudge(test: Test, run: () => unknown, judge: () => Promise<void>): Promise<void> {
  const { postRun } = test;
  let isDue = false;
  // A parent that cancels its subtests passes an argument, and does not wait.
  test.postRun = (...args) => (args.length > 0 ? postRun.apply(test, args) : void (isDue = true));
  await outside(run);
  const judged = judge().catch(fault);
  judging.set(test, judged);
  await judged;
  judging.delete(test);
  Reflect.deleteProperty(test, 'postRun');
  if (isDue) postRun.call(test);
}

function followContexts(prototype: object): void {
  afterEachCall(prototype, 'getRunArgs', (result, _, test) => {
    const { ctx } = result as { ctx: object };
    testsByContext.set(ctx, test as Test);
    // The runner restores `t.mock`, so of that tracker only the clock matters.
    afterEachGet(Reflect.getPrototypeOf(ctx) as object, 'mock', watchTimersOf);
  });
}

function skipIfLeftOut(test: Test): void {
  if (!session.settings.only || !test.parent || test.hookType || isRelay(test)) return;
  if (!isLeftOut(ownerOf(test.parent, test.loc?.file), test.name)) return;
  if (isSuite(test)) Object.assign(test.hooks, { before: [], after: [] });
  else Object.assign(test, { skipped: true, fn: () => {} });
}

function followSuites(prototype: object): void {
  followContexts(prototype);
  patch(prototype, 'run', (original) => {
    return function (this: Test): Promise<void> {
      noteActivity();
      skipIfLeftOut(this);
      return runThenJudge(
        this,
        (): unknown => original.call(this),
        () => endSuite(ownerOf(this)),
      );
    };
  });
}

function callInScope(test: Test, context: object, fn: () => unknown): unknown {
  if (isSuite(test)) {
    followSuites(Reflect.getPrototypeOf(test) as object);
    const outer = declaring;
    declaring = ownerOf(test);
    try {
      return fn();
    } finally {
      declaring = outer;
    }
  }
  if (!test.hookType) return owners.has(test) ? callAs(ownerOf(test), 'body', fn) : fn();
  const subject = testsByContext.get(context);
  const phase = test.hookType.startsWith('before') ? 'before' : 'after';
  return subject ? callAs(ownerOf(subject, test.loc?.file), phase, fn) : fn();
}

function followTests(prototype: object): void {
  if (!['run', 'postRun', 'getRunArgs'].every((method) => method in prototype)) {
    return refuse(`node:test of Node ${process.version} is not supported: its Test class has changed.`);
  }
  followContexts(prototype);
  patch(prototype, 'runInAsyncScope', (original) => {
    return function (this: Test, fn: AnyFunction, context: object, ...args: unknown[]): unknown {
      return original.call(this, () => callInScope(this, context, (): unknown => fn.apply(context, args)));
    };
  });
  patch(prototype, 'run', (original) => {
    return function (this: Test, ...args: unknown[]): unknown {
      const run = (): Promise<void> => original.apply(this, args) as Promise<void>;
      skipIfLeftOut(this);
      if (this.hookType || this.skipped || isRelay(this)) return run();
      // The root runs its after hooks each time that it has no test left.
      if (!this.parent) return run().then(() => endFilesWhenQuiet((message) => this.diagnostic(message)));
      noteActivity();
      markChildrenAsInside();
      const owner = beginTest(ownerOf(this.parent, this.loc?.file), this.name);
      owners.set(this, owner);
      return runThenJudge(this, run, () => judgeTest(this, owner));
    };
  });
}

function watchTimersOf(tracker: unknown): void {
  afterEachGet(Reflect.getPrototypeOf(tracker as object) as object, 'timers', (timers) =>
    watchNodeClock(Reflect.getPrototypeOf(timers as object) as object),
  );
}

/** Through getters, since reading `mock.timers` prints a warning on older versions. */
function watchMocks(): void {
  afterEachGet(process.getBuiltinModule('node:test'), 'mock', (tracker) => {
    watchMocker(tracker as object, ['method', 'property'], 'restoreAll');
    watchTimersOf(tracker);
  });
}

export function attachNodeTest(script: string | undefined): void {
  if (!isFirstTime(realm, 'attaching')) return;
  if (process.env['NODE_TEST_CONTEXT']) markChildrenAsInside();
  const init: HookCallbacks['init'] = (_id, type, _trigger, root) => {
    if (type !== 'Test') return;
    hook.disable();
    followTests(Reflect.getPrototypeOf(root) as object);
  };
  const hook = createHook({ init, trackPromises: false } as HookCallbacks).enable();
  watchMocks();
  openEntryFile(realm, script);
}
