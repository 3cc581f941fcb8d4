/** Jasmine. Its globals are wrapped, a reporter says which spec is next, and the first afterEach, which runs last, judges. */
import { dirname, isAbsolute, join } from 'node:path';
import { isSpy } from '../../checks/probes/spies.ts';
import { originOfCall } from '../../core/capture.ts';
import { currentScope, outside, runInScope } from '../../core/context.ts';
import { undelivered, withdraw } from '../../core/ledger.ts';
import { beginSuite, beginTest, callAs, endSuite, endTest } from '../../core/lifecycle.ts';
import type { Entry, Owner, Phase, Realm } from '../../core/owner.ts';
import {
  type AnyFunction,
  beforeEachCall,
  interceptCalls,
  isFirstTime,
  patch,
  replaceMethod,
} from '../../core/patch.ts';
import { session } from '../../core/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { markChildrenAsInside } from '../shared/children.ts';
import { adoptLibrariesOf } from '../shared/libraries.ts';
import type { LoadedModule } from '../shared/module-loads.ts';
import { declaringFile, sharedFiles, type SharedFiles } from '../shared/shared-files.ts';
import { isSupported, refuse, versionAt } from '../shared/versions.ts';

interface Env {
  addReporter(reporter: object): void;
  afterEach(fn: () => unknown, timeoutMs: number): void;
  beforeAll(fn: () => unknown): void;
  afterAll(fn: () => unknown, timeoutMs: number): void;
  configuration(): Record<string, unknown>;
  configure(changes: object): void;
}

interface Result {
  id: string;
  description: string;
  failedExpectations: { message: string }[];
}

/** Judging has limits of its own, and must not fail on the user's. */
const NO_TIMEOUT_MS = 2 ** 31 - 1;

const CONFIG = /([\\/]jasmine\.[cm]?js|\.json)$/;

/** By Jasmine's id: the owner of each suite, and the owner around each spec. */
const declared = new Map<string, Owner>();
let files: SharedFiles;
let declaring: Owner | undefined;
let hasStarted = false;
let spec: Result | undefined;
let passedOn: Entry[] = [];
let attempt: Owner | undefined;

/** Begun by its first hook or its body, since a spec that is filtered out is announced too. */
function currentAttempt(): Owner | undefined {
  if (spec) attempt ??= beginTest(declared.get(spec.id) ?? files.at(undefined), spec.description);
  return attempt;
}

function ownerOfDeclaration(boundary: AnyFunction): Owner {
  return declaring ?? currentScope()?.owner.file ?? files.at(declaringFile(originOfCall(boundary).frames));
}

function owned(fn: unknown, phase: Phase, ownerNow: () => Owner | undefined): unknown {
  if (typeof fn !== 'function') return fn;
  return interceptCalls(fn as AnyFunction, (call) => {
    const owner = ownerNow();
    return owner ? callAs(owner, phase, call) : call();
  });
}

function within(suite: Owner, callback: unknown): unknown {
  if (typeof callback !== 'function') return callback;
  return interceptCalls(callback as AnyFunction, (call) => {
    const outer = declaring;
    declaring = suite;
    try {
      return call();
    } finally {
      declaring = outer;
    }
  });
}

function wrapGlobals(): void {
  for (const name of ['describe', 'fdescribe', 'xdescribe', 'it', 'fit', 'xit']) {
    replaceMethod(globalThis, name, (original) => {
      return function declare(this: unknown, title: unknown, fn: unknown, ...rest: unknown[]): unknown {
        const parent = ownerOfDeclaration(declare);
        const suite = name.endsWith('describe') ? beginSuite(parent, String(title)) : undefined;
        const wrapped = suite ? within(suite, fn) : owned(fn, 'body', currentAttempt);
        const result = original.call(this, title, wrapped, ...rest) as { id: string };
        declared.set(result.id, suite ?? parent);
        return result;
      };
    });
  }
  for (const name of ['beforeAll', 'afterAll', 'beforeEach', 'afterEach']) {
    replaceMethod(globalThis, name, (original) => {
      return function declare(this: unknown, fn: unknown, ...rest: unknown[]): unknown {
        const suite = name.endsWith('All') ? ownerOfDeclaration(declare) : undefined;
        const phase = name.startsWith('before') ? 'before' : 'after';
        return original.call(this, owned(fn, phase, suite ? () => suite : currentAttempt), ...rest);
      };
    });
  }
}

async function judgeSpec(): Promise<void> {
  const test = currentAttempt();
  // Jasmine goes on from inside the timer that called `done`, which is not over until it returns.
  await Promise.resolve();
  if (!test) return;
  // Jasmine shows these itself, unless spyOnGlobalErrorsAsync took them.
  passedOn = test.entries.filter((entry) => entry.runnerHasIt);
  test.entries = test.entries.filter((entry) => !entry.runnerHasIt);
  for (const entry of passedOn) undelivered(test.file).delete(entry);
  const failure = await endTest(test, () => false);
  if (failure) throw failure;
}

async function judgeFiles(): Promise<void> {
  const [failure, ...others] = (await files.endAll()).values();
  for (const other of others) (Reflect.get(globalThis, 'fail') as AnyFunction)(other);
  if (failure) throw failure;
}

const reporter = {
  jasmineStarted(): void {
    hasStarted = true;
  },
  specStarted(result: Result): void {
    spec = result;
  },
  async specDone({ failedExpectations }: Result): Promise<void> {
    const test = attempt;
    spec = attempt = undefined;
    if (!test) return;
    if (test.state === 'open') await outside(() => endTest(test, () => false, { isReported: true }));
    // Jasmine tells only now whether the spec failed by itself.
    const failed = failedExpectations.some(({ message }) => !message.startsWith('LooseEnd'));
    const taken = passedOn.splice(0);
    if (!failed) return taken.forEach(withdraw);
    const duration = Math.round(session.platform.now() - test.start);
    const run = { ...test.name, start: Math.round(test.start), duration, failed };
    session.sink({ type: 'test', retry: true, test: run });
  },
  suiteDone({ id }: Result): Promise<void> | undefined {
    const suite = declared.get(id);
    return suite && outside(() => endSuite(suite));
  },
};

function adopt(env: Env | undefined): void {
  if (!env || !files || !isFirstTime(env, 'following')) return;
  wrapGlobals();
  env.addReporter(reporter);
  env.beforeAll(() => {
    // No sooner: the main process of --parallel loads files too, and then starts the workers.
    markChildrenAsInside();
    // A helper that installs its own reporter clears the others first.
    if (!hasStarted) env.addReporter(reporter);
  });
  env.afterEach(() => outside(judgeSpec), NO_TIMEOUT_MS);
  env.afterAll(() => outside(judgeFiles), NO_TIMEOUT_MS);
  // Jasmine finds a spec's file by counting frames, and our wrappers are one more.
  for (const key of ['extraItStackFrames', 'extraDescribeStackFrames']) {
    const count = env.configuration()[key];
    if (typeof count === 'number') env.configure({ [key]: count + 1 });
  }
}

function globalEnv(): Env | undefined {
  return (Reflect.get(globalThis, 'jasmine') as { getEnv(): Env } | undefined)?.getEnv();
}

/** A worker of --parallel takes reporters and top-level hooks only before it loads its first helper. */
export function attachJasmineWorker({ exports }: LoadedModule): void {
  beforeEachCall((exports as { prototype: object }).prototype, 'loadFiles_', () => adopt(globalEnv()));
}

/** Takes Jasmine's lib/loader.js, through which it loads every helper and spec file. */
export function attachJasmine(loader: LoadedModule): void {
  if (!isFirstTime(loader.exports as object, 'attaching')) return;
  if (!isSupported('Jasmine', versionAt(join(dirname(loader.filename), '..')), 5, 7)) return;
  const realm: Realm = {
    runner: 'Jasmine',
    global: globalThis,
    declaringSuite: () => declaring,
    takesUncaught: (owner) => owner === attempt && owner.state === 'open',
    // Jasmine removes its spies after the last afterEach.
    restores: { isStubbed: (area, name) => area === 'global' && isSpy(Reflect.get(globalThis, name)) },
  };
  files = sharedFiles(realm, adoptLibrariesOf);
  patch((loader.exports as { prototype: object }).prototype, 'load', (original) => {
    return function (this: unknown, path: string): unknown {
      const env = isAbsolute(path) && classifyFile(path) === 'user' && !CONFIG.test(path) ? globalEnv() : undefined;
      if (!env) return original.call(this, path);
      adopt(env);
      return runInScope({ owner: files.at(path), phase: 'import' }, (): unknown => original.call(this, path));
    };
  });
}

export function setUpJasmine(loaders: LoadedModule[]): void {
  if (loaders.length === 0)
    refuse('loose-ends/jasmine must be loaded by Jasmine, as in `jasmine --require=loose-ends/jasmine`.');
  loaders.forEach(attachJasmine);
  adopt(globalEnv());
}
