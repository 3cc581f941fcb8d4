/** Ways round a syntax tree. */
import type {
  CallExpression,
  Function as FunctionNode,
  NewExpression,
  Node,
  OptionalCallExpression,
} from '@babel/types';

export type Call = CallExpression | OptionalCallExpression | NewExpression;

const WRAPPERS = new Set([
  'TSAsExpression',
  'TSSatisfiesExpression',
  'TSNonNullExpression',
  'TSTypeAssertion',
  'TypeCastExpression',
]);

const isNode = (value: unknown): value is Node => typeof (value as Partial<Node> | null)?.type === 'string';

/** With loops, since `flat` would make this most of the time that a walk takes. */
export function childrenOf(node: Node): Node[] {
  const children: Node[] = [];
  for (const value of Object.values(node) as unknown[]) {
    if (isNode(value)) children.push(value);
    else if (Array.isArray(value)) for (const item of value) if (isNode(item)) children.push(item);
  }
  return children;
}

/** Visits each node with those around it, outermost first. The list is reused. Return false to skip a node's insides. */
export function walk(node: Node, visit: (node: Node, around: Node[]) => boolean | void, around: Node[] = []): void {
  if (visit(node, around) === false) return;
  around.push(node);
  for (const child of childrenOf(node)) walk(child, visit, around);
  around.pop();
}

export function contains(root: Node, isWanted: (node: Node) => boolean): boolean {
  return isWanted(root) || childrenOf(root).some((child) => contains(child, isWanted));
}

/** The nodes around a position, outermost first. Lines and columns start at 1. */
export function nodesAround(root: Node, line: number, column: number): Node[] {
  const isAfter = (place: { line: number; column: number }): boolean =>
    place.line > line || (place.line === line && place.column >= column);
  const nodes: Node[] = [];
  for (let node: Node | undefined = root; node;) {
    nodes.push(node);
    node = childrenOf(node).find(({ loc }) => loc && !isAfter(loc.start) && isAfter(loc.end));
  }
  return nodes;
}

export function isCall(node: Node | undefined): node is Call {
  return node?.type === 'CallExpression' || node?.type === 'OptionalCallExpression' || node?.type === 'NewExpression';
}

export function isMember(node: Node | undefined): node is Extract<Node, { object: Node; computed: boolean }> {
  return node?.type === 'MemberExpression' || node?.type === 'OptionalMemberExpression';
}

export function isFunction(node: Node | undefined): node is FunctionNode {
  return node !== undefined && 'params' in node && 'body' in node;
}

/** Syntax that only gives a type to what it holds. */
export function isTypeWrapper(node: Node): node is Extract<Node, { type: 'TSAsExpression' }> {
  return WRAPPERS.has(node.type);
}

export function withoutTypes(node: Node): Node {
  return isTypeWrapper(node) ? withoutTypes(node.expression) : node;
}

/** The value of a string, or of a template with nothing put in. */
export function textOf(node: Node | undefined): string | undefined {
  if (node?.type === 'StringLiteral') return node.value;
  return node?.type === 'TemplateLiteral' && node.quasis.length === 1 ? node.quasis[0]?.value.cooked : undefined;
}

export function keyOf(key: Node, isComputed: boolean): string | undefined {
  return key.type === 'Identifier' && !isComputed ? key.name : textOf(key);
}

/** The names in `a.b['c']`, through any calls. What is not written out is an empty name. */
export function namesOf(expression: Node): string[] {
  const node = withoutTypes(expression);
  if (node.type === 'Identifier') return [node.name];
  if (node.type === 'ThisExpression') return ['this'];
  if (isCall(node)) return namesOf(node.callee);
  return isMember(node) ? [...namesOf(node.object), keyOf(node.property, node.computed) ?? ''] : [''];
}
