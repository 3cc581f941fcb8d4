/** Reads a chain of calls. It may be compiled code, in which `expect` has become `(0, _globals.expect)`. */
import type { Node } from '@babel/types';
import { isCall, isMember, keyOf, withoutTypes } from '../tree.ts';

/** Alone, or of a module as compilers name those. The `expect` of any other object, such as a request, is not it. */
const EXPECT =
  /^(?:(?:_\w+|import_\w+|\w+_\d+|chai|ctx|context)\.(?:default\.)?)?(?:expect(?:\.(?:soft|poll|element))?|expectAsync)$/;
/** Compilers name node:assert `_nodeAssert`, `node_assert_1` or `import_node_assert`. */
const ASSERT = /^(?:_|import_)?(?:node_?)?assert_?\d*$/i;

/** `a.b(x).c` is the names `a.b`, a call, and the names `c`. */
export interface Chain {
  /** The names before the first call. */
  head: string[];
  /** The arguments of the first call. */
  subjects: Node[] | undefined;
  /** The names after it. */
  tail: string[];
}

export function chainOf(expression: Node): Chain {
  const node = withoutTypes(expression);
  if (node.type === 'SequenceExpression') return chainOf(node.expressions.at(-1) as Node);
  if (node.type === 'AwaitExpression') return chainOf(node.argument);
  if (isCall(node)) {
    const chain = chainOf(node.callee);
    return { ...chain, subjects: chain.subjects ?? node.arguments };
  }
  if (!isMember(node)) return { head: [node.type === 'Identifier' ? node.name : ''], subjects: undefined, tail: [] };
  const chain = chainOf(node.object);
  (chain.subjects ? chain.tail : chain.head).push(keyOf(node.property, node.computed) ?? '');
  return chain;
}

export const lastNameOf = ({ head, tail }: Chain): string => tail.at(-1) ?? head.at(-1) ?? '';

export const isExpect = ({ head, subjects }: Chain): boolean => subjects !== undefined && EXPECT.test(head.join('.'));

export const isAssert = ({ head, subjects }: Chain): boolean =>
  subjects !== undefined && head.some((name) => ASSERT.test(name));

export const isAssertion = (chain: Chain): boolean =>
  isExpect(chain) || isAssert(chain) || [...chain.head, ...chain.tail].includes('should');

export function isAsyncAssertion(chain: Chain): boolean {
  const names = [...chain.head, ...chain.tail];
  // `stub.resolves(1)` passes too, and its value then shows that it is no assertion.
  if (names.some((name) => /^(?:resolves|rejects|doesNotReject|expectAsync)$/.test(name))) return true;
  return isAssertion(chain) && names.some((name) => /^(?:eventually|fulfilled|rejected(?:With)?)$/.test(name));
}
