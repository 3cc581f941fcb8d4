import type { Node } from '@babel/types';
import type { Frame } from '../stack/frame.ts';
import { sourceOf } from './parse.ts';
import { contains, isFunction, namesOf, nodesAround } from './tree.ts';

/** React requires such names. */
const COMPONENT_OR_HOOK = /^(?:[A-Z]|use[A-Z])/;

function declares(node: Node): boolean {
  const id = 'id' in node ? node.id : undefined;
  return Boolean(id && COMPONENT_OR_HOOK.test(namesOf(id).join()) && contains(node, isFunction));
}

/** Whether a line is inside a component or a hook, which a test file may declare beside its tests. */
export function isInComponent({ file, line = 0, column = 1 }: Frame): boolean {
  const source = sourceOf(file);
  return source !== undefined && nodesAround(source.tree.program, line, column).some(declares);
}
