/** Finds where a helper is used, in its own file and in those that import it. */
import { basename } from 'node:path';
import type { Node } from '@babel/types';
import { isMember, keyOf, textOf, walk } from '../../../source/tree.ts';
import type { TestFile } from '../file.ts';
import type { Spot } from './site.ts';

export interface Helper {
  name: string;
  /** The block in which its name is known. */
  scope: Node[];
}

/** `path` ends at a function. */
export function helperAt({ path }: Spot): Helper | undefined {
  const [fn, parent] = [path.at(-1), path.at(-2)];
  const id = fn?.type === 'FunctionDeclaration' ? fn.id : parent?.type === 'VariableDeclarator' ? parent.id : undefined;
  const target = parent?.type === 'AssignmentExpression' ? parent.left : undefined;
  const exported = isMember(target) && path.length === 5 ? keyOf(target.property, target.computed) : undefined;
  // The type that a variable is given would have to change too.
  const name = id?.type === 'Identifier' && !id.typeAnnotation ? id.name : exported;
  const depth = path.findLastIndex(({ type }) => type === 'BlockStatement' || type === 'Program');
  return name === undefined ? undefined : { name, scope: path.slice(0, depth + 1) };
}

const stemOf = (path: string): string =>
  basename(path.replace(/[\\/]index(?:\.\w+)?$/, '')).replace(/\.[cm]?[jt]sx?$/, '');

function imports(user: TestFile, file: TestFile): boolean {
  let isFound = false;
  walk(user.tree.program, (node, around) => {
    const parent = around.at(-1);
    const isSpecifier =
      parent?.type === 'ImportDeclaration' ||
      (parent?.type === 'CallExpression' && parent.callee.type === 'Identifier' && parent.callee.name === 'require');
    isFound ||= isSpecifier && stemOf(textOf(node) ?? '') === stemOf(file.path);
  });
  return isFound;
}

function usesIn(file: TestFile, scope: Node[], name: string, mayBeMember: boolean): Spot[] {
  const uses: Spot[] = [];
  const visit = (node: Node, around: Node[]): void => {
    const parent = around.at(-1);
    if (node.type !== 'Identifier' || node.name !== name) return;
    if (isMember(parent) && parent.property === node) {
      if (mayBeMember && parent.object.type === 'Identifier') uses.push({ file, path: [...around] });
    } else uses.push({ file, path: [...around, node] });
  };
  walk(scope.at(-1) as Node, visit, scope.slice(0, -1));
  return uses;
}

/** Each path ends at the helper's name, or at `helpers.name`. */
export function usesOf({ name, scope }: Helper, file: TestFile, others: () => TestFile[]): Spot[] {
  const isShared = scope.at(-1)?.type === 'Program' && /\bexports?\b/.test(file.text);
  const users = isShared
    ? others().filter((each) => each !== file && each.text.includes(name) && imports(each, file))
    : [];
  return [
    ...usesIn(file, scope, name, false),
    ...users.flatMap((user) => usesIn(user, [user.tree, user.tree.program], name, true)),
  ];
}
