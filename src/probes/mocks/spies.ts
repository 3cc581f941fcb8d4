/** Records the spies that mocking libraries install. The adapters find the libraries and hand them over. */
import { afterEachCall, patch } from '../../core/intercept/patch.ts';
import { isInspectable, isObject, ownDescriptor, peek, peekSlot } from '../../core/intercept/peek.ts';
import { askLibraries } from '../../core/libraries.ts';
import { originOfCall } from '../../core/lifecycle/capture.ts';
import { currentScope } from '../../core/lifecycle/context.ts';
import type { Origin } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner, type Scope } from '../../core/lifecycle/owner.ts';
import { isLeftBehind } from '../../core/lifecycle/responsibility.ts';
import { guarded, perSession, session } from '../../core/lifecycle/session.ts';

export interface Spy {
  target: object;
  key: PropertyKey;
  scope: Scope;
  origin: Origin;
  /** What the property held before, if that was a plain value. */
  original: unknown;
  replacement: unknown;
  /** The method that restores all spies of its kind. */
  restoresAll: string;
  isInstalled(): boolean;
}

/** The spies that a test's body installed. */
export const spiesOf = perOwner<Spy[]>(() => []);
/** Whether a hook that runs before this test restores every spy, or the clock. */
export const preparationOf = perOwner(() => ({ restoresSpies: false, setsClock: false }));

/** Every spy that is installed, among some that no longer are. */
const spiesIn = perOwner<Spy[]>(() => []);
const MAX_LISTED = 200;

const installers = new WeakMap<object, Scope>();
const byMocker = new WeakSet<object>();
const judgedAsSpies = new WeakSet<object>();
/** The stub behind each proxy that we have put over one. */
const covered = new WeakMap<object, unknown>();
/** Mock functions that are proxies, as node:test's are, with the object that has their calls. */
const proxyMocks = new WeakMap<object, object>();
const listeners = perSession<((spy: Spy) => void)[]>(() => []);

export function watchSpies(listener: (spy: Spy) => void): void {
  listeners().push(listener);
}

export function installedSpies(file: Owner): Spy[] {
  return spiesIn(file).filter((spy) => spy.isInstalled());
}

export function noteProxyMock(mock: object, context: object): void {
  proxyMocks.set(mock, context);
}

/** The `mock` property of a runner's mock function. */
export function recordOfMock(mock: unknown): object | undefined {
  if (proxyMocks.has(mock as object)) return proxyMocks.get(mock as object);
  // Jest's is a getter of its own.
  return peek(mock, '_isMockFunction') === true ? (mock as { mock?: object }).mock : peek(mock, 'mock');
}

export function noteCover(proxy: object, stub: object): void {
  covered.set(proxy, stub);
}

export function uncovered<Value>(value: Value): Value {
  return (covered.get(value as object) as Value | undefined) ?? value;
}

/** Says that a mock is reported, if at all, for being installed. What it was told to do is then no second finding. */
export function judgeAsSpy(mock: unknown): void {
  if (typeof mock !== 'function') return;
  // node:test keeps a mock's settings in an object of its own.
  for (const key of [mock, proxyMocks.get(mock)]) if (key) judgedAsSpies.add(key);
}

export function isJudgedAsSpy(mock: object): boolean {
  return judgedAsSpies.has(mock);
}

/** A runner's mock function, or a library's. */
export function isSpy(value: unknown): value is object {
  if (typeof value !== 'function') return false;
  const stub = uncovered(value);
  if (proxyMocks.has(stub)) return true;
  const isRunners =
    peek(stub, '_isMockFunction') === true ||
    isObject(peekSlot(stub, 'mock')) ||
    Boolean(peek(stub, 'and') && peek(stub, 'calls'));
  return isRunners || askLibraries('callsOf', stub) !== undefined;
}

export function isInstalledByMocker(value: unknown): boolean {
  return byMocker.has(uncovered(value) as object);
}

export function installerOf(stub: object): Scope | undefined {
  return installers.get(uncovered(stub));
}

/** Whether the test that installed it has ended or, if a hook did, that hook's suite. */
export function isLeftoverSpy(spy: object): boolean {
  const installer = installerOf(spy);
  return installer !== undefined && isLeftBehind(installer);
}

/** For a stub that was assigned. One that is still somebody's, or that was merely put back, stays theirs. */
export function creditStub(stub: object, scope: Scope, isPutBack: boolean): void {
  const isRetaken = isLeftoverSpy(stub) && !isPutBack && scope.phase !== 'after';
  if (!installerOf(stub) || isRetaken) installers.set(stub, scope);
}

/** A test that gives a leftover stub a new implementation means to use it. */
export function retakeSpy(spy: object, scope: Scope): void {
  if (isLeftoverSpy(spy) && scope.phase !== 'after') installers.set(spy, scope);
}

/** What a property holds, with a getter in place of its value. */
function contentsOf(target: object, key: PropertyKey, accessor: unknown): unknown {
  const descriptor = ownDescriptor(target, key);
  if (accessor === 'set' || accessor === 'get') return descriptor?.[accessor] ?? descriptor?.value;
  return descriptor && uncovered(peekSlot(target, key));
}

function namesProperty([target, key]: unknown[]): boolean {
  return isInspectable(target) && (typeof key === 'string' || typeof key === 'symbol');
}

/** A spy on a spy stays the business of whoever installed the first, unless that was left behind. */
function firstInstallerOf(current: unknown): Scope | undefined {
  if (!isInstalledByMocker(current) || isLeftoverSpy(current as object)) return undefined;
  return installerOf(current as object);
}

/** Only bisect asks, and the list keeps alive whatever a test spied on. */
const isListing = (): boolean => session.settings.only !== undefined;

function list(spy: Spy): void {
  const { file } = spy.scope.owner;
  if (spiesIn(file).length >= MAX_LISTED)
    spiesIn(file).splice(0, Infinity, ...installedSpies(file).slice(-MAX_LISTED / 2));
  spiesIn(file).push(spy);
}

function record(
  args: unknown[],
  made: unknown,
  known: Pick<Spy, 'scope' | 'origin' | 'original' | 'restoresAll'>,
): void {
  const { scope } = known;
  const [target, key, accessor] = args as [object, PropertyKey, unknown];
  const contents = (): unknown => contentsOf(target, key, accessor);
  const installed = contents();
  // Vitest puts a spy on a module's export behind a getter.
  const isBehindGetter = installed === ownDescriptor(target, key)?.get && !isSpy(installed) && isSpy(made);
  const replacement = isBehindGetter ? uncovered(made) : installed;
  if (typeof replacement === 'function') installers.set(replacement, scope);
  // For a member that is a mock already, as an auto-mocked one is, `spyOn` installs nothing and returns that.
  if (installed === known.original && isSpy(installed) && !isInstalledByMocker(installed)) return;
  if (typeof replacement === 'function') byMocker.add(replacement);
  const spy: Spy = { ...known, target, key, replacement, isInstalled: () => contents() === installed };
  if (isListing()) list(spy);
  for (const listener of listeners()) listener(spy);
  if (scope.phase !== 'body' || scope.owner.state === 'ended') return;
  const own = spiesOf(scope.owner);
  if (!own.some((other) => other.replacement === replacement && other.target === target)) own.push(spy);
}

export function notePreparation(change: (preparation: ReturnType<typeof preparationOf>) => void): void {
  const scope = currentScope();
  if (scope?.phase === 'before' && scope.owner.kind === 'test') change(preparationOf(scope.owner));
}

/** `installs` are methods called as `(object, key)`, and `restoresAll` is the one that undoes them all. `onMade` is given what each returns. */
export function watchMocker(
  mocker: object,
  installs: string[],
  restoresAll: string,
  onMade?: (made: unknown) => unknown,
): void {
  for (const method of installs) {
    patch(mocker, method, (original) => {
      return function install(this: unknown, ...args: unknown[]): unknown {
        const caller = namesProperty(args) ? currentScope() : undefined;
        const [target, key, accessor] = args as [object, PropertyKey, unknown];
        const current = caller && guarded(() => contentsOf(target, key, accessor));
        const scope = caller && (firstInstallerOf(current) ?? caller);
        const result: unknown = Reflect.apply(original, this, args);
        const origin = scope && originOfCall(install);
        if (scope && origin) guarded(() => record(args, result, { scope, origin, original: current, restoresAll }));
        if (onMade) guarded(() => onMade(uncovered(result)));
        return result;
      };
    });
  }
  afterEachCall(mocker, restoresAll, () => notePreparation((preparation) => (preparation.restoresSpies = true)));
}
