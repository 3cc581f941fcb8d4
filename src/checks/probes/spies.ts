/** Records the spies that mocking libraries install. The adapters find the libraries and hand them over. */
import { originOfCall } from '../../core/capture.ts';
import { currentScope } from '../../core/context.ts';
import { askLibraries } from '../../core/libraries.ts';
import type { Origin } from '../../core/origin.ts';
import { perOwner, type Scope } from '../../core/owner.ts';
import { afterEachCall, patch } from '../../core/patch.ts';
import { guarded } from '../../core/session.ts';

export interface Spy {
  target: object;
  key: PropertyKey;
  origin: Origin;
  replacement: unknown;
  /** The method that restores all spies of its kind. */
  restoresAll: string;
  isInstalled(): boolean;
}

/** The spies that a test's body installed. */
export const spiesOf = perOwner<Spy[]>(() => []);
/** Whether a hook that runs before this test restores every spy, or the clock. */
export const preparationOf = perOwner(() => ({ restoresSpies: false, setsClock: false }));

const installers = new WeakMap<object, Scope>();

/** A runner's mock function, or a library's. */
export function isSpy(value: unknown): value is object {
  if (typeof value !== 'function') return false;
  const { _isMockFunction, mock, and, calls } = value as unknown as Record<string, unknown>;
  const isRunners = _isMockFunction === true || (typeof mock === 'object' && mock !== null) || Boolean(and && calls);
  return isRunners || askLibraries((library) => library.callsOf?.(value)) !== undefined;
}

export function isInstalledByMocker(value: unknown): boolean {
  return installers.has(value as object);
}

export function isLeftoverSpy(spy: object): boolean {
  const installer = installers.get(spy);
  return installer?.phase === 'body' && installer.owner.state === 'ended';
}

/** What a property holds. Vitest puts a spy on a module's export behind a getter, which only `mayRead` lets us call. */
function contentsOf(target: object, key: PropertyKey, accessor: unknown, mayRead: boolean): unknown {
  const descriptor = Reflect.getOwnPropertyDescriptor(target, key);
  if (!descriptor || 'value' in descriptor) return descriptor?.value;
  if (accessor === 'set') return descriptor.set;
  return !mayRead || accessor === 'get' || isSpy(descriptor.get) ? descriptor.get : Reflect.get(target, key);
}

function namesProperty([target, key]: unknown[]): boolean {
  return Object(target) === target && (typeof key === 'string' || typeof key === 'symbol');
}

/** A spy on a spy stays the business of whoever installed the first, unless that was left behind. */
function installerOf([target, key, accessor]: unknown[]): Scope | undefined {
  const current = contentsOf(target as object, key as PropertyKey, accessor, false) as object;
  return isLeftoverSpy(current) ? undefined : installers.get(current);
}

function record(scope: Scope, args: unknown[], origin: Origin, restoresAll: string): void {
  const [target, key, accessor] = args as [object, PropertyKey, unknown];
  const contents = (): unknown => contentsOf(target, key, accessor, true);
  const replacement = contents();
  if (typeof replacement === 'function') installers.set(replacement, scope);
  if (scope.phase !== 'body' || scope.owner.state === 'ended') return;
  if (spiesOf(scope.owner).some((spy) => spy.replacement === replacement && spy.target === target)) return;
  spiesOf(scope.owner).push({
    target,
    key,
    origin,
    replacement,
    restoresAll,
    isInstalled: () => contents() === replacement,
  });
}

export function notePreparation(change: (preparation: ReturnType<typeof preparationOf>) => void): void {
  const scope = currentScope();
  if (scope?.phase === 'before' && scope.owner.kind === 'test') change(preparationOf(scope.owner));
}

/** `installs` are methods called as `(object, key)`, and `restoresAll` is the one that undoes them all. */
export function watchMocker(mocker: object, installs: string[], restoresAll: string): void {
  for (const method of installs) {
    patch(mocker, method, (original) => {
      return function install(this: unknown, ...args: unknown[]): unknown {
        const caller = namesProperty(args) ? currentScope() : undefined;
        const scope = caller && (guarded(() => installerOf(args)) ?? caller);
        const result: unknown = original.apply(this, args);
        const origin = scope && originOfCall(install);
        if (scope && origin) guarded(() => record(scope, args, origin, restoresAll));
        return result;
      };
    });
  }
  afterEachCall(mocker, restoresAll, () => notePreparation((preparation) => (preparation.restoresSpies = true)));
}
