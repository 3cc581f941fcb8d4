// Adds `await` to a promise that a statement drops, and judges whether that is safe to do unasked.
import type { Rule, SourceCode } from 'eslint';
import { findCallback } from '../callbacks/find.ts';
import type { TestCall } from '../calls/test-call.ts';
import {
  ancestorsOf,
  calleeName,
  callTaking,
  contains,
  enclosingFunction,
  isBranch,
  parentOf,
  returnTypeOf,
  unwrap,
  wrapped,
  type Call,
  type FunctionNode,
  type Node,
} from '../syntax.ts';
import { endOfChain } from './assertions.ts';
import { isCombinator } from './flow.ts';

export interface Awaiting {
  readonly fix: Rule.ReportFixer;
  /** Whether no code has to run between the start of the promise and its end. */
  readonly isSafe: boolean;
}

/** The promise, or the `Promise.all([…])` that it is written in. */
function outermost(promise: Call): Call {
  const array = parentOf(wrapped(promise));
  const call = array.type === 'ArrayExpression' ? callTaking(array) : undefined;
  return call && isCombinator(call) ? endOfChain(call) : promise;
}

function statementOf(promise: Node): Node | undefined {
  let node = wrapped(promise);
  while (isBranch(node)) node = wrapped(parentOf(node));
  return parentOf(node).type === 'ExpressionStatement' ? parentOf(node) : undefined;
}

/** Whether the function is async, or may become so, and its caller is likely to wait for it. */
function canAwaitIn(source: SourceCode, fn: FunctionNode, test: TestCall | undefined): boolean {
  if (test?.kind === 'describe') return false;
  const caller = callTaking(fn);
  if (fn.async) return !caller || !/^(forEach|map|flatMap)$/.test(calleeName(caller));
  return !!test && contains(test.node, fn) && !fn.generator && !returnTypeOf(fn) && !findCallback(source, test);
}

function isAssertionStatement(statement: Node, promises: ReadonlyMap<Node, unknown>): boolean {
  if (statement.type !== 'ExpressionStatement') return false;
  const expression = unwrap(statement.expression);
  return promises.has(expression.type === 'AwaitExpression' ? unwrap(expression.argument) : expression);
}

/**
 * Later code may be what settles the promise, as `advanceTimersByTime` does, and waiting first would hang the test.
 * In a loop the next turn is such code, and in a `try` the failure would be caught.
 */
function isLastInFunction(statement: Node, fn: FunctionNode, promises: ReadonlyMap<Node, unknown>): boolean {
  let child = statement;
  for (const parent of ancestorsOf(statement)) {
    if (parent === fn) break;
    if (parent.type === 'BlockStatement') {
      const body: Node[] = parent.body;
      if (!body.slice(body.indexOf(child) + 1).every((later) => isAssertionStatement(later, promises))) return false;
    } else if (parent.type !== 'IfStatement') {
      return false;
    }
    child = parent;
  }
  return true;
}

export function addAwait(
  source: SourceCode,
  promise: Call,
  tests: ReadonlyMap<Node, TestCall>,
  promises: ReadonlyMap<Node, unknown>,
): Awaiting | undefined {
  const awaited = outermost(promise);
  const statement = statementOf(awaited);
  const fn = enclosingFunction(awaited);
  if (!statement || !fn || !canAwaitIn(source, fn, tests.get(fn))) return undefined;
  return {
    isSafe: isLastInFunction(statement, fn, promises),
    fix: (fixer) => [
      ...(fn.async ? [] : [fixer.insertTextBefore(fn, 'async ')]),
      fixer.insertTextBefore(awaited, 'await '),
    ],
  };
}
