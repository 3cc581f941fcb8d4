/** What the code around a statement says of it. `around` is always outermost first. */
import type { Node } from '@babel/types';
import { contains, isCall, isFunction, isMember, keyOf, walk } from '../tree.ts';
import { chainOf, isAssertion, isAsyncAssertion, lastNameOf } from './chain.ts';

/** Whether this use of a variable only looks at it: as an assertion's subject, or for a property that no promise has. */
function onlyLooks(node: Node, around: Node[]): boolean {
  const parent = around.at(-1);
  if (parent?.type === 'VariableDeclarator') return parent.id === node;
  if (isMember(parent)) {
    const isUse = parent.object === node;
    const isCalled = isCall(around.at(-2)) && (around.at(-2) as { callee: Node }).callee === parent;
    return isUse ? !isCalled && keyOf(parent.property, parent.computed) !== 'should' : !parent.computed;
  }
  if (parent?.type === 'ObjectProperty') return parent.value !== node && !parent.shorthand;
  const statement = around.findLast(({ type }) => type.endsWith('Statement'));
  if (!isCall(parent) || statement?.type !== 'ExpressionStatement') return false;
  const chain = chainOf(statement.expression);
  return chain.subjects?.[0] === node && isAssertion(chain) && !isAsyncAssertion(chain);
}

/** The names in a function whose values may get to an `await`. Names are not resolved, so a shadowed one errs this way. */
export function namesHandedOn(holder: Node): Set<string> {
  const names = new Set<string>();
  walk(holder, (node, around) => {
    if (node.type === 'Identifier' && !names.has(node.name) && !onlyLooks(node, around)) names.add(node.name);
  });
  return names;
}

/** A function that is given to other code to call. A loop's body, and a function with a name, are the test's own steps. */
export function isCallback(holder: Node, parent: Node | undefined): boolean {
  if (!isFunction(holder) || holder.async || holder.generator) return false;
  if (isCall(parent)) return parent.callee !== holder && !/^(?:forEach|map)$/.test(lastNameOf(chainOf(parent)));
  return (
    holder.type === 'ObjectMethod' || parent?.type === 'ObjectProperty' || parent?.type === 'JSXExpressionContainer'
  );
}

/** A handler that may log or wait, and does nothing else with the failure. */
function forgets(handler: Node): boolean {
  const [error] = handler.type === 'CatchClause' ? [handler.param] : isFunction(handler) ? handler.params : [];
  const body = 'body' in handler ? (handler.body as Node) : undefined;
  if (!body) return chainOf(handler).head[0] === 'console';
  const isError = (node: Node): boolean =>
    node.type === 'Identifier' && error?.type === 'Identifier' && node.name === error.name;
  const statements = body.type === 'BlockStatement' ? body.body : [body];
  return statements.every((statement) => {
    const step = statement.type === 'ExpressionStatement' ? statement.expression : statement;
    if (step.type === 'AwaitExpression') return !contains(step, isError) && !isAssertion(chainOf(step));
    return step.type === 'ContinueStatement' || (isCall(step) && chainOf(step).head[0] === 'console');
  });
}

/** Whether a failure of the statement inside `around` would end in such a handler. */
export function isFailureForgotten(around: Node[]): boolean {
  const start = around.findLastIndex(isFunction);
  for (let index = around.length - 2; index > start; index--) {
    const node = around[index];
    if (node?.type === 'TryStatement' && node.handler && node.block === around[index + 1]) return forgets(node.handler);
  }
  // `work().then(() => { … }).catch(handler)`
  const [next, member, then, holder] = around.slice(Math.max(start - 3, 0), start + 1);
  if (!isCall(next) || !isMember(member) || !isCall(then) || then.arguments[0] !== holder) return false;
  const isChain = lastNameOf(chainOf(then)) === 'then' && lastNameOf(chainOf(next)) === 'catch';
  return isChain && next.arguments[0] !== undefined && forgets(next.arguments[0]);
}
