/** What the source tells of a timer: whether it is a race's loser, and whether it was given the project's code. */
import type { Node } from '@babel/types';
import type { Frame } from '../stack/frame.ts';
import { callAt } from './calls.ts';
import { perSource, type Source } from './parse.ts';
import { isCall, isFunction, keyOf, namesOf, walk, withoutTypes } from './tree.ts';

function racersOf(node: Node | undefined): Node[] {
  const [list] = isCall(node) && /^Promise\.(?:race|any)$/.test(namesOf(node.callee).join('.')) ? node.arguments : [];
  return list?.type === 'ArrayExpression'
    ? list.elements.flatMap((element) => (element ? withoutTypes(element) : []))
    : [];
}

/** Whether the result of the call at a frame goes into a `Promise.race` or `Promise.any`, and nowhere else. */
export function isOnlyRaced(frame: Frame): boolean {
  const { call, around = [] } = callAt(frame) ?? {};
  if (!call) return false;
  if (around.some((node) => racersOf(node).includes(call))) return true;
  const parent = around.at(-1);
  const block = around.findLast(({ type }) => type === 'BlockStatement');
  if (parent?.type !== 'VariableDeclarator' || parent.id.type !== 'Identifier' || !block) return false;
  const { name } = parent.id;
  const uses: boolean[] = [];
  walk(block, (node, outer) => {
    if (node.type === 'Identifier' && node.name === name && node !== parent.id)
      uses.push(outer.some((each) => racersOf(each).includes(node)));
  });
  return uses.length > 0 && uses.every(Boolean);
}

/** What each name in a file is given, wherever it is declared. */
const valuesIn = perSource(({ tree }) => {
  const values = new Map<string | undefined, Node[]>();
  const give = (name: string | undefined, value: Node): void =>
    void values.set(name, [...(values.get(name) ?? []), withoutTypes(value)]);
  walk(tree.program, (node) => {
    if (node.type === 'FunctionDeclaration') give(node.id?.name, node);
    else if (node.type === 'VariableDeclarator' && node.init) give(namesOf(node.id).at(-1), node.init);
    else if (node.type === 'AssignmentExpression') give(namesOf(node.left).at(-1), node.right);
    else if (node.type === 'ClassProperty' && node.value) give(keyOf(node.key, node.computed), node.value);
  });
  return values;
});

/** A function that is written out, a mock function, or the name of either. */
function takesFunction(source: Source, node: Node): boolean {
  const isCode = (value: Node): boolean =>
    isFunction(value) || (isCall(value) && /^(?:fn|spy|stub)$/.test(namesOf(value.callee).at(-1) ?? ''));
  const isNamedCode = (value: Node): boolean =>
    value.type === 'Identifier' && (valuesIn(source).get(value.name)?.some(isCode) ?? false);
  return isCall(node) && node.arguments.some((argument) => isCode(argument) || isNamedCode(argument));
}

export function passesFunctionAt(frame: Frame): boolean {
  const found = callAt(frame);
  return found !== undefined && takesFunction(found.source, found.call);
}

/** Whether what is called at a frame was itself made from a function, as with `const save = debounce(() => {})`. */
export function callsWrappedFunctionAt(frame: Frame): boolean {
  const found = callAt(frame);
  if (!found) return false;
  const { source, call } = found;
  const makers = namesOf(call.callee).flatMap((name) => (name && valuesIn(source).get(name)) || []);
  return [call.callee, ...makers].some((maker) => takesFunction(source, maker));
}
