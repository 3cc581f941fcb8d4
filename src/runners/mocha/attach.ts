/** Mocha. All files share one process and one root suite, whose hooks may close anything, so they all end together. */
import type { EventEmitter } from 'node:events';
import { dirname, join, resolve } from 'node:path';
import { outside, setAmbientScope } from '../../core/context.ts';
import { appendToStack, hideOwnFrames } from '../../core/failure.ts';
import { beginSuite, beginTest, callAs, endBody, endSuite, endTest } from '../../core/lifecycle.ts';
import type { Owner, Realm } from '../../core/owner.ts';
import {
  afterEachCall,
  type AnyFunction,
  beforeEachCall,
  interceptCalls,
  isFirstTime,
  patch,
} from '../../core/patch.ts';
import { isLeftOut } from '../../core/selection.ts';
import { fault, session } from '../../core/session.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import type { LoadedModule } from '../shared/module-loads.ts';
import { sharedFiles } from '../shared/shared-files.ts';
import { isSupported, refuse, versionAt } from '../shared/versions.ts';

interface Runnable {
  type: 'test' | 'hook';
  title: string;
  parent: Suite;
  file?: string;
  ctx?: object;
  state?: string;
  currentRetry(): number;
}

interface Suite {
  title: string;
  root: boolean;
  parent: Suite;
  file?: string;
  ctx: object;
  tests: Runnable[];
  suites: Suite[];
  getHooks(name: string): Runnable[];
}

interface Runner extends EventEmitter {
  suite: Suite;
  fail(runnable: Runnable, error: unknown, force?: boolean): void;
}

interface Mocha {
  Runner: { prototype: object };
  Runnable: { prototype: object };
  Suite: { prototype: object };
  Hook: new (title: string, fn: () => void) => Runnable;
}

/** A test whose verdict is held back until its afterEach hooks have run. */
interface Attempt {
  test: Runnable;
  owner: Owner;
  held: [event: string, test: Runnable, error?: unknown][];
  hasFailed: boolean;
}

const VERDICTS = new Set<unknown>(['pass', 'fail', 'pending', 'test end']);
/** Stands for the file of hooks that a root hook plugin defines. */
const ROOT_HOOKS = '(root hooks)';

const suites = new WeakMap<Suite, Owner>();
const filesOfRootHooks = new WeakMap<Runnable, string>();
let declaring: Suite | undefined;
/** The owner of the body or hook that Mocha is waiting for. */
let active: Owner | undefined;
let attempt: Attempt | undefined;
let lastAttempt: Owner | undefined;
let hookName = '';

const realm: Realm = {
  runner: 'Mocha',
  global: globalThis,
  waitsForTimers: true,
  declaringSuite: () => declaring && ownerOf(declaring, undefined),
  // At any other time Mocha fails a test that has passed, and aborts the run.
  takesUncaught: (owner) => owner === active,
};

const files = sharedFiles(realm);
const fileAt = (path = ROOT_HOOKS): Owner => files.at(resolve(path));

function ownerOf(suite: Suite, path: string | undefined): Owner {
  if (suite.root) return fileAt(path);
  const owner = suites.get(suite) ?? beginSuite(ownerOf(suite.parent, suite.file ?? path), suite.title);
  suites.set(suite, owner);
  return owner;
}

/** Lets `allow()` in a `describe` callback find its suite, which Mocha passes as `this`. */
function followDeclarations(describe: AnyFunction): AnyFunction {
  const follow = (callback: unknown): unknown =>
    typeof callback !== 'function'
      ? callback
      : interceptCalls(callback as AnyFunction, (call, suite) => {
          const outer = declaring;
          declaring = suite as Suite;
          try {
            return call();
          } finally {
            declaring = outer;
          }
        });
  return new Proxy(describe, { apply: (target, self, args): unknown => Reflect.apply(target, self, args.map(follow)) });
}

function followLoading(root: Suite, event: unknown, context: Record<string, unknown>, path: string): void {
  const rootHooks = (): Runnable[] => [...root.getHooks('beforeAll'), ...root.getHooks('afterAll')];
  const credit = (file: string): void => {
    for (const hook of rootHooks()) if (!filesOfRootHooks.has(hook)) filesOfRootHooks.set(hook, file);
  };
  if (event === 'pre-require') {
    credit(ROOT_HOOKS);
    markChildrenAsInside();
    adoptLibrariesOf(path);
    setAmbientScope({ owner: fileAt(path), phase: 'import' });
    for (const name of ['describe', 'context', 'suite']) {
      if (typeof context[name] === 'function') context[name] = followDeclarations(context[name] as AnyFunction);
    }
  } else if (event === 'post-require') {
    credit(path);
    setAmbientScope(undefined);
  }
}

function run(runnable: Runnable, start: (done: AnyFunction) => unknown, done: AnyFunction): unknown {
  const isOfTest = runnable.type === 'test' || hookName.endsWith('Each');
  const owner = (isOfTest ? attempt?.owner : undefined) ?? ownerOf(runnable.parent, filesOfRootHooks.get(runnable));
  const phase = runnable.type === 'test' ? 'body' : hookName.startsWith('before') ? 'before' : 'after';
  active = owner;
  // Mocha goes on from inside the call of `done`, which would carry this test's context into the next.
  const finish = (...args: unknown[]): unknown => {
    active = undefined;
    if (phase === 'body') endBody(owner);
    return outside((): unknown => done(...args));
  };
  return callAs(owner, phase, () => start(finish));
}

/** Returns true if the event is held back. */
function hold(event: unknown, test: Runnable, error: unknown): boolean {
  if (event === 'test' && test !== attempt?.test) {
    const owner = beginTest(
      ownerOf(test.parent, test.file),
      test.title,
      test.currentRetry() > 0 ? lastAttempt : undefined,
    );
    attempt = { test, owner, held: [], hasFailed: false };
  }
  if (event === 'fail') hideOwnFrames(error);
  if (attempt && (event === 'fail' || event === 'retry') && test === attempt.test) attempt.hasFailed = true;
  if (!attempt || test !== attempt.test || !VERDICTS.has(event)) return false;
  attempt.held.push([event as string, test, error]);
  return true;
}

async function finishTest(runner: Runner): Promise<void> {
  const ending = attempt;
  if (!ending) return;
  const failure = await endTest(ending.owner, () => ending.hasFailed);
  attempt = undefined;
  lastAttempt = ending.owner;
  for (const [event, test, error] of ending.held) {
    if (failure && (event === 'pass' || event === 'pending')) runner.fail(test, failure, true);
    else if (event !== 'fail') runner.emit(event, test);
    else {
      if (failure) appendToStack(error, failure);
      runner.emit(event, test, error);
    }
  }
}

async function finishSuite(runner: Runner, suite: Suite, { Hook }: Mocha): Promise<void> {
  await finishTest(runner);
  if (!suite.root) return endSuite(ownerOf(suite, undefined));
  for (const [file, failure] of await files.endAll()) {
    const hook = new Hook(`loose-ends: ${file.name.file}`, () => {});
    runner.fail(Object.assign(hook, { parent: suite, ctx: suite.ctx, file: file.path }), failure);
  }
}

/** Mocha's callback must run outside the promise, or an error in it would turn into a rejection. */
function thenCall(step: Promise<void>, next: () => void): void {
  void step.catch(fault).then(() => session.platform.defer(next));
}

function leaveOutUnselected(suite: Suite): void {
  const isKept = ({ file, title }: Runnable | Suite): boolean => !isLeftOut(ownerOf(suite, file), title);
  suite.tests = suite.tests.filter(isKept);
  suite.suites = suite.suites.filter(isKept);
  suite.suites.forEach(leaveOutUnselected);
}

function follow(mocha: Mocha): void {
  afterEachCall(mocha.Suite.prototype, 'emit', (_, [event, context, path], root) =>
    followLoading(root as Suite, event, context as Record<string, unknown>, path as string),
  );
  patch(mocha.Runnable.prototype, 'run', (original) => {
    return function (this: Runnable, done: AnyFunction): unknown {
      return run(this, (finish): unknown => original.call(this, finish), done);
    };
  });

  // The main process of --parallel only relays its workers' events, and never gets to `runSuite`.
  beforeEachCall(mocha.Runner.prototype, 'runSuite', (runner) => {
    if (session.settings.only && isFirstTime(runner as Runner, 'selecting'))
      leaveOutUnselected((runner as Runner).suite);
    patch(runner as Runner, 'emit', (original) => {
      return function (this: Runner, ...args: [unknown, Runnable, unknown]): unknown {
        return hold(...args) || original.apply(this, args);
      };
    });
  });
  patch(mocha.Runner.prototype, 'hook', (original) => {
    return function (this: Runner, name: string, done: AnyFunction): unknown {
      const { suite } = this;
      hookName = name;
      if (name !== 'afterAll') return original.call(this, name, done);
      return original.call(this, name, (error: unknown) =>
        thenCall(finishSuite(this, suite, mocha), () => void done(error)),
      );
    };
  });
  patch(mocha.Runner.prototype, 'hookUp', (original) => {
    return function (this: Runner, name: string, done: AnyFunction): unknown {
      return original.call(this, name, (error: unknown, suite: Suite | undefined) => {
        // After a failing afterEach, those of the outer suites are still to come.
        if (name !== 'afterEach' || (error && !suite?.root)) done(error, suite);
        else thenCall(finishTest(this), () => void done(error, suite));
      });
    };
  });
}

export function attachMocha({ filename, exports }: LoadedModule): void {
  if (!isFirstTime(exports as object, 'attaching')) return;
  if (isSupported('Mocha', versionAt(join(dirname(filename), '..')), 11, 12)) follow(exports as Mocha);
}

export function setUpMocha(modules: LoadedModule[]): void {
  if (modules.length === 0)
    refuse('loose-ends/mocha must be loaded by Mocha, as in `mocha --require loose-ends/mocha`.');
  modules.forEach(attachMocha);
}
