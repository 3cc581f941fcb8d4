/** Finds, or makes up, the variable that holds what a call made. */
import type { Node } from '@babel/types';
import { childrenOf, contains, isCall, isFunction, isMember, isTypeWrapper, walk } from '../../../source/tree.ts';
import { startOf } from '../../test-syntax.ts';
import { codeOf } from '../file.ts';
import type { Subject } from './placing.ts';
import type { Spot } from './site.ts';

export interface Made {
  /** The path to the statement. */
  path: Node[];
  subject: Subject;
  /** The whole expression whose value it is. */
  value: Node;
}

export function statementAround(path: Node[]): Node[] | undefined {
  const depth = path.findLastIndex((node) => /(?:Statement|Declaration)$/.test(node.type) || isFunction(node));
  return depth === -1 || isFunction(path[depth]) ? undefined : path.slice(0, depth + 1);
}

/**
 * The first statement in the same function that changes the same thing. A finding is at the last change, and a value that
 * is saved there may be the test's own.
 */
export function firstLike(path: Node[], isAlike: (expression: Node) => boolean): Node[] {
  const depth = path.findLastIndex(isFunction);
  let first: Node[] | undefined;
  const visit = (node: Node, around: Node[]): boolean => {
    if (node.type === 'ExpressionStatement' && isAlike(node.expression)) first ??= [...around, node];
    return node === path[depth] || !isFunction(node);
  };
  if (depth !== -1) walk(path[depth] as Node, visit, path.slice(0, depth));
  return first ?? path;
}

/** `wanted`, or that with a number if the function around has such a name, or an earlier statement like this one. */
export function freeName({ file, path }: Spot, wanted: string, isAlike: (node: Node) => boolean): string {
  const scope = path.findLast(isFunction) ?? file.tree.program;
  let earlier = 0;
  walk(scope, (node) => {
    const isStatement = node.type === 'ExpressionStatement' || node.type === 'VariableDeclaration';
    if (isStatement && startOf(node) < startOf(path.at(-1) as Node) && isAlike(node)) earlier++;
  });
  const isTaken = (name: string): boolean =>
    contains(scope, (node) => node.type === 'Identifier' && node.name === name);
  for (let number = 1; ; number++) {
    const name = number === 1 ? wanted : `${wanted}${number}`;
    if (!isTaken(name) && earlier-- === 0) return name;
  }
}

/** The path to the end of the chain of calls, such as `.mockReturnValue(1)`, that follows the path's last node. */
function chainEnd(path: Node[]): Node[] {
  const [node, parent] = [path.at(-1), path.at(-2) as Node];
  const goesOn =
    (isMember(parent) && parent.object === node) ||
    (isCall(parent) && parent.callee === node) ||
    parent.type === 'AwaitExpression' ||
    isTypeWrapper(parent);
  return goesOn ? chainEnd(path.slice(0, -1)) : path;
}

/** `path` ends at the call. `name` and `type` are for a variable that has to be declared. */
export function madeBy({ file, path: toCall }: Spot, name: string, type?: string): Made | undefined {
  const toValue = chainEnd(toCall);
  const [value, holder] = [toValue.at(-1) as Node, toValue.at(-2)];
  const path = statementAround(toValue);
  if (!path) return undefined;
  if (holder?.type === 'AssignmentExpression' && holder.right === value)
    return { path, value, subject: { name: codeOf(file, holder.left) } };
  if (holder?.type === 'VariableDeclarator' && holder.id.type === 'Identifier') {
    const { name: given, typeAnnotation } = holder.id;
    const written = typeAnnotation ? codeOf(file, typeAnnotation).replace(/^:\s*/, '') : undefined;
    return { path, value, subject: { name: given, declarator: holder, type: written ?? type } };
  }
  if (holder?.type !== 'ExpressionStatement') return undefined;
  const call = toCall.at(-1);
  // Spies on two methods have two names already.
  const start = isCall(call) ? codeOf(file, name.endsWith('Spy') ? call : call.callee) : '';
  const free = freeName({ file, path }, name, (node) =>
    codeOf(file, node)
      .replace(/^await /, '')
      .startsWith(start),
  );
  return { path, value, subject: { name: free, isUnnamed: true, type } };
}

/** The path to the value that a variable is declared with. */
export function initialValueOf(name: string, path: Node[]): Node[] | undefined {
  for (let depth = path.length - 1; depth >= 0; depth--) {
    for (const statement of childrenOf(path[depth] as Node)) {
      const declarations = statement.type === 'VariableDeclaration' ? statement.declarations : [];
      const declarator = declarations.find(({ id }) => id.type === 'Identifier' && id.name === name);
      if (declarator)
        return declarator.init ? [...path.slice(0, depth + 1), statement, declarator, declarator.init] : undefined;
    }
  }
  return undefined;
}

/** `SHOP_REGION` and `shopRegion` both give `ShopRegion`. */
export function inPascalCase(name: string): string {
  const words = (name === name.toUpperCase() ? name.toLowerCase() : name).split(/[^\p{L}\p{N}]+/u);
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}
