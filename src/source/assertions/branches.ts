/** Tells what stands between the start of a test and one of its assertions, and whether that may be on purpose. */
import type { Node } from '@babel/types';
import { childrenOf, contains, isCall, isFunction, isMember, namesOf, textOf, walk, withoutTypes } from '../tree.ts';
import { declarationOf } from './references.ts';

export type Blocker = 'catch' | 'loop' | 'condition' | 'callback';

export interface Branch {
  /** The code that may not run. */
  node: Node;
  /** `chosen` is a branch that the test may be right not to take. */
  kind: Blocker | 'chosen';
}

/** The nodes from the file's down to an assertion, the test's function among them, and what the assertion is about. */
export interface Way {
  nodes: Node[];
  body: Node;
  subject: Node | undefined;
}

const ITERATION = /^(?:forEach|map|flatMap|each|every|some|filter|reduce)$/;
/** Functions that may run a callback in another process or page, or that are there not to run it. */
const ELSEWHERE =
  /eval|exec|spawn|fork|worker|thread|child|isolat|remote|script|browser|sandbox|serializ|stringif|^String$|^toString$|^run(?:In|On|With)|never|noop|not(?![a-z])|type|compile/i;
/** Names by which a test asks what its platform has. */
const ENVIRONMENT =
  /^(?:process|os|navigator|global|globalThis|require)$|^(?:try|has|is|can)[A-Z]|support|detect|availab|platform|version/i;
const JUMP = /^(?:Return|Break|Continue)Statement$/;

const isAmong = (names: RegExp) => (node: Node) => node.type === 'Identifier' && names.test(node.name);
const isOfPlatform = (node: Node): boolean => contains(node, isAmong(ENVIRONMENT));
const rootOf = (node: Node): string => namesOf(node)[0] ?? '';
const isPlain = (node: Node): boolean =>
  node.type === 'Identifier' || (isMember(node) && isPlain(withoutTypes(node.object)));

/** Whether a function may leave before it gets to a node inside it, or to its end. */
export function mayLeaveBefore(fn: Node, node?: Node): boolean {
  let mayLeave = false;
  walk(fn, (each, around) => {
    const isBefore = node ? (each.end ?? 0) <= (node.start ?? 0) : around.length > 2;
    mayLeave ||= isBefore && (node ? JUMP.test(each.type) : each.type === 'ReturnStatement' && isUnderIf(around));
    return each === fn || !isFunction(each);
  });
  return mayLeave;
}

export function isUnderIf(around: Node[]): boolean {
  return around.some(({ type }) => /^(?:IfStatement|SwitchCase|ConditionalExpression|LogicalExpression)$/.test(type));
}

/** Whether a name holds something that the test itself got from a call. */
function isResult(name: string, around: Node[], body: Node): boolean {
  const declaration = declarationOf(name, around);
  if (!declaration?.around.includes(body)) return false;
  const { node } = declaration;
  if (node.type !== 'VariableDeclarator' || !node.init) return true;
  return contains(node.init, isCall) && !isOfPlatform(node.init);
}

/** The values that a condition picks out, if it is of the sort that narrows a type. Any other may be a check itself. */
function narrowedBy(expression: Node): Node[] | undefined {
  const node = withoutTypes(expression);
  if (isPlain(node)) return [node];
  if (node.type === 'UnaryExpression')
    return node.operator === '!' && isPlain(node.argument) ? [node.argument] : undefined;
  if (node.type === 'LogicalExpression' && node.operator === '&&') {
    const [left, right] = [narrowedBy(node.left), narrowedBy(node.right)];
    return left && right && [...left, ...right];
  }
  if (node.type !== 'BinaryExpression') return undefined;
  const isNarrowing =
    node.operator === 'instanceof' ||
    (/^===?$/.test(node.operator) && node.right.type.endsWith('Literal')) ||
    (node.operator === '>' && node.right.type === 'NumericLiteral' && node.right.value === 0);
  if (node.operator === 'in') return isPlain(node.right) ? [node.right] : undefined;
  return isNarrowing && isPlain(node.left) ? [node.left] : undefined;
}

/** `if (result.ok) expect(result.value)…` was meant to be entered. `if (a !== b) expect(a).toBe(b)` was not. */
function conditionKind(condition: Node, around: Node[], { body, subject }: Way): Branch['kind'] {
  const values = narrowedBy(condition);
  if (!values || !subject || isOfPlatform(condition)) return 'chosen';
  const isAboutIt = values.some((value) =>
    contains(subject, (node) => isPlain(node) && rootOf(node) === rootOf(value)),
  );
  const isRepeated = !isPlain(condition) && values.some((value) => namesOf(value).join() === namesOf(subject).join());
  const isOwn = values.every((value) => isResult(rootOf(value), around, body));
  return isAboutIt && isOwn && !isRepeated ? 'condition' : 'chosen';
}

/** A list that the file is given, such as one of known exceptions, may be empty on purpose. */
function loopKind(list: Node, around: Node[], { body }: Way): Branch['kind'] {
  if (isOfPlatform(list)) return 'chosen';
  const isFound = (node: Node): boolean => {
    if (isCall(node) && !/^(?:keys|values|entries|from|filter|map|slice)$/.test(namesOf(node).at(-1) ?? ''))
      return true;
    if (isMember(node)) return isFound(node.object);
    if (node.type !== 'Identifier') return !isFunction(node) && childrenOf(node).some(isFound);
    const declaration = declarationOf(node.name, around);
    if (declaration?.node.type !== 'VariableDeclarator') return declaration?.around.includes(body) ?? false;
    const { init } = declaration.node;
    return !init || (declaration.around.includes(body) && init.type !== 'NumericLiteral' && !isOfPlatform(init));
  };
  return isFound(list) ? 'loop' : 'chosen';
}

/** Whether a later link of a promise's chain, or this one, takes a rejection. */
function isCaughtLater(call: Node, around: Node[]): boolean {
  const [member, next] = [around.at(-1), around.at(-2)];
  if (!isMember(member) || member.object !== call || !isCall(next)) return false;
  return namesOf(member).at(-1) === 'catch' || next.arguments.length > 1 || isCaughtLater(next, around.slice(0, -2));
}

/** A function that has a name must be handed to something, and never be turned into text. */
function isHandedOn(name: string, body: Node): boolean {
  const uses: boolean[] = [];
  walk(body, (node, around) => {
    const parent = around.at(-1);
    if (node.type !== 'Identifier' || node.name !== name || (parent && 'id' in parent && parent.id === node)) return;
    const call = around.findLast(isCall);
    const isPassed = isCall(parent) || parent?.type === 'ObjectProperty';
    uses.push(isPassed && !(call && namesOf(call).some((each) => ELSEWHERE.test(each))));
  });
  return uses.length > 0 && uses.every(Boolean);
}

function functionKind(fn: Node, around: Node[], way: Way): Branch['kind'] {
  const parent = around.at(-1);
  const id = parent?.type === 'VariableDeclarator' ? parent.id : fn.type === 'FunctionDeclaration' && fn.id;
  if (id) return isHandedOn(rootOf(id), way.body) ? 'callback' : 'chosen';
  const holder = around.findLast(({ type }) => !/^(?:Object(?:Expression|Property)|ArrayExpression)$/.test(type));
  if (holder?.type === 'AssignmentExpression') return 'callback';
  if (!isCall(holder) || holder.callee === fn) return 'chosen';
  const names = namesOf(holder);
  const method = names.at(-1) ?? '';
  // A listener for the end of the process runs after any verdict of ours.
  if (names.some((name) => ELSEWHERE.test(name)) || /^(?:before)?exit$/i.test(textOf(holder.arguments[0]) ?? ''))
    return 'chosen';
  if (method === 'catch' || (method === 'then' && holder.arguments[1] === fn)) return 'catch';
  // In a test of a rejection, what follows success is there not to be reached.
  if (method === 'then' && (holder.arguments.length > 1 || isCaughtLater(holder, around.slice(0, -1)))) return 'chosen';
  if (!ITERATION.test(method) || !isMember(holder.callee)) return 'callback';
  return loopKind(holder.arguments[0] === fn ? holder.callee.object : (holder.arguments[0] as Node), around, way);
}

function kindOf(node: Node, around: Node[], way: Way): Branch['kind'] | undefined {
  const parent = around.at(-1) as Node;
  if (isFunction(node)) {
    return mayLeaveBefore(node, way.nodes.at(-1)) ? 'chosen' : functionKind(node, around, way);
  }
  if (node.type === 'CatchClause') return 'catch';
  switch (parent.type) {
    case 'TryStatement':
      // What follows a call that is meant to throw is there not to be reached.
      return parent.block === node && parent.handler ? 'chosen' : undefined;
    case 'IfStatement':
      if (parent.test === node) return undefined;
      return parent.alternate ? 'chosen' : conditionKind(parent.test, around, way);
    case 'ConditionalExpression':
      return parent.test === node ? undefined : 'chosen';
    case 'LogicalExpression':
      return parent.left === node ? undefined : 'chosen';
    case 'SwitchCase':
      return 'chosen';
    case 'ForOfStatement':
    case 'ForInStatement':
      return parent.body === node ? loopKind(parent.right, around, way) : undefined;
    case 'ForStatement':
    case 'WhileStatement':
      return parent.body === node && parent.test ? loopKind(parent.test, around, way) : undefined;
    default:
      return undefined;
  }
}

/** The branches that lead to the last node of a way, outermost first. */
export function branchesOn(way: Way): Branch[] {
  const start = way.nodes.indexOf(way.body);
  return way.nodes.flatMap((node, depth) => {
    const kind = depth > start && kindOf(node, way.nodes.slice(0, depth), way);
    return kind ? { node, kind } : [];
  });
}
