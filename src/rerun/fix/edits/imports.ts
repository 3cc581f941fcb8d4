/** Makes a function of the runner's, or of a library's, known in a file. */
import type { Node } from '@babel/types';
import { isCall, namesOf, textOf } from '../../../source/tree.ts';
import { endOf, startOf } from '../../test-syntax.ts';
import { type Edit, insert } from '../edit.ts';
import { codeOf, indentAt, type TestFile } from '../file.ts';

export const RUNNER_MODULE = /^(?:vitest|node:test|@jest\/globals|mocha)$/;

export interface Import {
  /** What is in the braces. */
  members: Node[];
  /** The name of the module as a whole. */
  whole?: string;
}

export function importOf({ tree }: TestFile, module: RegExp): Import | undefined {
  for (const node of tree.program.body) {
    if (node.type === 'ImportDeclaration' && node.importKind !== 'type' && module.test(node.source.value)) {
      const members = node.specifiers.filter(({ type }) => type === 'ImportSpecifier');
      return { members, whole: node.specifiers.find(({ type }) => type !== 'ImportSpecifier')?.local.name };
    }
    for (const { id, init } of node.type === 'VariableDeclaration' ? node.declarations : []) {
      if (!isCall(init ?? undefined) || init?.type !== 'CallExpression') continue;
      if (namesOf(init.callee).join() !== 'require' || !module.test(textOf(init.arguments[0]) ?? '')) continue;
      return id.type === 'ObjectPattern' ? { members: id.properties } : { members: [], whole: namesOf(id)[0] };
    }
  }
  return undefined;
}

/** How to refer to `name`, and the edits that make that work. With no import of the module, it is taken for a global. */
export function useImport(file: TestFile, module: RegExp, name: string): { code: string; edits: Edit[] } {
  const { members = [], whole } = importOf(file, module) ?? {};
  const texts = members.map((member) => codeOf(file, member));
  const own = texts.find((text) => /^\w+/.exec(text)?.[0] === name);
  if (own) return { code: /\w+$/.exec(own)?.[0] ?? name, edits: [] };
  const last = members.at(-1);
  if (!last) return { code: whole ? `${whole}.${name}` : name, edits: [] };

  const keys = texts.map((text) => text.replace(/^type /, '').toLowerCase());
  const isSorted = keys.every((key, index) => key >= (keys[index - 1] ?? ''));
  const next = isSorted ? members[keys.findIndex((key) => key > name.toLowerCase())] : undefined;
  const isOnOwnLine = /\n\s*$/.test(file.text.slice(0, startOf(last)).slice(-200));
  const gap = isOnOwnLine ? file.style.eol + indentAt(file.text, startOf(last)) : ' ';
  const edit = next ? insert(file, startOf(next), `${name},${gap}`) : insert(file, endOf(last), `,${gap}${name}`);
  return { code: name, edits: [edit] };
}
