import { outside } from '../../core/context.ts';
import { type AnyFunction, interceptCalls, patch } from '../../core/patch.ts';

/** A fixture that serves a whole file or worker is set up inside the first test to use it, and is not that test's. */
export function followFixtures(test: object, inFile: (fn: () => unknown) => unknown): void {
  const shared = (fixture: unknown, options: unknown): unknown => {
    const { scope } = Object(options) as { scope?: string };
    if (typeof fixture !== 'function' || (scope !== 'file' && scope !== 'worker')) return fixture;
    return interceptCalls(fixture as AnyFunction, scope === 'file' ? inFile : outside);
  };
  const sharedEntry = ([name, value]: [string, unknown]): [string, unknown] => [
    name,
    Array.isArray(value) && value.length === 2 ? [shared(value[0], value[1]), value[1]] : value,
  ];
  patch(test, 'extend', (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      const [first, options, fixture] = args;
      if (args.length === 3) args[2] = shared(fixture, options);
      else if (typeof first === 'object' && first) args[0] = Object.fromEntries(Object.entries(first).map(sharedEntry));
      const extended = original.apply(this, args) as object;
      followFixtures(extended, inFile);
      return extended;
    };
  });
}
