/** Turns a `forEach` into a loop, in which an `await` makes the test wait. */
import type { Function as FunctionNode, Node } from '@babel/types';
import { isCall, isFunction, namesOf, walk, withoutTypes } from '../../../source/tree.ts';
import { endOf, startOf } from '../../test-syntax.ts';
import { type Edit, insert, replace, styled, visibleEndOf } from '../edit.ts';
import { codeOf, indentAt, lineStartAt, type TestFile } from '../file.ts';
import type { Spot } from './site.ts';

const LOOP = /^(?:For|ForIn|ForOf|While|DoWhile)Statement$/;

export function isForEach(node: Node | undefined): boolean {
  return isCall(node) && namesOf(node.callee).at(-1) === 'forEach' && isFunction(node.arguments[0]);
}

/** Undefined if a `return` cannot become `continue`. */
function continues(file: TestFile, fn: FunctionNode): Edit[] | undefined {
  const edits: Edit[] = [];
  let isPossible = true;
  walk(fn.body, (node, around) => {
    if (node.type !== 'ReturnStatement') return !isFunction(node);
    isPossible &&= !node.argument && !around.some(({ type }) => LOOP.test(type));
    edits.push(replace(file, startOf(node), startOf(node) + 'return'.length, 'continue'));
    return false;
  });
  return isPossible ? edits : undefined;
}

function withoutAnnotation(file: TestFile, parameter: Node): string {
  const annotation = 'typeAnnotation' in parameter ? parameter.typeAnnotation : undefined;
  return file.text.slice(startOf(parameter), annotation ? startOf(annotation) : endOf(parameter));
}

/** `path` ends at the call. A loop over a Map gives entries where `forEach` gave values, which `byValues` makes up for. */
export function asLoop({ file, path }: Spot, byValues: boolean): Edit[] | undefined {
  const call = path.at(-1);
  const statement = path.at(path.at(-2)?.type === 'AwaitExpression' ? -3 : -2);
  if (!isCall(call) || call.callee.type !== 'MemberExpression' || statement?.type !== 'ExpressionStatement') return;
  const [fn, self] = call.arguments;
  if (!isFunction(fn) || self || fn.params.length < 1 || fn.params.length > 2) return undefined;
  const list = call.callee.object;
  const { body } = fn;
  const hasComment = file.tree.comments?.some(({ start = 0 }) => start > endOf(list) && start < startOf(body));
  const jumps = continues(file, fn);
  if (!jumps || hasComment || fn.params.some(({ type }) => /^(?:AssignmentPattern|RestElement)$/.test(type))) return;

  const [item, index] = fn.params.map((parameter) => withoutAnnotation(file, parameter));
  const method = index ? '.entries()' : byValues ? '.values()' : '';
  const [open, close] = method && list.extra?.['parenthesized'] ? ['(', ')'] : ['', ''];
  // The semicolon that guarded a leading bracket is no longer needed.
  const isGuarded = /^\s*;$/.test(file.text.slice(lineStartAt(file.text, startOf(statement)), startOf(statement)));
  const head = `for (const ${index ? `[${index}, ${item}]` : item} of ${open}`;
  const edits = [replace(file, startOf(statement) - Number(isGuarded), startOf(list), head), ...jumps];
  const end = visibleEndOf(file, statement);
  if (body.type === 'BlockStatement')
    return [
      ...edits,
      replace(file, endOf(list), startOf(body), `${close}${method}) `),
      replace(file, endOf(body), end, ''),
    ];
  const indent = indentAt(file.text, startOf(statement));
  const isAwaiting = /\bawait\b/.test(codeOf(file, body)) || !isCall(withoutTypes(body));
  return [
    ...edits,
    replace(file, endOf(list), startOf(body), `${close}${method}) {${file.style.eol}${indent}${file.style.indent}`),
    ...(isAwaiting ? [] : [insert(file, startOf(body), 'await ', 1)]),
    replace(file, endOf(body), end, (file.style.hasSemicolons ? ';' : '') + styled(file, ['}'], indent)),
  ];
}
