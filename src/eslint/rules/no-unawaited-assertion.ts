import type { Rule, SourceCode } from 'eslint';
import { findCallback, isUsedAsCallback } from '../callbacks/find.ts';
import { onTestFile, type TestFile } from '../calls/recognise.ts';
import { nodeTest } from '../calls/runners.ts';
import type { TestCall } from '../calls/test-call.ts';
import { addAwait } from '../promises/add-await.ts';
import { asyncMatcherOf, chainsAround, endOfChain, handlersOf } from '../promises/assertions.ts';
import { traceIfDropped } from '../promises/flow.ts';
import {
  ancestorsOf,
  callOf,
  keyOf,
  memberOn,
  parametersOf,
  contains,
  isFunction,
  readsOf,
  variableOf,
  type Call,
  type Node,
} from '../syntax.ts';

type MessageId = 'unawaitedAssertion' | 'unawaitedChain';

function promisesOf({ calls, findAssertions }: TestFile, tests: ReadonlyMap<Node, TestCall>): Map<Call, MessageId> {
  const promises = new Map<Call, MessageId>();
  for (const assertion of findAssertions()) {
    // Code that is no test uses `assert` too.
    if (assertion.role === 'assert' && calls.length === 0) continue;
    const matcher = asyncMatcherOf(assertion);
    if (matcher) promises.set(endOfChain(matcher), 'unawaitedAssertion');
    for (const chain of chainsAround(assertion.node, tests)) {
      const end = endOfChain(chain);
      if (!promises.has(end)) promises.set(end, 'unawaitedChain');
    }
  }
  return promises;
}

/** Whether a handler on the promise's way calls a parameter from around it, such as `done` or `resolve`. */
function reportsItsEnd(source: SourceCode, promise: Node, trace: Node[]): boolean {
  const handlers = trace.flatMap(handlersOf);
  return [...ancestorsOf(promise)]
    .filter(isFunction)
    .flatMap((fn) => fn.params.flatMap((parameter) => variableOf(source, parameter) ?? []))
    .flatMap(readsOf)
    .some((use) => isUsedAsCallback(use) && handlers.some((handler) => contains(handler, use)));
}

/** node:test's `t.plan(count, { wait })` holds the test open until its assertions have run. */
function waitsForPlan(source: SourceCode, { body, runner }: TestCall): boolean {
  const parameter = runner === nodeTest && body && parametersOf(body)[0];
  const context = parameter && variableOf(source, parameter);
  if (!context) return false;
  return readsOf(context).some((use) => {
    const member = memberOn(use);
    return member && keyOf(member) === 'plan' && callOf(member)?.arguments.length === 2;
  });
}

/** Such a test may end through any code that the chain sets off. */
function isInOpenEndedTest(source: SourceCode, node: Node, tests: ReadonlyMap<Node, TestCall>): boolean {
  for (const ancestor of ancestorsOf(node)) {
    const test = tests.get(ancestor);
    if (test) return findCallback(source, test)?.isContext === false || waitsForPlan(source, test);
  }
  return false;
}

export const noUnawaitedAssertion: Rule.RuleModule = {
  meta: {
    type: 'problem',
    docs: { description: 'Require asynchronous assertions to be awaited or returned', recommended: true },
    fixable: 'code',
    hasSuggestions: true,
    schema: [],
    messages: {
      unawaitedAssertion: 'Nothing waits for this assertion, so the test can end before it fails. Await or return it.',
      unawaitedChain:
        'Nothing waits for this promise, so the test can end before its assertions run. Await or return it.',
      suggestAwait: 'Await it here.',
    },
  },

  create(context) {
    const source = context.sourceCode;
    return onTestFile(context, (file) => {
      const tests = new Map<Node, TestCall>(file.calls.flatMap((call) => (call.body ? [[call.body, call]] : [])));
      const promises = promisesOf(file, tests);
      for (const [node, messageId] of promises) {
        const trace = traceIfDropped(source, node);
        if (!trace || reportsItsEnd(source, node, trace)) continue;
        if (messageId === 'unawaitedChain' && isInOpenEndedTest(source, node, tests)) continue;
        const awaiting = addAwait(source, node, tests, promises);
        context.report({
          node,
          messageId,
          fix: awaiting?.isSafe ? awaiting.fix : null,
          suggest: awaiting?.isSafe === false ? [{ messageId: 'suggestAwait', fix: awaiting.fix }] : [],
        });
      }
    });
  },
};
