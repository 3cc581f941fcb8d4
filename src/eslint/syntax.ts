import type { Rule, Scope, SourceCode } from 'eslint';
import type * as ESTree from 'estree';

export type Node = ESTree.Node;
export type Call = ESTree.SimpleCallExpression;
export type FunctionNode = ESTree.Function;

/** Nodes that leave the value of their `expression` as it is. */
const WRAPPERS = new Set([
  'ChainExpression',
  'TSAsExpression',
  'TSInstantiationExpression',
  'TSNonNullExpression',
  'TSSatisfiesExpression',
  'TSTypeAssertion',
]);

/** Every node but the program has a parent. */
export function parentOf(node: Node): Node {
  return (node as Rule.Node).parent as Node;
}

export function* ancestorsOf(node: Node): Generator<Node> {
  for (let current = node; current.type !== 'Program';) yield (current = parentOf(current));
}

/** The node and everything in it. */
export function descendantsOf(source: SourceCode, root: Node): Node[] {
  const nodes = [root];
  for (const node of nodes) {
    for (const key of source.visitorKeys[node.type] ?? []) {
      for (const child of [node[key as keyof Node] as unknown].flat()) if (child) nodes.push(child as Node);
    }
  }
  return nodes;
}

export function rangeOf(node: { range?: [number, number] | undefined }): [number, number] {
  return node.range!;
}

export function contains(outer: Node, inner: Node): boolean {
  return rangeOf(outer)[0] <= rangeOf(inner)[0] && rangeOf(inner)[1] <= rangeOf(outer)[1];
}

/** The expression without its casts. */
export function unwrap(node: Node): Node {
  while (WRAPPERS.has(node.type)) node = (node as ESTree.ChainExpression).expression;
  return node;
}

/** The expression with its casts. */
export function wrapped(node: Node): Node {
  while (WRAPPERS.has(parentOf(node).type)) node = parentOf(node);
  return node;
}

/** Whether the parent is a `?:`, `&&`, `||`, `??` or comma expression that can evaluate to the node. */
export function isBranch(node: Node): boolean {
  const parent = parentOf(node);
  if (parent.type === 'ConditionalExpression') return parent.test !== node;
  if (parent.type === 'SequenceExpression') return parent.expressions.at(-1) === node;
  return parent.type === 'LogicalExpression' && (parent.right === node || parent.operator !== '&&');
}

export function isFunction(node: Node): node is FunctionNode {
  return (
    node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression' || node.type === 'FunctionDeclaration'
  );
}

export function isStringSyntax(node: Node): boolean {
  return node.type === 'TemplateLiteral' || (node.type === 'Literal' && typeof node.value === 'string');
}

/** The function that an `await` at the node would pause. */
export function enclosingFunction(node: Node): FunctionNode | undefined {
  for (const ancestor of ancestorsOf(node)) {
    if (isFunction(ancestor)) return ancestor;
    if (ancestor.type === 'StaticBlock') break;
  }
  return undefined;
}

export function stringOf(node: Node | undefined): string | undefined {
  if (node?.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node?.type === 'TemplateLiteral' && node.quasis.length === 1) return node.quasis[0]?.value.cooked ?? undefined;
  return undefined;
}

export function keyOf(node: ESTree.MemberExpression | ESTree.Property): string | undefined {
  const key = node.type === 'Property' ? node.key : node.property;
  return key.type === 'Identifier' && !node.computed ? key.name : stringOf(key);
}

/** `b` for both `a.b()` and `b()`. */
export function calleeName(call: Call): string {
  const callee = unwrap(call.callee);
  if (callee.type === 'Identifier') return callee.name;
  return (callee.type === 'MemberExpression' && keyOf(callee)) || '';
}

/** `a` in `a.b()`. */
export function receiverOf(call: Call): Node | undefined {
  const callee = unwrap(call.callee);
  return callee.type === 'MemberExpression' ? unwrap(callee.object) : undefined;
}

/** The `node.key` expression around a node. */
export function memberOn(node: Node): ESTree.MemberExpression | undefined {
  const object = wrapped(node);
  const parent = parentOf(object);
  return parent.type === 'MemberExpression' && parent.object === object ? parent : undefined;
}

/** The `node()` expression around a node. */
export function callOf(node: Node): Call | undefined {
  const callee = wrapped(node);
  const parent = parentOf(callee);
  return parent.type === 'CallExpression' && parent.callee === callee ? parent : undefined;
}

/** The `f(node)` expression around a node. */
export function callTaking(node: Node): Call | undefined {
  const argument = wrapped(node);
  const parent = parentOf(argument);
  return parent.type === 'CallExpression' && parent.callee !== argument ? parent : undefined;
}

/** The pattern or name that a node is stored in, by a declaration or by `=`. */
export function targetOf(node: Node): Node | undefined {
  const parent = parentOf(node);
  if (parent.type === 'VariableDeclarator' && parent.init === node) return parent.id;
  if (parent.type === 'AssignmentExpression' && parent.right === node) return parent.left;
  return undefined;
}

/** The parameters that exist at run time, so not TypeScript's `this`. */
export function parametersOf(fn: FunctionNode): ESTree.Pattern[] {
  return fn.params.filter((parameter) => parameter.type !== 'Identifier' || parameter.name !== 'this');
}

export function returnTypeOf(fn: FunctionNode): Node | undefined {
  return (fn as { returnType?: Node | null }).returnType ?? undefined;
}

export function findVariable(source: SourceCode, at: Node, name: string): Scope.Variable | undefined {
  for (let scope: Scope.Scope | null = source.getScope(at); scope; scope = scope.upper) {
    const variable = scope.set.get(name);
    if (variable) return variable;
  }
  return undefined;
}

export function variableOf(source: SourceCode, node: Node): Scope.Variable | undefined {
  return node.type === 'Identifier' ? findVariable(source, node, node.name) : undefined;
}

export function readsOf(variable: Scope.Variable): Node[] {
  return variable.references.filter((reference) => reference.isRead()).map(({ identifier }) => identifier as Node);
}

export function isExported(variable: Scope.Variable): boolean {
  return variable.defs.some(({ parent }) => parent && parentOf(parent).type === 'ExportNamedDeclaration');
}

/** The expression, function or class that a name always stands for. Any other node is returned as it is. */
export function definitionOf(source: SourceCode, node: Node): Node {
  const seen = new Set<Node>();
  for (node = unwrap(node); !seen.has(node);) {
    seen.add(node);
    const variable = variableOf(source, node);
    // A class is defined twice: for the code around it, and for its own body.
    const definition = variable?.defs.at(-1);
    if (!variable || !definition) break;
    const writes = variable.references.filter((reference) => reference.isWrite()).length;
    if (definition.type === 'FunctionName' || definition.type === 'ClassName') {
      return writes === 0 ? definition.node : node;
    }
    if (definition.type !== 'Variable' || writes !== 1) break;
    const { id, init } = definition.node;
    if (id.type !== 'Identifier' || !init) break;
    node = unwrap(init);
  }
  return node;
}
