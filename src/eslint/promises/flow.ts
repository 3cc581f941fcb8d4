// Follows a promise through the code, to learn whether anything waits for it.
import type { SourceCode } from 'eslint';
import {
  calleeName,
  callOf,
  callTaking,
  enclosingFunction,
  isBranch,
  isExported,
  keyOf,
  memberOn,
  parentOf,
  readsOf,
  receiverOf,
  targetOf,
  variableOf,
  wrapped,
  type Call,
  type Node,
} from '../syntax.ts';
import { chainedOn } from './assertions.ts';

/** An expression that evaluates to the promise, or to an array that holds it. */
interface Carrier {
  readonly node: Node;
  readonly isArray: boolean;
}

/** Where a value goes next. It has `left` once it is awaited, or goes where it cannot be followed. */
type Next = Carrier[] | 'left';

const COMBINATORS = new Set(['all', 'allSettled', 'any', 'race']);

function promiseMethodOf(call: Call): string | undefined {
  const receiver = receiverOf(call);
  return receiver?.type === 'Identifier' && receiver.name === 'Promise' ? calleeName(call) : undefined;
}

export function isCombinator(call: Call): boolean {
  return COMBINATORS.has(promiseMethodOf(call) ?? '');
}

function throughVariable(source: SourceCode, target: Node, isArray: boolean): Next {
  const variable = variableOf(source, target);
  if (!variable || isExported(variable) || variable.defs[0]?.type !== 'Variable') return 'left';
  return readsOf(variable).map((node) => ({ node, isArray }));
}

/** The promise became part of the result of the function around `node`. */
function throughResult(node: Node): Next {
  const fn = enclosingFunction(node);
  const call = fn && callTaking(fn);
  const method = call && receiverOf(call) && calleeName(call);
  if (method === 'forEach') return [];
  return call && (method === 'map' || method === 'flatMap') ? [{ node: call, isArray: true }] : 'left';
}

function throughArgument(source: SourceCode, call: Call, isArray: boolean): Next {
  if (isCombinator(call)) return [{ node: call, isArray: false }];
  if (promiseMethodOf(call) === 'resolve') return [{ node: call, isArray }];
  const receiver = receiverOf(call);
  return receiver && calleeName(call) === 'push' ? throughVariable(source, receiver, true) : 'left';
}

function nextOf(source: SourceCode, { node, isArray }: Carrier): Next {
  const parent = parentOf(node);
  const chained = chainedOn(node);
  if (chained) return [{ node: chained, isArray }];
  const member = memberOn(node);
  if (member)
    return isArray && (keyOf(member) === 'length' || (keyOf(member) === 'push' && callOf(member))) ? [] : 'left';
  const call = callTaking(node);
  if (call) return throughArgument(source, call, isArray);
  const target = targetOf(node);
  if (target) {
    const stored = throughVariable(source, target, isArray);
    return stored === 'left' || parent.type === 'VariableDeclarator' ? stored : [...stored, { node: parent, isArray }];
  }
  if (isBranch(node)) return [{ node: parent, isArray }];

  switch (parent.type) {
    case 'ExpressionStatement':
    case 'SequenceExpression':
    case 'UnaryExpression':
      return [];
    case 'ArrayExpression':
      return [{ node: parent, isArray: true }];
    case 'SpreadElement':
      return parentOf(parent).type === 'ArrayExpression' ? [{ node: parentOf(parent), isArray: true }] : 'left';
    case 'AwaitExpression':
      // Awaiting an array waits for nothing in it.
      return isArray ? [{ node: parent, isArray }] : throughResult(node);
    case 'ReturnStatement':
    case 'ArrowFunctionExpression':
      return throughResult(node);
    default:
      return 'left';
  }
}

/**
 * Every expression that the promise reaches, if nothing waits for it on any path.
 * A promise that is handed to unknown code counts as awaited.
 */
export function traceIfDropped(source: SourceCode, promise: Node): Node[] | undefined {
  const queue: Carrier[] = [{ node: promise, isArray: false }];
  const seen = new Set<Node>();
  for (const { node, isArray } of queue) {
    if (seen.has(node)) continue;
    seen.add(node);
    const next = nextOf(source, { node: wrapped(node), isArray });
    if (next === 'left') return undefined;
    for (const carrier of next) queue.push(carrier);
  }
  return [...seen];
}
