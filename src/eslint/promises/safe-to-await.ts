// Judges whether an `await` can be added unasked: nothing that the file shows may have to run before the promise ends.
import type { Scope, SourceCode } from 'eslint';
import type { TestCall } from '../calls/test-call.ts';
import {
  ancestorsOf,
  calleeName,
  callOf,
  contains,
  definitionOf,
  descendantsOf,
  enclosingFunction,
  isFunction,
  keyOf,
  memberOn,
  parentOf,
  readsOf,
  receiverOf,
  targetOf,
  unwrap,
  variableOf,
  wrapped,
  type Call,
  type FunctionNode,
  type Node,
} from '../syntax.ts';
import { isChainLink } from './assertions.ts';

/** What the rule has found in one file. */
export interface Findings {
  readonly source: SourceCode;
  /** By their functions. */
  readonly tests: ReadonlyMap<Node, TestCall>;
  readonly promises: ReadonlyMap<Node, unknown>;
  /** Each `expect(value)` and `assert()` call. */
  readonly assertions: ReadonlySet<Node>;
}

/** Under a fake clock, or AngularJS's digest, a promise moves only when the test says so. */
const MANUAL_TIME =
  /^(useFakeTimers|advanceTimers\w+|run(All|OnlyPending)Timers\w*|[fF]akeTimers|clock|timers|\$digest|\$apply|\$q)$/;
const DEFERRED = /^(withResolvers|defer|deferred|createDeferred|pDefer)$/i;
const AFTER_HOOK = /^(after|teardown|suiteTeardown|onTestFinished)/;
const ACTIONS = /^(New|Assignment|Update|TaggedTemplate|Yield|Import)Expression$/;

function isAssertionCall({ assertions }: Findings, call: Call): boolean {
  let node: Node = call;
  while (!assertions.has(node) && (node.type === 'CallExpression' || node.type === 'MemberExpression')) {
    node = unwrap(node.type === 'CallExpression' ? node.callee : node.object);
  }
  return assertions.has(node) || (node.type === 'Identifier' && node.name === 'expect');
}

/** An asynchronous assertion on values that exist already. `expect(open()).resolves` may settle an earlier one. */
function onlyAsserts(file: Findings, statement: Node): boolean {
  if (statement.type !== 'ExpressionStatement') return false;
  const expression = unwrap(statement.expression);
  if (!file.promises.has(expression.type === 'AwaitExpression' ? unwrap(expression.argument) : expression))
    return false;
  return descendantsOf(file.source, statement).every((node) => {
    if (node.type !== 'CallExpression') return !ACTIONS.test(node.type);
    const runsNamedFunction = node.arguments.some((argument) =>
      argument.type === 'Identifier' ? isChainLink(node) || isFunction(definitionOf(file.source, argument)) : false,
    );
    return !runsNamedFunction && (isChainLink(node) || isAssertionCall(file, node));
  });
}

/** Later code may be what settles the promise. In a loop the next turn is such code, and a `try` would catch a failure. */
function isLastIn(file: Findings, fn: FunctionNode, statement: Node): boolean {
  let child = statement;
  for (const parent of ancestorsOf(statement)) {
    if (parent === fn) break;
    if (parent.type === 'BlockStatement') {
      const body: Node[] = parent.body;
      const isDisposed = body.some((node) => node.type === 'VariableDeclaration' && node.kind.endsWith('using'));
      if (isDisposed || !body.slice(body.indexOf(child) + 1).every((later) => onlyAsserts(file, later))) return false;
    } else if (parent.type !== 'IfStatement') {
      return false;
    }
    child = parent;
  }
  return true;
}

/**
 * The test or after hook that the statement ends. There is none for a before hook, a subtest, a helper or a callback,
 * since whatever called those goes on afterwards.
 */
function testEndedBy(file: Findings, statement: Node): TestCall | undefined {
  const fn = enclosingFunction(statement);
  const test = fn && file.tests.get(fn);
  if (!fn || !test || !contains(test.node, fn) || !isLastIn(file, fn, statement)) return undefined;
  if (test.kind === 'step') {
    const awaited = parentOf(wrapped(test.node));
    const isAwaited = awaited.type === 'AwaitExpression' && parentOf(awaited).type === 'ExpressionStatement';
    return isAwaited ? testEndedBy(file, parentOf(awaited)) : undefined;
  }
  const isSubtest = [...ancestorsOf(test.node)].some((node) => file.tests.get(node)?.kind === 'test');
  return isSubtest || (test.kind === 'hook' && !AFTER_HOOK.test(test.name)) ? undefined : test;
}

/** A promise that other code settles, or that nothing does. */
function isHeldOpen(source: SourceCode, node: Node): boolean {
  if (node.type === 'CallExpression') return DEFERRED.test(calleeName(node));
  if (node.type !== 'NewExpression' || node.callee.type !== 'Identifier') return false;
  if (node.callee.name !== 'Promise') return DEFERRED.test(node.callee.name);
  const executor = node.arguments[0] && definitionOf(source, node.arguments[0]);
  if (!executor || !isFunction(executor)) return true;
  const uses = executor.params.flatMap((parameter) => variableOf(source, parameter) ?? []).flatMap(readsOf);
  const endsByItself = (use: Node): boolean => {
    const parent = parentOf(use);
    const handler = enclosingFunction(use);
    const timer = handler === executor ? parent : handler && parentOf(handler);
    if (handler === executor && callOf(use)) return true;
    return timer?.type === 'CallExpression' && /^set(Timeout|Immediate)$/.test(calleeName(timer));
  };
  return uses.length === 0 || !uses.every(endsByItself);
}

/** `assert.fail()` and `expect(true).toBe(false)` say that the handler should never run. */
function isGuard({ assertions }: Findings, node: Node): boolean {
  if (node.type !== 'CallExpression') return false;
  const isFailure = /^(fail|unreachable)$/.test(calleeName(node));
  return isFailure || (assertions.has(node) && node.arguments[0]?.type === 'Literal');
}

/** Cypress makes Chai's `expect` global, so this may be a command of a page object from another file. */
function isGlobalChai({ source, assertions }: Findings, node: Node): boolean {
  if (node.type !== 'CallExpression' || !assertions.has(node)) return false;
  const callee = receiverOf(node) ?? unwrap(node.callee);
  if (variableOf(source, callee)?.defs.length) return false;
  const member = memberOn(node);
  return (callee.type === 'Identifier' && callee.name === 'assert') || (!!member && keyOf(member) === 'to');
}

/** To wait is to let more assertions count. */
function countsAssertions(node: Node): boolean {
  return node.type === 'CallExpression' && /^(assertions|plan)$/.test(calleeName(node));
}

function isOwnVariable(variable: Scope.Variable | undefined): variable is Scope.Variable {
  const definition = variable?.defs[0];
  if (definition?.type !== 'Variable') return false;
  const { init } = definition.node;
  return !(init?.type === 'CallExpression' && calleeName(init) === 'require');
}

/** As `afterEach(() => server.close())` does, for a request that the test left open. */
function sharesStateWithCleanUp({ source, tests }: Findings, test: TestCall, inTest: Node[]): boolean {
  const registered = inTest.filter((node) => node.type === 'CallExpression' && AFTER_HOOK.test(calleeName(node)));
  if (registered.some((node) => node !== test.node)) return true;
  const variables = new Set(inTest.map((node) => variableOf(source, node)).filter(isOwnVariable));
  const uses = [...variables].flatMap(readsOf);
  return [...tests].some(([body, hook]) => {
    if (hook === test || hook.kind !== 'hook' || !AFTER_HOOK.test(hook.name)) return false;
    const suite = enclosingFunction(hook.node);
    return (!suite || contains(suite, test.node)) && uses.some((use) => contains(body, use));
  });
}

interface Hazards {
  hasManualTime: boolean;
  /** Promises that are held open, and calls that count assertions. */
  nodes: Node[];
}

const hazardsByFile = new WeakMap<Findings, Hazards>();

function hazardsOf(file: Findings): Hazards {
  let hazards = hazardsByFile.get(file);
  if (!hazards) {
    const all = descendantsOf(file.source, file.source.ast);
    hazards = {
      hasManualTime: all.some((node) => node.type === 'Identifier' && MANUAL_TIME.test(node.name)),
      nodes: all.filter((node) => isHeldOpen(file.source, node) || countsAssertions(node)),
    };
    hazardsByFile.set(file, hazards);
  }
  return hazards;
}

/** Whether the node is this test's, or may be any test's: it is outside them all, or is stored outside its own. */
function bearsOn({ source, tests }: Findings, test: TestCall, node: Node): boolean {
  const other = [...ancestorsOf(node)].find((ancestor) => tests.get(ancestor)?.kind === 'test');
  if (!other || contains(test.node, node)) return true;
  const target = targetOf(node);
  const declaration = target && variableOf(source, target)?.identifiers[0];
  return !!declaration && !contains(other, declaration);
}

/** `awaited` is the promise, or the `Promise.all([…])` around it, and `statement` is the one that drops it. */
export function isSafeToAwait(file: Findings, awaited: Node, statement: Node): boolean {
  const test = testEndedBy(file, statement);
  if (!test) return false;
  const { hasManualTime, nodes } = hazardsOf(file);
  if (hasManualTime || nodes.some((node) => bearsOn(file, test, node))) return false;
  if (descendantsOf(file.source, awaited).some((node) => isGuard(file, node) || isGlobalChai(file, node))) return false;
  return !sharesStateWithCleanUp(file, test, descendantsOf(file.source, test.node));
}
