/** Records the spies that mocking libraries install. The adapters find the libraries and hand them over. */
import { currentScope } from '../../core/context.ts';
import { type Origin, originOfCall } from '../../core/origin.ts';
import { perOwner, type Scope } from '../../core/owner.ts';
import { afterEachCall, patch } from '../../core/patch.ts';
import { guarded } from '../../core/session.ts';

export interface Spy {
  target: object;
  key: PropertyKey;
  origin: Origin;
  replacement: unknown;
  isInstalled(): boolean;
}

/** The spies that a test's body installed. */
export const spiesOf = perOwner<Spy[]>(() => []);
/** Whether a hook that runs before this test restores every spy, or the clock. */
export const preparationOf = perOwner(() => ({ restoresSpies: false, setsClock: false }));

const installers = new WeakMap<object, Scope>();

/** Jest's and Vitest's mock functions, Sinon's, and node:test's. */
export function isSpy(value: unknown): value is object {
  if (typeof value !== 'function') return false;
  const { _isMockFunction, isSinonProxy, mock } = value as unknown as Record<string, unknown>;
  return _isMockFunction === true || isSinonProxy === true || (typeof mock === 'object' && mock !== null);
}

export function isInstalledByMocker(value: unknown): boolean {
  return installers.has(value as object);
}

export function isLeftoverSpy(spy: object): boolean {
  const installer = installers.get(spy);
  return installer?.phase === 'body' && installer.owner.state === 'ended';
}

/** What a property holds, without calling a getter that is not a bundler's export. */
function contentsOf(target: object, key: PropertyKey, accessor: unknown): unknown {
  const descriptor = Reflect.getOwnPropertyDescriptor(target, key);
  if (!descriptor || 'value' in descriptor) return descriptor?.value;
  if (accessor === 'set') return descriptor.set;
  return accessor === 'get' || isSpy(descriptor.get) ? descriptor.get : Reflect.get(target, key);
}

function record(scope: Scope, [target, key, accessor]: unknown[], origin: Origin): void {
  if (Object(target) !== target || (typeof key !== 'string' && typeof key !== 'symbol')) return;
  const contents = (): unknown => contentsOf(target as object, key, accessor);
  const replacement = contents();
  // Spying on a spy returns it, and it stays the business of whoever installed it.
  const isNew = typeof replacement !== 'function' || !installers.has(replacement) || isLeftoverSpy(replacement);
  if (!isNew) return;
  if (typeof replacement === 'function') installers.set(replacement, scope);
  if (scope.phase !== 'body' || scope.owner.state === 'ended') return;
  spiesOf(scope.owner).push({
    target: target as object,
    key,
    origin,
    replacement,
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
        const result: unknown = original.apply(this, args);
        const scope = currentScope();
        const origin = scope && args.length > 1 ? originOfCall(install) : undefined;
        if (scope && origin) guarded(() => record(scope, args, origin));
        return result;
      };
    });
  }
  afterEachCall(mocker, restoresAll, () => notePreparation((preparation) => (preparation.restoresSpies = true)));
}
