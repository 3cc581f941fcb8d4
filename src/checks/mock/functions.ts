/** Watches mock functions that have Jest's interface. Only the methods that set them are wrapped, and never a call. */
import type { AnyFunction } from '../../core/intercept/patch.ts';
import { definerOf, ownDescriptor, ownNames } from '../../core/intercept/peek.ts';
import type { Mocking, Slot } from '../../core/library.ts';
import { isOn } from '../../core/lifecycle/session.ts';
import { noteReset, noteSetting, shareMock, watchMock } from './settings.ts';

export interface MockFunction {
  mock: { calls: unknown[] };
  getMockImplementation(): unknown;
  mockImplementation: AnyFunction;
  mockImplementationOnce: AnyFunction;
  withImplementation: AnyFunction;
}

const MAX_DEPTH = 4;
const MAX_VISITED = 5000;

const { isView } = globalThis.ArrayBuffer;
const visitedExports = new WeakSet<object>();

function isMockFunction(value: unknown): value is MockFunction {
  return (
    typeof value === 'function' &&
    Boolean(ownDescriptor(value, '_isMockFunction') && definerOf(value, 'withImplementation'))
  );
}

/** Without `patch`, which would double the cost of making a mock. */
function noting(mock: MockFunction, original: AnyFunction, slot: Slot): AnyFunction {
  function set(this: unknown, implementation: unknown): unknown {
    noteSetting(mock, slot, set, implementation);
    return Reflect.apply(original, this, [implementation]);
  }
  return set;
}

/** `mockReturnValue` and the rest go through these methods. */
export function watchMockFunction(mock: unknown, mocking: Mocking): void {
  if (!isMockFunction(mock) || !watchMock(mock, mocking)) return;
  const { mockImplementation, mockImplementationOnce, withImplementation } = mock;
  mock.mockImplementation = noting(mock, mockImplementation, 'all');
  mock.mockImplementationOnce = noting(mock, mockImplementationOnce, 'next');
  mock.withImplementation = function (this: unknown, implementation: unknown, callback: unknown): unknown {
    // The calls that follow get none of the settings, and nothing says when that ends.
    noteReset(mock);
    return Reflect.apply(withImplementation, this, [implementation, callback]);
  };
}

/** Watches the mocks in a mocked object. A module's exports are shared, whichever test first loaded it. */
export function watchMocksIn(root: unknown, mocking: Mocking, { areExports = false } = {}): void {
  const seen = new Set<unknown>();
  function visit(value: unknown, depth: number): void {
    if (Object(value) !== value || seen.has(value) || seen.size > MAX_VISITED) return;
    seen.add(value);
    const isMock = isMockFunction(value);
    watchMockFunction(value, mocking);
    if (isMock && areExports) shareMock(value);
    if (depth === MAX_DEPTH || (typeof value === 'function' && !isMock) || isView(value)) return;
    for (const key of ownNames(value)) {
      if (isMock && key.startsWith('mock')) continue;
      visit(ownDescriptor(value, key)?.value, depth + 1);
    }
  }
  if (!isOn('mock') || (areExports && visitedExports.has(root as object))) return;
  if (areExports && Object(root) === root) visitedExports.add(root as object);
  visit(root, 0);
}
