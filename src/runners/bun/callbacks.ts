/** The functions that Bun is given in place of the user's suites, tests and hooks. */
import { isPromise } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, disguise } from '../../core/intercept/patch.ts';
import { currentScope, outside } from '../../core/lifecycle/context.ts';
import { beginSuite } from '../../core/lifecycle/lifecycle.ts';
import type { Phase } from '../../core/lifecycle/owner.ts';
import { callEvenIfEnded } from '../shared/late-calls.ts';
import { callIn } from './attempts.ts';
import { raise, standIn, whenSettled } from './calls.ts';
import type { Declaration } from './declarers.ts';
import { OWN_TIMEOUT_MS, type Run, stateOf } from './run.ts';

/** Bun passes `done` after a table's values, to a function that has a parameter for it. */
function indexOfDone(fn: AnyFunction, args: unknown[], values = 0): number {
  return fn.length > values && typeof args[values] === 'function' ? values : -1;
}

export function declareSuite(run: Run, declaration: Declaration, fn: AnyFunction): AnyFunction {
  const parent = run.parentOfDeclaration();
  // Bun calls `describe` callbacks one at a time, each after the one around it has returned.
  return standIn(fn, (call, args) => {
    const suite = beginSuite(parent, declaration.titleOfCall(args));
    const leave = (): void => {
      run.endAfterHooks(suite);
      run.declaring = undefined;
    };
    stateOf(suite).isSkipped = declaration.isSkipped || stateOf(parent).isSkipped;
    run.declaring = suite;
    const result = whenSettled(call, () => (run.declaring = undefined), leave);
    if (!isPromise(result)) leave();
    return result;
  });
}

export function declareTest(run: Run, declaration: Declaration, fn: AnyFunction): AnyFunction {
  const { attempts } = run;
  const parent = run.parentOfDeclaration();
  if (!declaration.isSkipped && !stateOf(parent).isSkipped)
    attempts.planned.push(...declaration.titles.map((title) => ({ parent, title })));
  const rowsRun = new Set<number>();
  return standIn(fn, (call, args) => {
    const attempt = attempts.ofBody({ parent, title: declaration.titleOfCall(args) });
    // Only now is it known that this is a retry or a repeat.
    const row = declaration.rowOfCall(args);
    attempt.owner.isRetry = rowsRun.has(row);
    if (row !== -1) rowsRun.add(row);
    const done = indexOfDone(fn, args, declaration.valuesInCall(args));
    // Hooks cannot be matched to concurrent tests, so one that has none to wait for is judged here.
    const judgeIfConcurrent = (): unknown => {
      if (!attempts.isConcurrent(attempt) || attempt.waitingIn) return undefined;
      return parent.lineage().some((each) => stateOf(each).hasAfterEach) || attempts.judge(attempt).then(raise);
    };
    return callIn(attempt, 'body', { call, args, done }, judgeIfConcurrent);
  });
}

export function wrapHook(run: Run, name: string, add: AnyFunction): AnyFunction {
  const { attempts } = run;
  const phase: Phase = name.startsWith('before') ? 'before' : 'after';
  const passOn = (value?: unknown): unknown => value;
  return disguise((fn: unknown, ...rest: unknown[]): unknown => {
    if (typeof fn !== 'function') return add(fn, ...rest);
    // Before any file has begun to load, it is a preload's, and serves the whole run.
    const suite = run.file && name !== 'onTestFinished' ? run.parentOfDeclaration() : undefined;
    const test = name === 'onTestFinished' ? currentScope()?.owner : undefined;
    if (suite && name === 'afterEach') stateOf(suite).hasAfterEach = true;
    const hook = standIn(fn as AnyFunction, (call, args) => {
      const attempt = name.endsWith('All') ? undefined : attempts.ofHook(suite ?? run.currentFile());
      if (attempt) return callIn(attempt, phase, { call, args, done: indexOfDone(fn as AnyFunction, args) }, passOn);
      const owner = test ?? suite;
      return whenSettled(
        () => (owner ? callEvenIfEnded(owner, phase, call, suite) : outside(call)),
        () => {},
        passOn,
      );
    });
    const result: unknown = run.withoutContext(add, hook, ...rest);
    if (name === 'afterAll' && suite?.kind === 'file') run.endAfterHooks(suite);
    if (name === 'onTestFinished') {
      // One of ours follows each of the user's, and the last ends the test.
      const turn = ++run.finishers;
      run.withoutContext(add, () => (turn === run.finishers ? attempts.leave() : undefined), OWN_TIMEOUT_MS);
    }
    return result;
  }, add);
}
