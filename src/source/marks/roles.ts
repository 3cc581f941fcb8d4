/** Tells what an expression is, whose value a statement drops. */
import type { Node } from '@babel/types';
import { contains, isCall, isFunction, isMember, withoutTypes } from '../tree.ts';
import { type Chain, chainOf, isAssert, isAssertion, isAsyncAssertion, isExpect, lastNameOf } from './chain.ts';
import type { Role } from './site.ts';

const TRUTHY = /^(?:toBeTruthy|toBeDefined|not\.toBe(?:Null|Undefined|Falsy)|(?:to\.)?(?:be\.ok|exist))$/;
/** The runner waits for a subtest by itself, or says that it did not. */
const DECLARES_TEST = /(?:^|\.)(?:test|it|describe|suite)(?:\.(?:skip|only|todo))?$/;
/** What Babel, TypeScript and esbuild turn an async function into. */
const ASYNC_HELPER = /^_*(?:asyncToGenerator|async_to_generator|awaiter|async)\d*$/;

/** The value whose truthiness is all that this chain asserts. */
export function truthinessSubjectOf(chain: Chain): Node | undefined {
  const { head, subjects = [], tail } = chain;
  const isOk = isAssert(chain) && tail.length === 0 && /(?:assert\w*|^default|^ok)$/i.test(head.at(-1) ?? '');
  return isOk || (isExpect(chain) && TRUTHY.test(tail.join('.')))
    ? subjects[0] && withoutTypes(subjects[0])
    : undefined;
}

export function isAsyncFunction(node: Node): boolean {
  if (isFunction(node) && node.async) return true;
  return contains(node, (each) => each.type === 'Identifier' && ASYNC_HELPER.test(each.name));
}

/** As in `pending.catch(ignore)`. It starts nothing, and runs nothing unless the promise is rejected. */
function onlyHandles(node: Node): boolean {
  if (!isCall(node) || !isMember(node.callee) || /^(?:Optional)?CallExpression$/.test(node.callee.object.type))
    return false;
  const [first] = node.arguments;
  const name = lastNameOf(chainOf(node));
  return (
    name === 'catch' ||
    (name === 'then' && (first?.type === 'NullLiteral' || chainOf(first ?? node).head[0] === 'undefined'))
  );
}

function roleOfAssertion(node: Node, chain: Chain): Role {
  const name = lastNameOf(chain);
  if (isExpect(chain) && (chain.tail.length === 0 || /^(?:not|resolves|rejects)$/.test(name))) return 'subject';
  if (!isCall(node) && isExpect(chain) && /^to[A-Z]/.test(name)) return 'matcher';
  if (isAsyncAssertion(chain)) return 'async-assertion';
  if (isCall(truthinessSubjectOf(chain))) return 'truthiness';
  return isCall(node) ? 'assertion' : 'matcher';
}

export function roleOf(expression: Node): Role {
  const node = withoutTypes(expression);
  if (node.type === 'UnaryExpression' && node.operator === 'void') return isCall(node.argument) ? 'void' : 'other';
  if (node.type === 'ImportExpression') return 'import';
  if (node.type === 'TaggedTemplateExpression') return 'call';
  if (!isCall(node) && !isMember(node)) return 'other';
  const chain = chainOf(node);
  if (isAssertion(chain)) return roleOfAssertion(node, chain);
  if (!isCall(node) || onlyHandles(node)) return 'other';
  if (isAsyncAssertion(chain)) return 'async-assertion';
  if (node.callee.type === 'Import' || /dynamic_?import/i.test(chain.head.join())) return 'import';
  if (chain.tail.length === 0 && DECLARES_TEST.test(chain.head.join('.'))) return 'other';
  const isLoop = /^(?:forEach|map)$/.test(lastNameOf(chain));
  return isLoop && node.arguments.some(isAsyncFunction) ? 'loop' : 'call';
}
