/** Bun's test runner, from a preload. Its files run one after another in one process. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { currentScope, outside, setAmbientScope } from '../../core/context.ts';
import {
  beginSuite,
  beginTest,
  callAs,
  closeFile,
  endFile,
  endSuite,
  endTest,
  openFile,
  renameTest,
} from '../../core/lifecycle.ts';
import { type Owner, perOwner, type Phase } from '../../core/owner.ts';
import { type AnyFunction, disguise, isFirstTime } from '../../core/patch.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { refuse } from '../shared/versions.ts';
import { type Declaration, wrapDeclarer } from './declarers.ts';

type Hook = (fn: () => unknown, timeoutMs?: number) => void;

interface Api extends Record<'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach', Hook> {
  onTestFinished?: Hook;
  mock: { module(name: string, factory: () => object): void };
}

interface Bun {
  /** The test file that is running. */
  main: string;
  version: string;
  semver: { satisfies(version: string, range: string): boolean };
  plugin(plugin: { name: string; setup(build: { onResolve: AnyFunction }): void }): void;
}

interface Planned {
  parent: Owner;
  title: string;
}

interface Attempt {
  owner: Owner;
  hasBody?: boolean;
  hasFailed?: boolean;
  /** Bun may then skip the hook that ends it. */
  hasFailedHook?: boolean;
}

/** Judging must not fail on the user's own time limit. */
const OWN_TIMEOUT_MS = 120_000;
const TEST_FILE = /[._](test|spec)\.[cm]?[jt]sx?$/;

const stateOf = perOwner(() => ({ endings: 0, hasAfterEach: false, isSkipped: false }));
/** Bun 1.3 takes a hook that is added inside any async context for one that calls `done`. */
let withoutContext: ReturnType<typeof AsyncLocalStorage.snapshot>;
let bun: Bun;
let api: Api;
let file: Owner | undefined;
let unmarkChildren: (() => void) | undefined;
let declaring: Owner | undefined;
/** Bun does not say which test a beforeEach hook runs for, so it is taken to be the next one declared. */
let planned: Planned[] = [];
let attempts: Attempt[] = [];
let unfinished = 0;
/** How many onTestFinished callbacks the running test has. Ours follows the last. */
let finishers = 0;
const lateFailures: Error[] = [];

function currentFile(): Owner {
  if (file?.path === bun.main) return file;
  const failure = file && closeFile(file);
  if (failure) lateFailures.push(failure);
  planned = [];
  unmarkChildren = markChildrenAsInside();
  file = openFile(bun.main, {
    runner: 'Bun',
    global: globalThis,
    sharesModules: true,
    declaringSuite: () => declaring,
    takesUncaught: (owner) => owner.state === 'open' && attempts.length === 1 && attempts[0]?.owner === owner,
  });
  setAmbientScope({ owner: file, phase: 'import' });
  return file;
}

function raise(failure: Error | undefined): void {
  if (failure) throw failure;
}

/** Hooks run in the order that they were added, so ours is added again after each of the user's. */
function endAfterHooks(owner: Owner): void {
  const turn = ++stateOf(owner).endings;
  const end = async (): Promise<void> => {
    if (turn !== stateOf(owner).endings) return;
    await dropAttempts();
    if (owner.kind === 'suite') return endSuite(owner);
    unmarkChildren?.();
    raise(await endFile(owner));
  };
  withoutContext(api.afterAll, () => outside(end), OWN_TIMEOUT_MS);
}

function parentOfDeclaration(): Owner {
  const parent = declaring ?? currentFile();
  if (parent.kind === 'file' && stateOf(parent).endings === 0) endAfterHooks(parent);
  return parent;
}

/** Bun reads a function's length to know whether to pass it `done`, and shows no frames of one behind a Proxy. */
function standIn(fn: AnyFunction, around: (call: () => unknown, args: unknown[]) => unknown): AnyFunction {
  return disguise(function (this: unknown, ...args: unknown[]): unknown {
    return around((): unknown => fn.apply(this, args), args);
  }, fn);
}

function whenSettled(call: () => unknown, onFailure: () => void, after?: () => unknown): unknown {
  // Thrown again from here, an error would be shown at our line and not at the test's.
  const fail = (error: Error): Promise<never> => {
    onFailure();
    return Promise.reject(error);
  };
  try {
    const result = call();
    return result instanceof Promise ? result.then(after, fail) : result;
  } catch (error) {
    return fail(error as Error);
  }
}

function declareSuite(declaration: Declaration, fn: AnyFunction): AnyFunction {
  const parent = parentOfDeclaration();
  // Bun calls these one at a time, once the callback around them is through.
  return standIn(fn, (call, args) => {
    const suite = beginSuite(parent, declaration.titleOfCall(args));
    const leave = (): void => {
      endAfterHooks(suite);
      declaring = undefined;
    };
    stateOf(suite).isSkipped = declaration.isSkipped || stateOf(parent).isSkipped;
    declaring = suite;
    const result = whenSettled(call, () => (declaring = undefined), leave);
    if (!(result instanceof Promise)) leave();
    return result;
  });
}

function begin({ parent, title }: Planned): Attempt {
  const attempt = { owner: beginTest(parent, title) };
  attempts.push(attempt);
  return attempt;
}

function judge(attempt: Attempt, isReported = false): Promise<Error | undefined> {
  const { owner } = attempt;
  const hasFailed = (): boolean => Boolean(attempt.hasFailed) || owner.entries.some((entry) => entry.runnerHasIt);
  return outside(() => endTest(owner, hasFailed, { isReported })).finally(() => {
    attempts = attempts.filter((other) => other !== attempt);
  });
}

/** Ends the attempts that no hook of ours can fail any more. Their findings fail the file. */
async function dropAttempts(): Promise<void> {
  unfinished = 0;
  await Promise.all(attempts.map((attempt) => judge(attempt, true)));
}

function declareTest(declaration: Declaration, fn: AnyFunction): AnyFunction {
  const parent = parentOfDeclaration();
  if (!declaration.isSkipped && !stateOf(parent).isSkipped)
    planned.push(...declaration.titles.map((title) => ({ parent, title })));
  return standIn(fn, (call, args) => {
    const title = declaration.titleOfCall(args);
    const index = planned.findIndex((each) => each.parent === parent && each.title === title);
    if (index !== -1) planned.splice(index, 1);
    const attempt = attempts.find(({ hasBody }) => !hasBody) ?? begin({ parent, title });
    const { owner } = attempt;
    attempt.hasBody = true;
    renameTest(owner, parent, title);
    // Hooks cannot be matched to concurrent tests, so one that has none to wait for is judged here.
    const judgeIfConcurrent = (): unknown =>
      unfinished > 1 || owner.overlapped
        ? owner.lineage().some((each) => stateOf(each).hasAfterEach) || judge(attempt).then(raise)
        : undefined;
    return whenSettled(
      () => callAs(owner, 'body', call),
      () => (attempt.hasFailed = true),
      judgeIfConcurrent,
    );
  });
}

/** The test that a hook of `suite` runs for, unless there are several. */
function attemptOfHook(suite: Owner | undefined): Attempt | undefined {
  if (unfinished !== 1) return undefined;
  const within = suite ?? currentFile();
  const next = planned.find(({ parent }) => parent.lineage().includes(within));
  return attempts[0] ?? begin(next ?? { parent: within, title: '(a test)' });
}

function wrapHook(name: string, add: AnyFunction): AnyFunction {
  const phase: Phase = name.startsWith('before') ? 'before' : 'after';
  return disguise((fn: unknown, ...rest: unknown[]): unknown => {
    if (typeof fn !== 'function') return add(fn, ...rest);
    // Before any file has begun to load, it is a preload's, and serves the whole run.
    const suite = file && name !== 'onTestFinished' ? parentOfDeclaration() : undefined;
    const test = name === 'onTestFinished' ? currentScope()?.owner : undefined;
    if (suite && name === 'afterEach') stateOf(suite).hasAfterEach = true;
    const hook = standIn(fn as AnyFunction, (call) => {
      const attempt = name.endsWith('All') ? undefined : attemptOfHook(suite);
      const owner = test ?? attempt?.owner ?? suite;
      const noteFailure = (): unknown => attempt && Object.assign(attempt, { hasFailed: true, hasFailedHook: true });
      return whenSettled(
        () => (owner ? callAs(owner, phase, call) : outside(call)),
        noteFailure,
        (value?: unknown) => value,
      );
    });
    const result: unknown = withoutContext(add, hook, ...rest);
    if (name === 'afterAll' && suite?.kind === 'file') endAfterHooks(suite);
    if (name === 'onTestFinished') {
      const turn = ++finishers;
      withoutContext(add, () => (turn === finishers ? endAttempts() : undefined), OWN_TIMEOUT_MS);
    }
    return result;
  }, add);
}

async function endAttempts(): Promise<void> {
  if (--unfinished > 0) return;
  const [attempt, other] = attempts;
  if (attempt && !other && !attempt.owner.overlapped) raise(await judge(attempt));
  else await dropAttempts();
}

function addOwnHooks(): void {
  api.beforeEach(() => {
    finishers = 0;
    if (!attempts.some(({ hasFailedHook }) => hasFailedHook)) return void unfinished++;
    return dropAttempts().then(() => unfinished++);
  }, OWN_TIMEOUT_MS);
  api.afterEach(() => {
    if (finishers > 0) return undefined;
    try {
      // Added this late, it follows the afterEach hooks of other preloads.
      return withoutContext(api.onTestFinished as Hook, endAttempts, OWN_TIMEOUT_MS);
    } catch {
      // A concurrent test can have none.
      return endAttempts();
    }
  }, OWN_TIMEOUT_MS);
  api.afterAll(() => {
    unmarkChildren?.();
    raise((file && closeFile(file)) ?? lateFailures.pop());
  });
}

export function attachBun(): void {
  const exports =
    process.versions['bun'] && (createRequire(import.meta.url)('bun:test') as Record<string, AnyFunction>);
  if (!exports) return refuse('loose-ends/bun must be loaded by Bun, as in `bun test --preload loose-ends/bun`.');
  if (!isFirstTime(globalThis, 'attaching to Bun')) return;
  bun = Reflect.get(globalThis, 'Bun') as Bun;
  if (!bun.semver.satisfies(bun.version.replace(/-.*/, ''), '^1.3'))
    return refuse(`Bun ${bun.version} is not supported. This release works with Bun 1.3 and later 1.x.`);
  api = { ...exports } as unknown as Api;
  withoutContext = AsyncLocalStorage.snapshot();
  addOwnHooks();

  const wrapped: Record<string, AnyFunction> = {};
  for (const [name, value] of Object.entries(exports)) {
    if (name === 'test' || name === 'it') wrapped[name] = wrapDeclarer(value, declareTest);
    else if (name === 'describe') wrapped[name] = wrapDeclarer(value, declareSuite);
    else if (/^((before|after)(All|Each)|onTestFinished)$/.test(name)) wrapped[name] = wrapHook(name, value);
  }
  // The first serves `require`, and the second `import` and the globals.
  Object.assign(exports, wrapped);
  api.mock.module('bun:test', () => ({ ...exports }));
  bun.plugin({
    name: 'loose-ends',
    // The only sign that a file is about to load.
    setup: (build) => void build.onResolve({ filter: TEST_FILE }, () => void currentFile()),
  });
}
