/** Finds the call that a stack frame stands for, and what the code does with its result. */
import type { Node } from '@babel/types';
import { linesBetween } from '../stack/code-frame.ts';
import type { Frame, TracedFrame } from '../stack/frame.ts';
import { readSource } from '../stack/sources.ts';
import { placeOf, type Source, sourceOf } from './parse.ts';
import {
  type Call,
  contains,
  isCall,
  isFunction,
  isMember,
  isTypeWrapper,
  namesOf,
  nodesAround,
  textOf,
  walk,
} from './tree.ts';

export interface CallInSource {
  source: Source;
  call: Call;
  /** The nodes around it, outermost first. */
  around: Node[];
}

export interface Usage {
  /** `kept` is in a variable, an object or another call's arguments. */
  how: 'awaited' | 'returned' | 'kept' | 'voided' | 'dropped';
  /** The start of the whole chain of calls, where an `await` would go. */
  start: Frame;
  /** The chain's last line. */
  endLine: number;
  /** The names in the chain, as in `expect`, `resolves`, `toBe`. */
  names: string[];
  /** The chain ends by handling a rejection. */
  isCaught: boolean;
  /** It is kept, and the function may return it afterwards. */
  mayBeReturned: boolean;
}

/** A source map that has only lines gives a column before the line's first word. */
function firstCallOn({ tree }: Source, line: number): Node[] {
  let found: Node[] = [];
  walk(tree.program, (node, around) => {
    if (found.length > 0 || !node.loc || node.loc.start.line > line || node.loc.end.line < line) return false;
    if (isCall(node) && node.loc.start.line === line) found = [...around, node];
    return true;
  });
  return found;
}

/** An engine puts a call at its function's name, at `new`, or at its opening bracket. */
export function callAt({ file, line, column = 1, unplaced }: TracedFrame): CallInSource | undefined {
  const source = line === undefined || unplaced ? undefined : sourceOf(file);
  if (!source || line === undefined) return undefined;
  const isInIndent = linesBetween(source.text, line, line)[0]?.slice(0, column).trim() === '';
  const nodes = isInIndent ? firstCallOn(source, line) : nodesAround(source.tree.program, line, column);
  const index = nodes.findLastIndex((node) => isCall(node) || isFunction(node) || node.type === 'AwaitExpression');
  const call = nodes[index];
  if (!isCall(call) || (call.arguments as Node[]).includes(nodes[index + 1] as Node)) return undefined;
  return { source, call, around: nodes.slice(0, index) };
}

/** Whether the value of `parent` is, or is made from, that of `node`. */
function passesOn(parent: Node, node: Node): boolean {
  if (isMember(parent)) return parent.object === node;
  if (isCall(parent)) return parent.callee === node;
  if (parent.type === 'ConditionalExpression') return parent.test !== node;
  if (parent.type === 'SequenceExpression') return parent.expressions.at(-1) === node;
  return parent.type === 'LogicalExpression' || isTypeWrapper(parent);
}

function isReturn(parent: Node | undefined, node: Node): boolean {
  return parent?.type === 'ReturnStatement' || (parent?.type === 'ArrowFunctionExpression' && parent.body === node);
}

function howUsed(parent: Node | undefined, node: Node): Usage['how'] {
  if (parent?.type === 'AwaitExpression' || parent?.type === 'YieldExpression') return 'awaited';
  if (parent?.type === 'ForOfStatement' && parent.await) return 'awaited';
  if (isReturn(parent, node)) return 'returned';
  if (parent?.type === 'UnaryExpression' && parent.operator === 'void') return 'voided';
  return parent?.type === 'ExpressionStatement' || parent?.type === 'SequenceExpression' ? 'dropped' : 'kept';
}

function handlesRejection(node: Node): boolean {
  if (!isCall(node) || !isMember(node.callee)) return false;
  const method = namesOf(node.callee).at(-1);
  if (method === 'finally') return handlesRejection(node.callee.object);
  return method === 'catch' || (method === 'then' && node.arguments.length > 1);
}

/** `nodes` end with a value that is kept. It may be inside what is returned, or in a variable that is. */
function flowsToReturn(nodes: Node[]): boolean {
  const start = nodes.findLastIndex(isFunction);
  const [holder, ...inside] = nodes.slice(Math.max(start, 0));
  if (!holder || start === -1) return false;
  if (inside.some((node, index) => node.type !== 'BlockStatement' && isReturn(inside[index - 1] ?? holder, node))) {
    return true;
  }
  const names = inside.flatMap((node) => {
    if (node.type === 'VariableDeclarator') return namesOf(node.id).slice(-1);
    return node.type === 'AssignmentExpression' ? namesOf(node.left) : [];
  });
  const isName = (node: Node): boolean => node.type === 'Identifier' && names.includes(node.name);
  let isReturned = false;
  walk(holder, (node) => {
    isReturned ||= node.type === 'ReturnStatement' && contains(node, isName);
    return node === holder || !isFunction(node);
  });
  return isReturned;
}

/** What the code does with the result of the call at a frame, at the end of its chain of `.then` and the like. */
export function usageAt(frame: Frame): Usage | undefined {
  const found = callAt(frame);
  if (!found) return undefined;
  const { source, call, around } = found;
  let [node, chain]: [Node, Node] = [call, call];
  while (around.length > 0 && passesOn(around.at(-1) as Node, node)) {
    const parent = around.pop() as Node;
    if (isCall(parent)) chain = parent;
    node = parent;
  }
  const how = howUsed(around.at(-1), node);
  return {
    how,
    start: placeOf(source, chain),
    endLine: chain.loc?.end.line ?? 0,
    names: namesOf(chain),
    isCaught: handlesRejection(chain),
    mayBeReturned: how === 'kept' && flowsToReturn([...around, node]),
  };
}

/** Whether the call at a frame has one of these names in it, and this string. */
export function callMentions(frame: Frame, names: string[], text: string): boolean {
  const call = callAt(frame)?.call;
  const hasName = (node: Node): boolean => node.type === 'Identifier' && names.includes(node.name);
  return call !== undefined && contains(call, hasName) && contains(call, (node) => textOf(node) === text);
}

/** The last argument of the call at a frame, if that is a function or a name that may hold one. */
export function callbackAt(frame: Frame): { isInline: boolean; takesError: boolean } | undefined {
  const last = callAt(frame)?.call.arguments.at(-1);
  if (last?.type === 'Identifier') return { isInline: false, takesError: false };
  if (!isFunction(last)) return undefined;
  const [first] = last.params;
  return { isInline: true, takesError: first?.type === 'Identifier' && /^_?err(?:or)?$/.test(first.name) };
}

/** Whether the chain of calls that starts at a frame is given `done()` where it should be given `done`. */
export function callsDoneEarlyAt(frame: Frame): boolean {
  const { file, line = 1 } = frame;
  if (!/[(,]\s*done\(\)/.test(readSource(file) ?? '')) return false;
  const source = sourceOf(file);
  const chain = source && firstCallOn(source, line).at(-1);
  const isDone = (node: Node): boolean =>
    isCall(node) && node.arguments.length === 0 && namesOf(node).join() === 'done';
  let isGiven = false;
  if (chain)
    walk(chain, (node) => {
      isGiven ||= isCall(node) && node.arguments.some(isDone);
      return !isFunction(node);
    });
  return isGiven;
}
