// Adds `await` to a promise that a statement drops.
import type { Rule, SourceCode } from 'eslint';
import { findCallback } from '../callbacks/find.ts';
import type { TestCall } from '../calls/test-call.ts';
import {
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
import { isSafeToAwait, type Findings } from './safe-to-await.ts';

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

/** The others in a `Promise.all([…])` may never end. In `promise || next()`, waiting would change what runs. */
function awaitsOnlyItself({ promises }: Findings, promise: Call, awaited: Call): boolean {
  const array = parentOf(wrapped(promise));
  if (awaited !== promise && array.type === 'ArrayExpression') {
    if (!array.elements.every((element) => element && promises.has(unwrap(element)))) return false;
  }
  for (let node = wrapped(awaited); isBranch(node); node = wrapped(parentOf(node))) {
    const parent = parentOf(node);
    if (parent.type === 'LogicalExpression' && parent.left === node) return false;
  }
  return true;
}

export function addAwait(file: Findings, promise: Call): Awaiting | undefined {
  const awaited = outermost(promise);
  const statement = statementOf(awaited);
  const fn = enclosingFunction(awaited);
  if (!statement || !fn || !canAwaitIn(file.source, fn, file.tests.get(fn))) return undefined;
  return {
    isSafe: awaitsOnlyItself(file, promise, awaited) && isSafeToAwait(file, awaited, statement),
    fix: (fixer) => [
      ...(fn.async ? [] : [fixer.insertTextBefore(fn, 'async ')]),
      fixer.insertTextBefore(awaited, 'await '),
    ],
  };
}
