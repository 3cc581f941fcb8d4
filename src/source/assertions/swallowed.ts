/** For an assertion that failed in a test that passed: tells whether it is a guard that the test's own `catch` took. */
import type { Node } from '@babel/types';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { placeOf, sourceOf } from '../parse.ts';
import { contains, isCall, isFunction, isMember, namesOf, walk } from '../tree.ts';
import { contextParameterOf, needNotPass } from './declared-tests.ts';
import { mayBeCaughtAfter } from './screens.ts';
import { assertionAt, isChainEnd, isGuard } from './written.ts';

/** The `catch` of `try { act(); guard(); } catch {}`. With nothing before it, the failure is what the test is about. */
function catchClauseOf(nodes: Node[]): Node | undefined {
  const index = nodes.findLastIndex(({ type }) => type.endsWith('Statement') && type !== 'BlockStatement');
  const [holder, block, statement] = nodes.slice(index - 2);
  if (holder?.type !== 'TryStatement' || holder.block !== block || nodes.slice(index).some(isFunction))
    return undefined;
  return holder.block.body[0] === statement || statement?.type === 'IfStatement'
    ? undefined
    : (holder.handler ?? undefined);
}

/** The handler of `act().then(() => guard()).catch(handler)`. */
function catchHandlerOf(nodes: Node[]): Node | undefined {
  const index = nodes.findLastIndex(isFunction);
  const isDirect = nodes.slice(index + 1, -1).every(({ type }) => /^(?:Block|Expression|Return)Statement$/.test(type));
  const [next, member, then] = nodes.slice(Math.max(index - 3, 0), index);
  if (!isDirect || !isCall(then) || !isMember(member) || !isCall(next)) return undefined;
  const isChain = namesOf(next).slice(-2).join() === 'then,catch' && then.arguments[0] === nodes[index];
  return isChain ? next.arguments[0] : undefined;
}

/** A handler that always throws again has not taken it. */
function throwsAgain(handler: Node): boolean {
  const block = 'body' in handler ? (handler.body as Node) : undefined;
  return block?.type === 'BlockStatement' && block.body.some(({ type }) => type === 'ThrowStatement');
}

/** `frame` is the first of user code on the failure's stack. Returns the start of the guard. */
export function swallowedGuardAt({ file, line = 0, unplaced }: TracedFrame): Frame | undefined {
  const source = unplaced || !mayBeCaughtAfter(file, line) ? undefined : sourceOf(file);
  if (!source) return undefined;
  // By its line alone, since source maps differ on columns. A line with two assertions gives no answer.
  const found: { nodes: Node[]; isGuard: boolean }[] = [];
  walk(source.tree.program, (node, around) => {
    if (!node.loc || node.loc.start.line > line || node.loc.end.line < line) return false;
    const isContext = (fn: Node, parameter: number): boolean =>
      contextParameterOf(around[around.indexOf(fn) - 1]) === parameter;
    const assertion = isChainEnd(node, around.at(-1)) ? assertionAt(node, around, isContext) : undefined;
    if (assertion) found.push({ nodes: [...around, node], isGuard: isGuard(assertion) });
    return true;
  });
  const [guard, other] = found;
  if (!guard?.isGuard || other || needNotPass(guard.nodes)) return undefined;
  const handler = catchClauseOf(guard.nodes) ?? catchHandlerOf(guard.nodes);
  if (!handler || throwsAgain(handler)) return undefined;
  // A handler that expects an assertion's error may be there for this very one.
  const isAboutAssertions = (node: Node): boolean =>
    (node.type === 'Identifier' && node.name === 'AssertionError') ||
    (node.type === 'StringLiteral' && /^(?:AssertionError|ERR_ASSERTION)$/.test(node.value));
  return contains(handler, isAboutAssertions) ? undefined : placeOf(source, guard.nodes.at(-1) as Node);
}
