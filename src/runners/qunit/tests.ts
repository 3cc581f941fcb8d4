/** Turns QUnit's callbacks into the lifecycle. Needs nothing of Node. */
import { withoutOwnFrames } from '../../core/findings/failure.ts';
import { afterEachCall, type AnyFunction, interceptCalls } from '../../core/intercept/patch.ts';
import { isThenable } from '../../core/intercept/peek.ts';
import { framesOf } from '../../core/lifecycle/capture.ts';
import { currentScope, outside } from '../../core/lifecycle/context.ts';
import {
  beginSuite,
  beginTest,
  endBody,
  endSuite,
  endTest,
  noteFailure,
  resumeSuite,
} from '../../core/lifecycle/lifecycle.ts';
import { type Owner, perOwner, type Realm } from '../../core/lifecycle/owner.ts';
import { fault, guarded } from '../../core/lifecycle/session.ts';
import { callEvenIfEnded } from '../shared/late-calls.ts';
import { declaringFile, type SharedFiles } from '../shared/shared-files.ts';

type Hooks = Partial<Record<'before' | 'beforeEach' | 'afterEach' | 'after', AnyFunction[]>>;

interface Module {
  name: string;
  parentModule: Module | null;
  hooks: Hooks;
  tests: unknown[];
}

interface Test {
  testName: string;
  module: Module;
  stack?: string;
  skip?: boolean;
  expected: number | null;
  assertions: { result: boolean; message?: string }[];
  /** One for each `assert.async()` and returned promise that QUnit is waiting for. */
  pauses: { size: number };
  callback: AnyFunction;
  finish(): unknown;
  pushFailure(message: string, source?: string): void;
}

export interface QUnit {
  version: string;
  config: { current?: Test; currentModule?: Module; modules: Module[]; globalHooks?: Hooks; _globalHooks?: Hooks };
  begin(callback: () => unknown): void;
  log(callback: (details: { source?: string }) => unknown): void;
  testStart(callback: () => unknown): void;
  moduleDone(callback: (details: Pick<Module, 'tests'>) => unknown): void;
  done(callback: () => unknown): void;
}

/** QUnit resumes from a timer after an async body, so the body's end is read from `test.pauses`. */
function callBody({ pauses }: Test, owner: Owner, call: () => unknown): unknown {
  const result = callEvenIfEnded(owner, 'body', call);
  const endIfResumed = (): void => void (pauses.size === 0 && endBody(owner));
  if (pauses.size === 0 && !isThenable(result)) endBody(owner);
  else for (const method of ['delete', 'clear']) afterEachCall(pauses, method, endIfResumed);
  return result;
}

/** `makeFiles` is given what is known of QUnit's realm. The caller ends the files. */
export function followQUnit(qunit: QUnit, makeFiles: (realm: Realm) => SharedFiles): SharedFiles {
  const { config } = qunit;
  const suitesIn = perOwner(() => new Map<Module, Owner>());
  const openSuites = new Map<Owner, Module>();
  let attempt: Owner | undefined;

  const files = makeFiles({
    runner: 'QUnit',
    global: globalThis,
    waitsForAssertions: true,
    declaringSuite() {
      const file = currentScope()?.owner.file;
      return file && ownerOf(config.currentModule, file);
    },
    takesUncaught: (owner) => owner === attempt && owner.state === 'open',
  });

  function ownerOf(module: Module | null | undefined, file: Owner): Owner {
    if (!module?.name) return file;
    const { name, parentModule } = module;
    // A nested module's name starts with its parent's.
    const title = parentModule ? name.slice(`${parentModule.name} > `.length) : name;
    const suite = suitesIn(file).get(module) ?? beginSuite(ownerOf(parentModule, file), title);
    suitesIn(file).set(module, suite);
    // A test can be added to a module that is done.
    if (suite.state === 'ended' && file.state === 'open') resumeSuite(suite);
    if (suite.state === 'open') openSuites.set(suite, module);
    return suite;
  }

  function wrapHooks(hooks: Hooks | undefined, module?: Module): void {
    for (const name of ['before', 'beforeEach', 'afterEach', 'after'] as const) {
      hooks?.[name]?.forEach((hook, index, list) => {
        list[index] = interceptCalls(hook, (call) => {
          const owner = attempt && (name.endsWith('Each') ? attempt : ownerOf(module, attempt.file));
          return owner ? callEvenIfEnded(owner, name.startsWith('before') ? 'before' : 'after', call) : call();
        });
      });
    }
  }

  async function judge(test: Test, owner: Owner): Promise<void> {
    const hasFailed = (): boolean => test.assertions.some(({ result }) => !result);
    for (const { result, message } of test.assertions) if (!result) noteFailure(owner, message);
    // Karma may have ended the run in the middle of this test.
    const failure = owner.state === 'open' ? await endTest(owner, hasFailed) : undefined;
    attempt = undefined;
    if (!failure) return;
    // Ours must not upset `assert.expect`.
    if (test.expected !== null) test.expected++;
    test.pushFailure(failure.message, failure.stack?.slice(`${failure.name}: ${failure.message}\n`.length) || ' ');
  }

  function follow(test: Test): void {
    const owner = beginTest(ownerOf(test.module, files.at(declaringFile(framesOf(test.stack)))), test.testName);
    attempt = owner;
    test.callback = interceptCalls(test.callback, (call) => callBody(test, owner, call));
    const { finish } = test;
    test.finish = () =>
      outside(() =>
        judge(test, owner)
          .catch(fault)
          .then(() => Reflect.apply(finish, test, [])),
      );
  }

  qunit.begin(() => {
    wrapHooks(config._globalHooks ?? config.globalHooks);
    for (const module of config.modules) wrapHooks(module.hooks, module);
  });
  qunit.log((details) => (details.source &&= withoutOwnFrames(details.source)));
  qunit.testStart(() => guarded(() => config.current && !config.current.skip && follow(config.current)));
  qunit.moduleDone(({ tests }) => {
    // Two modules may have the same name, but not the same array of tests.
    const done = [...openSuites].filter(([, module]) => module.tests === tests).map(([suite]) => suite);
    for (const suite of done) openSuites.delete(suite);
    return outside(() => Promise.all(done.filter(({ state }) => state === 'open').map(endSuite)).catch(fault));
  });
  return files;
}
