import type { Draft } from '../../core/findings/draft.ts';
import { isSaturated, report, withdraw } from '../../core/findings/ledger.ts';
import type { Upgrade } from '../../core/findings/upgrades.ts';
import { isNativeFunction } from '../../core/intercept/built-ins.ts';
import { type AnyFunction, isPatched, originalOf, patch } from '../../core/intercept/patch.ts';
import { peek, peekGlobal } from '../../core/intercept/peek.ts';
import { isEnvironmentFrame } from '../../core/libraries.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import type { Check } from '../../core/lifecycle/check.ts';
import { currentOwner, currentScope, innermostTests } from '../../core/lifecycle/context.ts';
import { hasLine, type Origin, traceOf } from '../../core/lifecycle/origin.ts';
import { type Entry, type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { guarded, session } from '../../core/lifecycle/session.ts';
import { CONSOLE_METHODS, type ConsoleMethod } from '../../core/settings.ts';
import { EMPTY_MESSAGE } from '../../core/text.ts';
import { wasJustThrown } from '../../probes/async/thrown.ts';
import { isOtherFilesStub, isStray, lookAtStubs, type OnCall } from '../../probes/mocks/console-stubs.ts';
import { installerOf, isInstalledByMocker, isLeftoverSpy, isSpy } from '../../probes/mocks/spies.ts';
import { reachesStream, streamStub, watchStream } from '../../probes/mocks/stream-stubs.ts';
import { writeReachedFrom } from '../../source/writes.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { builtin } from '../../stack/host.ts';
import { offer } from '../expectation/index.ts';
import { withConsoleAdvice } from './advice.ts';
import { argumentsToPrint } from './arguments.ts';

export interface ConsoleCall {
  method: ConsoleMethod;
  message: string;
  groups: string[];
  owner: Owner;
  /** It comes from a `beforeAll` hook, and no test is running. */
  isInSetUp: boolean;
}

/** Rules that a file's own code sets, in place of the config's list of methods. */
export interface ConsolePolicy {
  methods: ConsoleMethod[];
  /** `hint` takes the place of the usual advice. */
  decide(call: ConsoleCall): { fails: boolean; prints: boolean; hint?: string };
}

const policyOf = perOwner<{ policy?: ConsolePolicy }>(() => ({}));
const groupsOf = perOwner<string[]>(() => []);

/** Always wrapped, since a finding names the groups that are open. */
const GROUP_METHODS = ['group', 'groupCollapsed', 'groupEnd'] as const;
/** Jest's console has bound methods too, and its reporter puts a buffer in place of the streams' `write`. */
const NODES_CONSOLE = builtin('node:console');
const UNFORMATTED = '(arguments that cannot be formatted)';

let depth = 0;
/** How many calls have reached a real method. */
let arrivals = 0;

/** True while a console method is writing, so that what it writes is not found a second time. */
export function isInsideConsole(): boolean {
  return depth > 0;
}

function textOf(method: ConsoleMethod, args: unknown[]): string {
  try {
    if (method !== 'assert') return session.platform.format(...args);
    return args.length > 1 ? `Assertion failed: ${session.platform.format(...args.slice(1))}` : 'Assertion failed';
  } catch {
    return UNFORMATTED;
  }
}

/** The runner, or the runtime, speaking for itself. */
function isHousekeeping(origin: Origin, message: string): boolean {
  const [caller, ...rest] = origin.frames.filter(hasLine);
  if (!caller) return false;
  // console.trace prints through console.error, and so do process warnings, which belong to the output check.
  if (/^node:internal\/(console\/|process\/warning)/.test(caller.file)) return true;
  // A DOM library logs the error that it has just handed to the process.
  if ([caller, ...rest.slice(0, 3)].some(isEnvironmentFrame)) return wasJustThrown(message);
  const kinds = [caller, ...rest].map(({ file }) => classifyFile(file));
  if (kinds.includes('user')) return false;
  return !currentScope() || (kinds[0] === 'runner' && !kinds.includes('library'));
}

interface Logged {
  method: ConsoleMethod;
  args: unknown[];
  message: string;
  origin: Origin;
  /** The call of the wrapper that passed it on, if the project has put one on the console. */
  outer?: Origin;
}

/** Returns whether the call should still print. */
function judgeCall(owner: Owner, { method, args, message, ...logged }: Logged, upgrade?: Upgrade): boolean {
  if (offer(owner, method, [message], message)) return false;
  const { policy } = policyOf(owner.file);
  if (!(policy?.methods ?? session.settings.consoleMethods).includes(method)) return true;
  if (!policy && owner.realm.dropsMessage?.(message, streamOf(method))) return true;
  const isFull = isSaturated(owner, 'console');
  const origin = !isFull && logged.outer?.frames.length ? logged.outer : logged.origin;
  if (!isFull && isHousekeeping(origin, message)) return true;

  const groups = [...groupsOf(owner)];
  const isInSetUp = owner.kind !== 'test' && currentScope()?.phase === 'before' && innermostTests().length === 0;
  const { fails, prints, hint } = policy?.decide({ method, message, groups, owner, isInSetUp }) ?? {
    fails: true,
    prints: true,
  };
  if (!fails) return prints;
  const draft: Draft = {
    kind: 'console',
    owner,
    method,
    groups,
    message: message || EMPTY_MESSAGE,
    // The format string is the same for each of a library's warnings of one sort.
    topic: typeof args[0] === 'string' && args[0] !== '%s' ? args[0] : message,
    hint,
    frames: () => traceOf(origin),
    isAct: true,
    upgrade,
    replaces: origin === logged.origin ? [] : [{ kind: 'console', message, frames: () => traceOf(logged.origin) }],
  };
  const { silence } = report(isFull ? draft : withConsoleAdvice(draft, origin));
  return prints && !silence;
}

/** For a message of a console that is not ours to wrap, such as that of a page in another process. */
export function judgeMessage(owner: Owner, method: ConsoleMethod, message: string, frames: Frame[]): void {
  if (offer(owner, method, [message], message) || !session.settings.consoleMethods.includes(method)) return;
  report({ kind: 'console', owner, method, message, topic: message, frames: () => frames, isAct: true });
}

/** A spy that calls through has still taken the call, unless an earlier test left it behind or a policy decides. */
function isTakenBySpy({ realm, file }: Owner, method: ConsoleMethod): boolean {
  if (policyOf(file).policy) return false;
  const installed = peek(peek(realm.global, 'console'), method);
  return isSpy(installed) && !isStray(installed, `console.${method}`, file);
}

/** Earlier releases saw through a leftover spy only if a test's body had installed it with a mocker. */
function upgradeFor({ realm, file }: Owner, method: ConsoleMethod): Upgrade | undefined {
  const installed = peek(peek(realm.global, 'console'), method);
  if (isSpy(installed) && isOtherFilesStub(installed, `console.${method}`, file)) return 'other-files-stub';
  if (!isSpy(installed) || !isLeftoverSpy(installed)) return undefined;
  return isInstalledByMocker(installed) && installerOf(installed)?.phase === 'body' ? undefined : 'console-behind-stub';
}

/** A library may wrap the console for good when a test first loads it, and keep some messages to itself. */
function isProjectsStub(stub: object, method: ConsoleMethod): boolean {
  const path = installerOf(stub)?.owner.path;
  if (isSpy(stub) || path === undefined) return isSpy(stub);
  return writeReachedFrom(path, { area: 'global', name: `console.${method}` }, { isCertain: true }) !== undefined;
}

/** A stub that was left behind hides nothing. If it calls through, the real method has judged the call. */
const judgeHiddenCall: OnCall = (call, args, { method, stub, boundary, isNative }) => {
  const owner = depth === 0 && !(method === 'assert' && args[0]) ? currentOwner() : undefined;
  // The stub still covers what its own test does late.
  if (!owner || owner.state === 'ended') return call();
  const before = arrivals;
  try {
    return call();
  } finally {
    const origin = arrivals === before ? originOfCall(boundary) : undefined;
    guarded(() => {
      const upgrade = isLeftoverSpy(stub) ? 'console-behind-stub' : 'other-files-stub';
      if (origin && (upgrade === 'other-files-stub' || isProjectsStub(stub, method)))
        judgeCall(owner, { method, args, message: textOf(method, args), origin }, isNative ? 'under-bun' : upgrade);
    });
  }
};

function lookAtConsole(next: Scope): void {
  lookAtStubs(next, policyOf(next.owner.file).policy?.methods ?? session.settings.consoleMethods, judgeHiddenCall);
}

/** Arguments that made the formatter throw do so again, as they would without us. */
function printed(original: object, { method, args, message }: Omit<Logged, 'origin'>): unknown[] {
  return message === UNFORMATTED ? args : (guarded(() => argumentsToPrint(method, original, args, message)) ?? args);
}

/** A stack from a wrapper's caller down. It is empty if the call did not come through the wrapper. */
function callOfWrapper(target: Console, method: ConsoleMethod): Origin | undefined {
  const installed = peek(target, method);
  const isWrapper = typeof installed === 'function' && !originalOf(installed) && !isNativeFunction(installed);
  return isWrapper ? originOfCall(installed) : undefined;
}

/** Only Node's own console writes to the process's streams, there and then. */
function stubOfStream(owner: Owner, method: ConsoleMethod, original: AnyFunction): object | undefined {
  const stub = isNativeFunction(original) && !policyOf(owner.file).policy ? streamStub(streamOf(method)) : undefined;
  return stub && !isStray(stub, `process.${streamOf(method)}.write`, owner) ? stub : undefined;
}

const streamOf = (method: ConsoleMethod): 'stdout' | 'stderr' =>
  ['error', 'warn', 'assert', 'trace'].includes(method) ? 'stderr' : 'stdout';

/** A set-up file that ran before we attached has its function beneath ours. What that keeps to itself is no finding. */
function printThroughStub(print: () => unknown, entries: Entry[]): unknown {
  const stopWatching = (['stdout', 'stderr'] as const).map(watchStream);
  try {
    return print();
  } finally {
    if (!stopWatching.map((stop) => stop()).includes(true)) guarded(() => entries.forEach(withdraw));
  }
}

export function watchConsoleMethod(target: Console, method: ConsoleMethod): void {
  // Above a spy we would see the calls that it takes. The next test tries again.
  if (isPatched(target, method) || isSpy(peek(target, method))) return;
  patch(target, method, (original) => {
    return function log(this: unknown, ...args: unknown[]): unknown {
      let label: string | undefined;
      const owner = depth === 0 && !(method === 'assert' && args[0]) ? currentOwner() : undefined;
      depth++;
      arrivals++;
      try {
        if (!owner || isTakenBySpy(owner, method)) return Reflect.apply(original, this, args);
        const logged = {
          method,
          args,
          origin: originOfCall(log),
          outer: callOfWrapper(target, method),
          message: textOf(method, args),
        };
        if (method === 'group' || method === 'groupCollapsed') label = logged.message;
        const print = (): unknown => Reflect.apply(original, this, printed(original, logged));
        const stub = target === NODES_CONSOLE ? guarded(() => stubOfStream(owner, method, original)) : undefined;
        if (stub) {
          const isTaken = !reachesStream(streamOf(method), print) || isSpy(stub);
          return void guarded(() =>
            isTaken ? offer(owner, method, [logged.message], logged.message) : judgeCall(owner, logged),
          );
        }
        const earlier = owner.entries.length;
        if (guarded(() => judgeCall(owner, logged, upgradeFor(owner, method))) === false) return undefined;
        const mayBeStub = target === NODES_CONSOLE && !isNativeFunction(original) && !policyOf(owner.file).policy;
        return mayBeStub ? printThroughStub(print, owner.entries.slice(earlier)) : print();
      } finally {
        if (owner && label !== undefined) groupsOf(owner).push(label);
        if (owner && method === 'groupEnd') groupsOf(owner).pop();
        depth--;
      }
    };
  });
}

/** Methods are wrapped only once something asks for them, since a runner shows the wrapper as a message's origin. */
export function watchConsole(file: Owner, methods: readonly ConsoleMethod[]): void {
  for (const target of file.realm.consoles ?? [peekGlobal(file.realm.global, 'console')]) {
    for (const method of methods) if (target) watchConsoleMethod(target, method);
  }
}

export function setConsolePolicy(file: Owner, policy: ConsolePolicy): void {
  policyOf(file).policy = policy;
  watchConsole(file, policy.methods);
}

export const consoleCheck: Check = {
  kinds: ['console', 'output'],
  openFile(file) {
    const { levels, consoleMethods } = session.settings;
    // With the output check on, what any method prints must be known to come from the console.
    watchConsole(file, levels.output === 'off' ? consoleMethods : CONSOLE_METHODS);
    for (const method of GROUP_METHODS) watchConsoleMethod(file.realm.global.console, method);
  },
  beforeCall(scope) {
    if (scope.phase === 'body') watchConsole(scope.owner.file, session.settings.consoleMethods);
    lookAtConsole(scope);
  },
  judge({ parent }) {
    if (parent) lookAtConsole({ owner: parent, phase: 'body' });
  },
};
