/** Tells tests, suites and hooks in a file's syntax. A path is the nodes around a place, outermost first. */
import type { Function as FunctionNode, Node } from '@babel/types';
import { isCall, isFunction, namesOf } from '../source/tree.ts';

export type Role = 'test' | 'suite' | 'beforeEach' | 'beforeAll' | 'after';

const ROLES: [RegExp, Role][] = [
  [/^(?:f?describe|context|suite)$/, 'suite'],
  [/^(?:beforeEach|setup)$/, 'beforeEach'],
  [/^(?:before|beforeAll|suiteSetup)$/, 'beforeAll'],
  [/^(?:after|afterEach|afterAll|teardown|suiteTeardown|onTestFinished)$/, 'after'],
  [/^(?:f?it|test|specify)$/, 'test'],
];

/** What a call declares, as `it.each(rows)(…)`, `test.describe(…)` and `t.test(…)` do. */
export function roleOfCall(node: Node | undefined): Role | undefined {
  if (!isCall(node) || !node.arguments.some(isFunction)) return undefined;
  const names = namesOf(node.callee).slice(0, 2);
  return ROLES.find(([pattern]) => names.some((name) => pattern.test(name)))?.[1];
}

export interface Callback {
  role: Role;
  fn: FunctionNode;
  /** The function's position in the path. */
  depth: number;
}

/** The innermost function on the path that the runner calls. */
export function callbackAround(path: Node[]): Callback | undefined {
  const depth = path.findLastIndex((node, index) => isFunction(node) && roleOfCall(path[index - 1]));
  const role = roleOfCall(path[depth - 1]);
  return role && { role, fn: path[depth] as FunctionNode, depth };
}

export const startOf = (node: Node): number => node.start ?? 0;
export const endOf = (node: Node): number => node.end ?? 0;
