// Reads the arguments of a call to `describe`, `test`, a step or a hook.
import type { SourceCode } from 'eslint';
import { definitionOf, isFunction, isStringSyntax, type Call, type FunctionNode, type Node } from '../syntax.ts';
import type { BlockApi } from './api.ts';
import { nodeTest, playwright } from './runners.ts';

export interface TestCall extends Pick<BlockApi, 'runner' | 'kind' | 'name' | 'table'> {
  readonly node: Call;
  readonly title: Node | undefined;
  /** Its function, whether written in the call or named there. */
  readonly body: FunctionNode | undefined;
}

const ANNOTATIONS = new Set(['skip', 'fixme', 'fail']);

function isCondition(node: Node): boolean {
  if (node.type === 'BinaryExpression') return node.operator !== '+';
  return node.type === 'UnaryExpression' || isFunction(node);
}

/** Playwright's `test.skip(condition, reason)` marks the tests around it, and declares none. */
function isAnnotation({ runner, kind, modifier = '' }: BlockApi, [first, ...rest]: Node[]): boolean {
  if (kind === 'describe' || runner === nodeTest || !ANNOTATIONS.has(modifier)) return false;
  if (!first) return true;
  if (rest.some(isFunction)) return false;
  if (rest[0] && isStringSyntax(rest[0])) return true;
  return runner === playwright ? rest.length === 0 || !isStringSyntax(first) : rest.length === 0 && isCondition(first);
}

function hasTitle({ runner, kind }: BlockApi, values: Node[]): boolean {
  const [first] = values;
  if (!first || first.type === 'SpreadElement' || kind === 'hook') return false;
  const isOptional = runner === nodeTest || (runner === playwright && kind === 'describe');
  if (!isOptional) return true;
  if (values.length === 1) return isStringSyntax(first) || first.type === 'Literal';
  return runner !== nodeTest || first.type !== 'ObjectExpression';
}

export function readTestCall(source: SourceCode, node: Call, api: BlockApi): TestCall | undefined {
  const values = node.arguments.map((argument) => definitionOf(source, argument));
  if (isAnnotation(api, values)) return undefined;
  const title = hasTitle(api, values) ? node.arguments[0] : undefined;
  const { runner, kind, name, table } = api;
  return { runner, kind, name, table, node, title, body: values.slice(title ? 1 : 0).find(isFunction) };
}

/** Which parameter of the call's function receives the runner's context, if any does. */
export function contextIndex({ runner, kind, table }: TestCall): number | undefined {
  if (runner.parameters[0] !== 'context' || kind === 'describe') return undefined;
  if (!table) return 0;
  return table.method === 'for' ? 1 : undefined;
}
