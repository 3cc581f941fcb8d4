/**
 * Origins for code that has no marks: a file as it loads, and a body or hook of one expression. A client that is made
 * there may connect some ticks or awaits later, with the project's line off the stack.
 */
import { captureStackTrace } from '../../core/intercept/built-ins.ts';
import { blankOrigin, scheduledFrom } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { carry, contextKey, currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { fault, session } from '../../core/lifecycle/session.ts';
import { classifyFile } from '../../stack/classify.ts';
import { builtin } from '../../stack/host.ts';
import { readSource } from '../../stack/sources.ts';

const DEPTH = 16;
const STACKS_BETWEEN_TESTS = 200;

const stacksLeft = perOwner(() => ({ count: 500 }));
const runnersOnly = new WeakMap<Origin, boolean>();

export function isRunnersOnly(origin: Origin): boolean {
  const isRunners = (file: string): boolean => ['runner', 'runtime'].includes(classifyFile(file));
  if (!runnersOnly.has(origin)) runnersOnly.set(origin, origin.files.every(isRunners));
  return runnersOnly.get(origin) === true;
}

export function originWhileLoading({ owner }: Scope): Origin | undefined {
  const left = stacksLeft(owner.file);
  if (left.count <= 0) return undefined;
  const from = scheduledFrom();
  // A reporter that the file's loading has started goes on through every test, and would use up the stacks.
  if (from && session.runningTests.size > 0 && isRunnersOnly(from)) return from;
  left.count--;
  return blankOrigin(DEPTH, from);
}

/** Under node:test, a file that awaits at its top level goes on loading once tests have run. */
const awaitsTests = perOwner(({ path }) =>
  /^[ \t]*await\b.*\b(?:test|it|describe|suite)\(/m.test(readSource(path) ?? ''),
);

const hook: { stop?: () => void; stacksLeft: number } = { stacksLeft: 0 };

function startHook(): void {
  hook.stop ??= builtin('node:v8')?.promiseHooks.onInit(init) as (() => void) | undefined;
}

function stopHook(): void {
  hook.stop?.();
  hook.stop = undefined;
}

/** V8 calls it before it saves the async context for the promise's continuation, which so gets the origin. */
function init(promise: object, parent: object | undefined): void {
  const scope = parent && currentScope();
  if (!scope || (scope.phase === 'import' ? stacksLeft(scope.owner.file).count-- : hook.stacksLeft--) <= 0) return;
  try {
    const origin = blankOrigin(DEPTH, undefined);
    captureStackTrace(origin.open(), init);
    origin.close();
    origin.isLastResort = true;
    const kinds = origin.files.map(classifyFile);
    // A module's own awaits are those of its imports.
    if (!kinds.includes('user') || (scope.phase === 'import' && kinds[0] !== 'library')) return;
    carry(origin);
    // Before Node 24 a hook of Node's own copies the context, and may have run first.
    const key = contextKey();
    if (key) Reflect.set(promise, key, session.platform.scopes.getStore());
    hook.stacksLeft = 0;
  } catch (error) {
    fault(error);
  }
}

/** A promise hook slows every promise, so it is on only while files load, and until a call's first mark or `await`. */
export const unmarkedCode: Check = {
  kinds: ['handle', 'timer'],
  openFile: startHook,
  beforeCall() {
    hook.stacksLeft = 2;
    startHook();
  },
  onStatement: stopHook,
  afterCall: stopHook,
  afterHooks({ file }) {
    if (!awaitsTests(file)) return;
    stacksLeft(file).count = Math.max(stacksLeft(file).count, STACKS_BETWEEN_TESTS);
    startHook();
  },
};
