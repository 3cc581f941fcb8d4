/** A fixture that serves a whole file or worker is set up inside the first test to use it, and is not that test's. */
import { type AnyFunction, interceptCalls, patch } from '../../core/intercept/patch.ts';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';

type InFile = (fn: () => unknown) => unknown;
/** The `scope` option of each fixture, by name. */
type Scopes = Map<string, unknown>;

function isOptions(value: unknown): value is { scope?: string } {
  return typeof value === 'object' && value !== null && ['scope', 'auto', 'injected'].some((key) => key in value);
}

/** Takes and returns the arguments of `extend`, `override` or `scoped`. Adds the scopes that they name to `scopes`. */
function wrapFixtures(args: unknown[], scopes: Scopes, inFile: InFile): unknown[] {
  const wrap = (name: string, fixture: unknown, options?: unknown): unknown => {
    if (isOptions(options) && options.scope) scopes.set(name, options.scope);
    const scope = scopes.get(name);
    if (typeof fixture !== 'function' || (scope !== 'file' && scope !== 'worker')) return fixture;
    return interceptCalls(fixture as AnyFunction, scope === 'file' ? inFile : outside);
  };
  const wrapEntry = ([name, value]: [string, unknown]): [string, unknown] => {
    if (!Array.isArray(value) || !isOptions(value[1])) return [name, wrap(name, value)];
    return [name, [wrap(name, value[0], value[1]), ...(value as unknown[]).slice(1)]];
  };
  const [first, second, third] = args;
  if (typeof first === 'object' && first) return [Object.fromEntries(Object.entries(first).map(wrapEntry))];
  if (typeof first !== 'string') return args;
  return third === undefined ? [first, wrap(first, second, second)] : [first, second, wrap(first, third, second)];
}

export function followFixtures(test: object, inFile: InFile, scopes: Scopes = new Map()): void {
  // From Vitest 4.1, which added `override`, a fixture that is defined again without options keeps its scope.
  const keepsScopes = 'override' in test;
  // A chain such as `test.concurrent` copies its methods from `test.fn`.
  for (const holder of [test, Object(peek(test, 'fn')) as object]) {
    patch(holder, 'extend', (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        const extendedScopes: Scopes = new Map(keepsScopes ? scopes : []);
        const extended = Reflect.apply(original, this, wrapFixtures(args, extendedScopes, inFile)) as object;
        followFixtures(extended, inFile, extendedScopes);
        return extended;
      };
    });
    patch(holder, keepsScopes ? 'override' : 'scoped', (original) => {
      return function (this: unknown, ...args: unknown[]): unknown {
        return Reflect.apply(original, this, wrapFixtures(args, keepsScopes ? scopes : (new Map() as Scopes), inFile));
      };
    });
  }
}
