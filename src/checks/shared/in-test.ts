/** What the functions that tests import from `loose-ends` do. Each is given the public function, to find its caller. */
import { errorAt } from '../../core/findings/failure.ts';
import { type Kind, KINDS } from '../../core/findings/finding.ts';
import { withdraw } from '../../core/findings/ledger.ts';
import { captureForUser, HostPromise, HostTypeError } from '../../core/intercept/built-ins.ts';
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { askLibraries } from '../../core/libraries.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentOwner, currentScope, innermostTests, pause } from '../../core/lifecycle/context.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';
import { session } from '../../core/lifecycle/session.ts';
import { pendingWork, track } from '../../core/lifecycle/work.ts';
import { isRegExp, matches } from '../../core/pattern.ts';
import { CONSOLE_METHODS, type ConsoleMethod } from '../../core/settings.ts';
import { tasks } from '../../probes/async/tasks.ts';
import { watchConsole } from '../console/index.ts';
import { declare } from '../expectation/index.ts';
import { noteHookWaits } from '../promise/drops.ts';
import { type FloatingOptions, runWithoutFloating } from '../promise/floating.ts';
import { awaitedByDrops } from '../promise/index.ts';
import { describePending } from './leftovers.ts';

type TextPattern = string | RegExp;

export interface WaitOptions {
  /** How long to wait, in real milliseconds. 1000 by default. */
  timeoutMs?: number;
}

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

function refuse(caller: AnyFunction, problem: string): never {
  const error = new HostTypeError(`${caller.name}(): ${problem}`);
  captureForUser?.(error, caller);
  throw error;
}

function checkOneOf(caller: AnyFunction, value: unknown, choices: readonly string[]): void {
  if (choices.includes(value as string)) return;
  refuse(caller, `${session.platform.format('%O', value)} is not one of ${choices.join(', ')}.`);
}

function checkPattern(caller: AnyFunction, pattern: unknown): void {
  if (pattern !== undefined && typeof pattern !== 'string' && !isRegExp(pattern)) {
    refuse(caller, 'the pattern must be a string or a regular expression.');
  }
}

function timeoutOf(caller: AnyFunction, { timeoutMs = 1000 }: WaitOptions = {}): number {
  const isValid = typeof timeoutMs === 'number' && timeoutMs >= 0 && timeoutMs <= MAX_TIMEOUT_MS;
  return isValid ? timeoutMs : refuse(caller, `timeoutMs must be a number from 0 to ${MAX_TIMEOUT_MS}.`);
}

function ownerOfCall(caller: AnyFunction): Owner {
  const scope = currentScope();
  if (scope?.phase === 'import') return scope.owner.realm.declaringSuite?.() ?? scope.owner;
  const [test, other] = innermostTests();
  return scope?.owner ?? (other ? undefined : test) ?? currentOwner() ?? refuse(caller, 'no test file is running.');
}

export const inTest = {
  expectConsole(
    caller: AnyFunction,
    method: ConsoleMethod,
    pattern: TextPattern,
    options?: WaitOptions,
  ): Promise<string> {
    checkOneOf(caller, method, CONSOLE_METHODS);
    checkPattern(caller, pattern ?? null);
    const owner = ownerOfCall(caller);
    watchConsole(owner.file, [method]);
    const expected = { channel: method, pattern, origin: originOfCall(caller) };
    const declared = declare<string>(owner, expected, timeoutOf(caller, options));
    // In `act(); await expectConsole(...)`, the message may have come already.
    for (const entry of owner.state === 'ended' ? [] : owner.entries) {
      if (entry.finding.method !== method || !matches(pattern, entry.text)) continue;
      declared.meet(entry.text);
      withdraw(entry);
    }
    return declared.promise;
  },

  expectUncaught(caller: AnyFunction, pattern?: TextPattern, options?: WaitOptions): Promise<unknown> {
    checkPattern(caller, pattern);
    const expected = { channel: 'uncaught', pattern, origin: originOfCall(caller) };
    const owner = ownerOfCall(caller);
    owner.realm.beforeExpectingUncaught?.(owner);
    return declare(owner, expected, timeoutOf(caller, options)).promise;
  },

  expectNoFloatingPromises<Result>(
    caller: AnyFunction,
    fn: () => Result,
    options?: FloatingOptions,
  ): Promise<Awaited<Result>> {
    if (typeof fn !== 'function') refuse(caller, 'it takes the function to run.');
    const scope = currentScope() ?? { owner: ownerOfCall(caller), phase: 'body' };
    return HostPromise.resolve(runWithoutFloating(scope, fn, originOfCall(caller), options ?? {}));
  },

  allow(caller: AnyFunction, kind: Kind, pattern?: TextPattern): void {
    checkOneOf(caller, kind, KINDS);
    checkPattern(caller, pattern);
    const owner = ownerOfCall(caller);
    owner.allowances.push({ kind, pattern });
    // It covers the whole test, wherever in it the call stands.
    for (const entry of owner.state === 'ended' ? [] : owner.entries) {
      const forms = [{ kind: entry.finding.kind, message: entry.text }, ...(entry.finding.formerly ?? [])];
      if (forms.some((form) => form.kind === kind && matches(pattern ?? '', form.message))) withdraw(entry);
    }
  },

  beginWork(caller: AnyFunction, name: string): () => void {
    if (typeof name !== 'string' || name === '') refuse(caller, 'it takes a name for the work.');
    let isOver = false;
    const isAlive = (): boolean => !isOver;
    track({
      type: 'task',
      owner: ownerOfCall(caller),
      isGuess: currentScope()?.isGuess,
      origin: originOfCall(caller),
      start: session.platform.now(),
      describe: () => name,
      isAlive,
      isPending: isAlive,
    });
    return () => void (isOver = true);
  },

  watchRunLoop(caller: AnyFunction, loop: unknown): void {
    const isKnown = Object(loop) === loop && askLibraries('watchRunLoop', loop as object, tasks);
    if (!isKnown) refuse(caller, "it takes a Backburner, such as `_backburner` of '@ember/runloop'.");
  },

  settled(caller: AnyFunction, options?: WaitOptions): Promise<void> {
    const timeoutMs = timeoutOf(caller, options);
    const owner = ownerOfCall(caller);
    const origin = originOfCall(caller);
    const deadline = session.platform.now() + timeoutMs;
    const wait = async (): Promise<void> => {
      // Between two pieces of one job, such as the steps of reading a file, there can be a turn with nothing pending.
      for (let quietTurns = 0; quietTurns < 2;) {
        await pause();
        const pending = [...pendingWork(owner).filter(({ mayNeverEnd }) => !mayNeverEnd), ...awaitedByDrops(owner)];
        quietTurns = pending.length === 0 ? quietTurns + 1 : 0;
        if (pending.length === 0) continue;
        if (session.platform.now() >= deadline) {
          const lines = pending.slice(0, 10).map((work) => `  ${describePending(work)}`);
          throw errorAt([`settled() gave up after ${timeoutMs} ms. Still pending:`, ...lines].join('\n'), origin);
        }
        await pause(1);
      }
      if (owner.body === 'over') noteHookWaits(owner);
    };
    return HostPromise.resolve(wait());
  },
};

export type InTest = typeof inTest;
