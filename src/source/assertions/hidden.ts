/** Looks for a check that a test may have made without our seeing it: in its body, its hooks or its helpers. */
import type { Node } from '@babel/types';
import { relativePath } from '../../stack/paths.ts';
import { filesReachedFrom, resolveImport } from '../imports.ts';
import { type Source, sourceOf } from '../parse.ts';
import { possibleImportsOf } from '../screens.ts';
import { childrenOf, isCall, isFunction, isMember, namesOf, walk } from '../tree.ts';
import { isUnderIf } from './branches.ts';
import { declarationOf, type IsContext, type Reference, referenceOf } from './references.ts';
import { assertionAt, isChainEnd, isGuard } from './written.ts';

/** What only the running engine can say. */
export interface Knowledge {
  root: string;
  /** Whether an assertion that is written this way in this file would have been seen to run. */
  isCounted(reference: Reference, file: string): boolean;
  /** Whether a library has a function of this name that fails a test. */
  isCheck(name: string): boolean;
}

export interface Search {
  source: Source;
  knowledge: Knowledge;
  isContext: IsContext;
  /** Whether the code at the end of these nodes is known not to have run. */
  wasSkipped(nodes: Node[]): boolean;
}

const CHECK = /^(?:assert|expect|should|must)(?![a-z])|^(?:pending|todo)$|[sS]kip(?![a-z])|[sS]napshot/;
/** The code under test has such names too, and is what a `try` is put around. */
const MAYBE_CHECK = /^(?:verify|check|ensure|validate|confirm|compare|invariant|test|match)(?![a-z])/;
const SUPPORT = /test|spec(?![a-z])|helper|support|fixture|harness|mock|assert|expect|should|matcher|chai(?![a-z])/i;
const RUNNER =
  /^(?:vitest|node:test|@jest\/globals|chai|(?:node:)?assert(?:\/strict)?|@testing-library\/.*|supertest)$/;
const PLAIN_GLOBAL =
  /^(?:[A-Z]|(?:set|clear)(?:Timeout|Interval|Immediate)$|(?:require|fetch|queueMicrotask|structuredClone|parseInt|parseFloat|isNaN|isFinite|atob|btoa|spyOn|fail|(?:en|de)codeURI\w*|requestAnimationFrame)$)/;
const AFTER_EACH = /^(?:afterEach|teardown)$/;
const CALLBACK = /done|^(?:cb|callback|next|end|finish\w*)$/i;

/** `if (wrong) throw …`, or the same through `done` or `reject`. */
function isHandWritten(node: Node, around: Node[]): boolean {
  const isError = node.type === 'NewExpression' && /Error$/.test(namesOf(node).at(-1) ?? '');
  const isRejection =
    isCall(node) && node.arguments.length > 0 && /^(?:reject|done|fail)$/.test(namesOf(node)[0] ?? '');
  const inFunction = around.slice(Math.max(around.findLastIndex(isFunction), 0));
  return (node.type === 'ThrowStatement' || isError || isRejection) && isUnderIf(inFunction);
}

function isUnseenCall(node: Node, around: Node[], { source, knowledge, isContext }: Search): boolean {
  const assertion = assertionAt(node, around, isContext);
  if (assertion) {
    // These hand the count of assertions to the runner.
    if (assertion.words.some((word) => /^(?:assertions|hasAssertions|plan|skip|todo)$/.test(word))) return true;
    return !isGuard(assertion) && !knowledge.isCounted(assertion.reference, source.path);
  }
  const { from, path } = referenceOf(node, around, isContext);
  if (!isCall(node) || path[0] === 'expect') return false;
  if (from === 'global' && path.length === 1 && !PLAIN_GLOBAL.test(path[0] ?? '')) return true;
  const isTried = around.some((each, depth) => each.type === 'TryStatement' && each.block === around[depth + 1]);
  // A function of the file is read, and so need not be judged by its name.
  const declared = from === 'local' && path.length === 1 ? declarationOf(path[0] ?? '', around)?.node : undefined;
  if (declared?.type === 'FunctionDeclaration') return false;
  if (declared?.type === 'VariableDeclarator' && isFunction(declared.init ?? undefined)) return false;
  const names = [...path, ...namesOf(node)];
  return names.some((name) => CHECK.test(name) || knowledge.isCheck(name) || (!isTried && MAYBE_CHECK.test(name)));
}

/** A helper that is given the test's context may assert on it, or skip the test. */
function passesContext(node: Node, around: Node[], { isContext }: Search): boolean {
  if (!isCall(node)) return false;
  return node.arguments.some((argument) => {
    if (argument.type === 'ThisExpression') return true;
    if (argument.type !== 'Identifier' || CALLBACK.test(argument.name)) return false;
    const { from, path } = referenceOf(argument, around, isContext);
    return from === 'context' && (path.length === 0 || CHECK.test(path[0] ?? ''));
  });
}

function isHiddenCheck(node: Node, around: Node[], search: Search): boolean {
  if (isHandWritten(node, around) || passesContext(node, around, search)) return true;
  return isChainEnd(node, around.at(-1)) && isUnseenCall(node, around, search);
}

function isUse(node: Node, parent: Node | undefined): boolean {
  if (isMember(parent)) return parent.object === node || parent.computed;
  return !(parent && 'key' in parent && parent.key === node);
}

/** The code under test is left out: what it throws is its behaviour, and no check. */
function mayCheckIn(module: string, { source, knowledge }: Search): boolean {
  if (!module.startsWith('.')) return SUPPORT.test(module) && !RUNNER.test(module);
  const first = resolveImport(source.path, module);
  if (!first) return SUPPORT.test(module);
  const isSupport = (path: string): boolean =>
    SUPPORT.test(relativePath(path, knowledge.root)) ||
    (path === first && possibleImportsOf(path).some((name) => SUPPORT.test(name)));
  return [...filesReachedFrom(first)].filter(isSupport).some((path) => {
    const helper = sourceOf(path);
    if (!helper) return !path.endsWith('.json');
    const search: Search = { source: helper, knowledge, isContext: () => false, wasSkipped: () => false };
    const isForeign = (name: string): boolean => !name.startsWith('.') && mayCheckIn(name, search);
    let isFound = possibleImportsOf(path).some(isForeign);
    walk(helper.tree.program, (node, around) => !(isFound ||= isHiddenCheck(node, around, search)));
    return isFound;
  });
}

/** The code that gives a name its value: its declaration, and whatever assigns to it. */
function definitionsOf(name: string, around: Node[]): [Node, Node[]][] {
  const declaration = declarationOf(name, around);
  if (!declaration || declaration.parameter !== undefined) return [];
  const definitions: [Node, Node[]][] = [[declaration.node, declaration.around]];
  const visit = (node: Node, nodes: Node[]): void => {
    if (node.type === 'AssignmentExpression' && namesOf(node.left)[0] === name) definitions.push([node, [...nodes]]);
  };
  walk(declaration.around.at(-1) as Node, visit, declaration.around.slice(0, -1));
  return definitions;
}

function afterEachHooks(around: Node[]): [Node, Node[]][] {
  return around.flatMap((scope, depth) =>
    childrenOf(scope)
      .filter((node) => node.type === 'ExpressionStatement' && AFTER_EACH.test(namesOf(node.expression).at(-1) ?? ''))
      .flatMap((statement) => childrenOf(statement).flatMap((call) => (isCall(call) ? call.arguments : [])))
      .map((hook): [Node, Node[]] => [hook, around.slice(0, depth + 1)]),
  );
}

/** `around` are the nodes around the test's function. */
export function mayHaveHiddenCheck(body: Node, around: Node[], search: Search): boolean {
  const queue = new Map<Node, Node[]>([[body, around], ...afterEachHooks(around)]);
  const modules = new Set<string>();
  const follow = (node: Node, nodes: Node[]): void => {
    if (!('name' in node) || typeof node.name !== 'string' || !isUse(node, nodes.at(-1))) return;
    const { module } = referenceOf(node, nodes, search.isContext);
    if (module !== undefined) modules.add(module);
    for (const [definition, outer] of definitionsOf(node.name, nodes)) {
      if (!outer.includes(body) && !queue.has(definition)) queue.set(definition, outer);
    }
  };
  let isFound = false;
  for (const [root, outer] of queue) {
    const visit = (node: Node, nodes: Node[]): boolean => {
      if (isFound || node.type === 'ImportDeclaration' || search.wasSkipped([...nodes, node])) return false;
      follow(node, nodes);
      return !(isFound = isHiddenCheck(node, nodes, search));
    };
    walk(root, visit, [...outer]);
  }
  return isFound || [...modules].some((module) => mayCheckIn(module, search));
}
