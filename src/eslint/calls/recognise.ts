// The one recogniser. It starts where a runner's API enters the file and follows each use outwards, so a local `it` or
// a `regex.test()` is never reached, and the other calls in the file cost nothing.
import type { Rule, Scope, SourceCode } from 'eslint';
import {
  callOf,
  isBranch,
  keyOf,
  memberOn,
  parametersOf,
  parentOf,
  readsOf,
  targetOf,
  variableOf,
  wrapped,
  type Call,
  type Node,
} from '../syntax.ts';
import { isAssertionApi, memberOf, resultOf, type Api } from './api.ts';
import { originsOf, type Origin } from './origins.ts';
import type { Runner } from './runners.ts';
import { readSettings } from './settings.ts';
import { contextIndex, readTestCall, type TestCall } from './test-call.ts';

/** An `expect(value)` call without its matcher, or a whole `assert` call. */
export interface Assertion {
  readonly node: Call;
  readonly role: 'expect' | 'assert';
  readonly runner: Runner;
  /** Whether it is asynchronous whatever its matcher, as `expect.poll` is. */
  readonly isAsync: boolean;
}

export interface TestFile {
  readonly calls: readonly TestCall[];
  /** Assertions outnumber tests and only one rule wants them, so they are found on demand. */
  readonly findAssertions: () => readonly Assertion[];
}

function recognise(source: SourceCode, origins: Iterable<Origin>): TestFile {
  const calls: TestCall[] = [];
  const assertions: Assertion[] = [];
  const followed = new Set<Node | Scope.Variable>();
  // Queues, so that no length of chain or of aliases overflows the stack.
  const queue: Origin[] = [];
  const assertionQueue: Origin[] = [];

  function push(node: Node | undefined, api: Api | undefined, isBinding = false): void {
    if (!node || !api) return;
    (isAssertionApi(api) ? assertionQueue : queue).push({ node, api, isBinding });
  }

  function bind(pattern: Node, api: Api): void {
    if (pattern.type === 'ObjectPattern') {
      for (const property of pattern.properties) {
        if (property.type === 'Property') push(property.value, memberOf(api, keyOf(property) ?? ''), true);
      }
      return;
    }
    const variable = variableOf(source, pattern);
    if (!variable || followed.has(variable)) return;
    followed.add(variable);
    if (variable.references.some((reference) => reference.isWrite() && reference.identifier !== pattern)) return;
    for (const read of readsOf(variable)) push(read, api);
  }

  function called(node: Call, api: Api): void {
    if (api.role === 'builder') {
      push(node, resultOf(api, node));
    } else if (api.role === 'expect' || api.role === 'assert') {
      assertions.push({ node, role: api.role, runner: api.runner, isAsync: api.isAsync ?? false });
    } else if (api.role === 'block') {
      const call = readTestCall(source, node, api);
      if (!call) return;
      calls.push(call);
      const index = contextIndex(call);
      if (call.body && index !== undefined) {
        push(parametersOf(call.body)[index], { role: 'context', runner: call.runner }, true);
      }
    }
  }

  function follow(expression: Node, api: Api): void {
    const node = wrapped(expression);
    if (followed.has(node)) return;
    followed.add(node);
    const parent = parentOf(node);
    const member = memberOn(node);
    const call = callOf(node);
    if (member) push(member, memberOf(api, keyOf(member) ?? ''));
    else if (call) called(call, api);
    else if (parent.type === 'TaggedTemplateExpression' && api.role === 'builder') push(parent, resultOf(api, parent));
    else if (isBranch(node)) push(parent, api);
    else push(targetOf(node), api, true);
  }

  function drain(pending: Origin[]): void {
    for (const { node, api, isBinding } of pending) (isBinding ? bind : follow)(node, api);
    pending.length = 0;
  }

  for (const { node, api, isBinding } of origins) push(node, api, isBinding);
  drain(queue);
  return {
    calls,
    findAssertions() {
      drain(assertionQueue);
      return assertions;
    },
  };
}

const recognised = new WeakMap<object, { settings: object; file: TestFile }>();

/** The listeners of a rule that is handed the file's test calls. The rules share one reading of each file. */
export function onTestFile(context: Rule.RuleContext, check: (file: TestFile) => void): Rule.RuleListener {
  const { sourceCode, settings: shared } = context;
  const settings = readSettings(shared);
  return {
    Program(program) {
      let entry = recognised.get(program);
      if (entry?.settings !== shared) {
        entry = { settings: shared, file: recognise(sourceCode, originsOf(sourceCode, settings)) };
        recognised.set(program, entry);
      }
      check(entry.file);
    },
  };
}
