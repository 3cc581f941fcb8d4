import { getStaticValue } from '@eslint-community/eslint-utils';
import type { SourceCode } from 'eslint';
import { definitionOf, isFunction, type Node } from '../syntax.ts';

const MAX_NODES = 10_000;

/** The evaluator expands a constant at each use and does real arithmetic, so a few lines could keep it busy for minutes. */
function isCheap(source: SourceCode, expression: Node): boolean {
  const queue = [expression];
  for (const next of queue) {
    const node = definitionOf(source, next);
    if (queue.length > MAX_NODES) return false;
    if (node.type === 'BinaryExpression' && node.operator === '**') return false;
    if (isFunction(node)) continue;
    for (const key of source.visitorKeys[node.type] ?? []) {
      for (const child of [node[key as keyof Node] as unknown].flat()) if (child) queue.push(child as Node);
    }
  }
  return true;
}

/** The value of an expression that is the same in every run. */
export function constantOf(source: SourceCode, node: Node): { value: unknown } | null {
  return isCheap(source, node) ? getStaticValue(node, source.getScope(node)) : null;
}
