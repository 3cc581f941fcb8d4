import type { Rule, SourceCode } from 'eslint';
import { findCallback, isUsedAsCallback } from '../callbacks/find.ts';
import { onTestFile, type TestFile } from '../calls/recognise.ts';
import { nodeTest } from '../calls/runners.ts';
import type { TestCall } from '../calls/test-call.ts';
import { addAwait } from '../promises/add-await.ts';
import { asyncMatcherOf, chainsAround, endOfChain, handlersOf } from '../promises/assertions.ts';
import { traceIfDropped } from '../promises/flow.ts';
import { isCypressChain, isCypressFile, isInTestZone } from '../promises/managed.ts';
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

type MessageId = 'unawaitedAssertion' | 'unawaitedChain' | 'unawaitedStep';

interface Options {
  asyncMatchers?: string[];
}

function promisesOf(
  { calls, findAssertions }: TestFile,
  tests: ReadonlyMap<Node, TestCall>,
  { asyncMatchers = [] }: Options,
): Map<Call, MessageId> {
  const promises = new Map<Call, MessageId>();
  for (const { kind, node } of calls) if (kind === 'step') promises.set(endOfChain(node), 'unawaitedStep');
  for (const assertion of findAssertions()) {
    // Code that is no test uses `assert` too.
    if (assertion.role === 'assert' && calls.length === 0) continue;
    const matcher = asyncMatcherOf(assertion, asyncMatchers);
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
    schema: [
      {
        type: 'object',
        properties: { asyncMatchers: { type: 'array', items: { type: 'string' } } },
        additionalProperties: false,
      },
    ],
    messages: {
      unawaitedAssertion: 'Nothing waits for this assertion, so the test can end before it fails. Await or return it.',
      unawaitedChain:
        'Nothing waits for this promise, so the test can end before its assertions run. Await or return it.',
      unawaitedStep: 'Nothing waits for this step, so the test can end before it does. Await or return it.',
      suggestAwait: 'Await it here.',
    },
  },

  create(context) {
    const source = context.sourceCode;
    return onTestFile(context, (file) => {
      const tests = new Map<Node, TestCall>(file.calls.flatMap((call) => (call.body ? [[call.body, call]] : [])));
      const promises = promisesOf(file, tests, (context.options[0] ?? {}) as Options);
      if (promises.size === 0) return;
      const findings = { source, tests, promises, assertions: new Set(file.findAssertions().map(({ node }) => node)) };
      const isCypress = isCypressFile(source, context.filename);
      const isWaitedFor = (chain: Call): boolean =>
        isInOpenEndedTest(source, chain, tests) ||
        isInTestZone(source, chain) ||
        isCypressChain(source, chain, isCypress);
      for (const [node, messageId] of promises) {
        const trace = traceIfDropped(source, node);
        if (!trace || reportsItsEnd(source, node, trace)) continue;
        if (messageId === 'unawaitedChain' && isWaitedFor(node)) continue;
        // Cypress does not allow a test both to queue commands and to return a promise.
        const awaiting = isCypress ? undefined : addAwait(findings, node);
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
