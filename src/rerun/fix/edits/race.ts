/** Clears the timer of a time limit once its `Promise.race` is over. */
import type { Function as FunctionNode, Node } from '@babel/types';
import { type Call, isCall, isFunction, namesOf, walk } from '../../../source/tree.ts';
import { endOf, startOf } from '../../test-syntax.ts';
import { canBeIndented, type Edit, insert, linesBefore, type Remedy, replace, styled } from '../edit.ts';
import { codeOf, indentAt, type TestFile } from '../file.ts';
import { callOn, type Site } from './site.ts';
import { freeName, statementAround } from './subject.ts';

/** The races in a block that take the promise at the end of the path, itself or by its variable. */
function racesWith(toPromise: Node[], block: Node): Call[] {
  const [holder, promise] = toPromise.slice(-2);
  const name = holder?.type === 'VariableDeclarator' ? namesOf(holder.id).join() : undefined;
  const isIt = (node: Node | null): boolean => node === promise || (node?.type === 'Identifier' && node.name === name);
  const races: Call[] = [];
  walk(block, (node) => {
    const list = isCall(node) && namesOf(node.callee).join() === 'Promise,race' ? node.arguments[0] : undefined;
    if (list?.type === 'ArrayExpression' && list.elements.some(isIt)) races.push(node as Call);
    return !isFunction(node);
  });
  return races;
}

/** An executor with no block gets one, since linters refuse an assignment as its value. */
function keptIn(file: TestFile, [promise, executor, ...inside]: Node[], name: string): Edit[] | undefined {
  const call = inside.at(-1) as Node;
  if (inside.at(-2)?.type === 'ExpressionStatement') return [insert(file, startOf(call), `${name} = `)];
  const arrow = file.text.lastIndexOf('=>', startOf(call)) + 2;
  const [before, after] = [
    file.text.slice(arrow, startOf(call)),
    file.text.slice(endOf(call), endOf(promise as Node) - 1),
  ];
  if ((executor as FunctionNode).body !== call || /[^\s,]/.test(before + after) || !canBeIndented(call))
    return undefined;
  const indent = indentAt(file.text, startOf(promise as Node));
  const code = codeOf(file, call).replaceAll(
    `\n${indentAt(file.text, startOf(call))}`,
    `\n${indent}${file.style.indent}`,
  );
  return [replace(file, arrow, endOf(promise as Node) - 1, ` {${styled(file, [`\t${name} = ${code};`, '}'], indent)}`)];
}

export function clearAfterRace({ file, path: around }: Site): Remedy[] {
  const found = callOn(around);
  const toPromise = found?.path.slice(0, found.path.findLastIndex(isFunction)) ?? [];
  const [promise, path] = [toPromise.at(-1), statementAround(toPromise)];
  const [block, statement] = path?.slice(-2) ?? [];
  if (found?.names.join() !== 'setTimeout' || !promise || namesOf(promise).join() !== 'Promise') return [];
  if (!path || !statement || block?.type !== 'BlockStatement') return [];
  // With a second race, the limit is for both.
  const [race, second] = racesWith(toPromise, block);
  const isTimed = (node: Node): boolean => /(?<!await )\bnew Promise\b[^]*\bsetTimeout\(/.test(codeOf(file, node));
  const name = freeName({ file, path }, 'timer', isTimed);
  const kept = keptIn(file, found.path.slice(toPromise.length - 1), name);
  if (!race || second || !kept) return [];
  const edits = [
    linesBefore(file, statement, [`let ${name}${file.isTypeScript ? ': ReturnType<typeof setTimeout>' : ''};`]),
    ...kept,
    insert(file, endOf(race), `.finally(() => clearTimeout(${name}))`),
  ];
  return [{ edits, summary: 'cleared it once the race is over' }];
}
