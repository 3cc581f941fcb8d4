/** Decides where a file's marks go. They go only where no more code follows on the line, so that nothing moves. */
import type { File, Node } from '@babel/types';
import { childrenOf, isCall, isFunction, walk, withoutTypes } from '../tree.ts';
import { chainOf, isAssertion, lastNameOf } from './chain.ts';
import { roleOf, truthinessSubjectOf } from './roles.ts';
import type { Role, Site } from './site.ts';
import { isCallback, isFailureForgotten, namesHandedOn } from './surroundings.ts';

interface Mark {
  /** Where its text goes. */
  offset: number;
  form: 'start' | 'value' | 'variable';
  variable?: string;
  /** The code that it stands for. */
  node: Node;
  role: Role;
}

export type Planned = Mark & Pick<Site, 'scope' | 'isInCallback' | 'name'>;

interface Context {
  /** The end of the token before the statement, if a mark can go there. */
  before: number | undefined;
  /** It is one of a list, and not the whole body of an `if`, so that another can follow it. */
  isInList: boolean;
  around: Node[];
  fits(offset: number): boolean;
  isHandedOn(name: string): boolean;
}

/** Brackets, a time limit and a comment can move: no stack has a position in them. */
const REST_OF_LINE = /[ \t;,)\]}\d_]*(?:\/\/.*)?(?:$|[\r\n])/y;
/** The value of these says nothing. */
const UNSEEN: Role[] = ['other', 'void', 'loop', 'truthiness'];

function isLastOnLine(code: string, offset: number): boolean {
  REST_OF_LINE.lastIndex = offset;
  return REST_OF_LINE.test(code);
}

function makesCall(node: Node): boolean {
  if (isFunction(node) || node.type === 'ClassBody' || node.type === 'BlockStatement') return false;
  return (
    isCall(node) ||
    /^(?:Await|Yield|Import|TaggedTemplate)Expression$/.test(node.type) ||
    childrenOf(node).some(makesCall)
  );
}

/** The expressions whose value a statement lets go of: `b` in `a && b`, and both branches of `a ? b : c`. */
function droppedIn(node: Node): Node[] {
  if (node.type === 'SequenceExpression') return node.expressions.flatMap(droppedIn);
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate].flatMap(droppedIn);
  return node.type === 'LogicalExpression' ? droppedIn(node.right) : [node];
}

/** The end of the token before each of a block's statements. */
function endsBefore(block: Node, code: string): [Node, number][] {
  if (block.type !== 'BlockStatement' && block.type !== 'SwitchCase') return [];
  const statements = block.type === 'SwitchCase' ? block.consequent : block.body;
  const opening =
    block.type === 'SwitchCase'
      ? code.indexOf(':', block.test?.end ?? block.start ?? 0) + 1
      : (block.directives.at(-1)?.end ?? (block.start ?? 0) + 1);
  return statements.map((statement, index) => [statement, statements[index - 1]?.end ?? opening]);
}

function valueMarksOf(expression: Node, context: Context): Mark[] {
  const offset = expression.end ?? 0;
  // Only with a mark on each side does it show that the assertion began and did not end.
  const isCaught = context.before !== undefined && context.fits(offset) && isFailureForgotten(context.around);
  if (
    isCaught &&
    isAssertion(chainOf(expression)) &&
    ['assertion', 'truthiness', 'matcher', 'other'].includes(roleOf(expression))
  )
    return [{ offset, form: 'value', node: expression, role: 'caught-assertion' }];
  return droppedIn(expression).map((node) => ({ offset: node.end ?? 0, form: 'value', node, role: roleOf(node) }));
}

/** A promise in a variable that is only looked at can never be awaited. */
function variableMarkOf(statement: Node, { isInList, isHandedOn }: Context): Mark | undefined {
  const [only, other] = statement.type === 'VariableDeclaration' ? statement.declarations : [];
  const isKept = only?.init && !other && isCall(withoutTypes(only.init));
  const asserted = statement.type === 'ExpressionStatement' && truthinessSubjectOf(chainOf(statement.expression));
  const name = isKept ? only.id : asserted;
  if (!isInList || !name || name.type !== 'Identifier' || isHandedOn(name.name)) return undefined;
  const [node, role] = isKept ? [only.init as Node, 'kept' as const] : [statement, 'truthiness' as const];
  return { offset: statement.end ?? 0, form: 'variable', variable: name.name, node, role };
}

function marksOf(statement: Node, context: Context): Mark[] {
  const values = statement.type === 'ExpressionStatement' ? valueMarksOf(statement.expression, context) : [];
  const variable = variableMarkOf(statement, context);
  const { node = statement, role = 'other' } = variable?.role === 'kept' ? variable : (values.at(-1) ?? {});
  const { before } = context;
  return [
    ...(before !== undefined && makesCall(statement) ? [{ offset: before, form: 'start', node, role } as const] : []),
    ...values.filter((each) => !UNSEEN.includes(each.role)),
    ...(variable ? [variable] : []),
  ].filter(({ offset }) => context.fits(offset));
}

function nameOf({ node, role }: Mark): string {
  const chain = chainOf(node.type === 'UnaryExpression' ? node.argument : node);
  const subject = role === 'truthiness' ? truthinessSubjectOf(chain) : undefined;
  return lastNameOf(subject ? chainOf(subject) : chain);
}

/** With `mayMoveColumns`, the caller corrects the source map. Code outside functions has no test to answer for it. */
export function planMarks(tree: File, code: string, mayMoveColumns: boolean): Planned[] {
  const planned: Planned[] = [];
  const ends = new Map<Node, number>();
  const handedOn = new Map<Node, Set<string>>();
  const fits = (offset: number): boolean => mayMoveColumns || isLastOnLine(code, offset);
  walk(tree.program, (node, around) => {
    for (const [statement, end] of endsBefore(node, code)) ends.set(statement, end);
    if (!/Statement$|^VariableDeclaration$/.test(node.type) || node.type === 'BlockStatement') return;
    const index = around.findLastIndex(isFunction);
    const holder = around[index];
    if (!holder) return;
    const isHandedOn = (name: string): boolean => {
      if (!handedOn.has(holder)) handedOn.set(holder, namesHandedOn(holder));
      return handedOn.get(holder)?.has(name) ?? true;
    };
    const end = ends.get(node);
    const before = end !== undefined && fits(end) ? end : undefined;
    const where = { scope: String(holder.start), isInCallback: isCallback(holder, around[index - 1]) };
    for (const mark of marksOf(node, { before, isInList: end !== undefined, around, fits, isHandedOn }))
      planned.push({ ...mark, ...where, name: nameOf(mark) });
  });
  // At one offset, a statement's own marks come before the start of the next.
  return planned.sort((a, b) => a.offset - b.offset || Number(a.form === 'start') - Number(b.form === 'start'));
}
