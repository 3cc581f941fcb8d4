/** Tells which tests differ from a git ref. */
import { execFileSync } from 'node:child_process';
import type { Node } from '@babel/types';
import type { OwnerName } from '../../core/findings/finding.ts';
import { UserError } from '../../core/user-error.ts';
import { type Source, sourceOf } from '../../source/parse.ts';
import { isCall, namesOf, textOf, walk } from '../../source/tree.ts';
import { resolvePath } from '../../stack/paths.ts';
import { roleOfCall } from '../test-syntax.ts';

export interface Changes {
  files: string[];
  includes(test: OwnerName): boolean;
}

/** The titles of a test or a suite. One that is not written out fits any. */
type Pattern = (string | undefined)[];

/** The lines of the new text that a diff with no context touches. Lines that were removed lay between two. */
export function linesIn(diff: string): number[] {
  return [...diff.matchAll(/^@@ -\S+ \+(\d+)(?:,(\d+))? @@/gm)].flatMap(([, start, count = '1']) =>
    count === '0' ? Number(start) + 0.5 : Array.from({ length: Number(count) }, (_, index) => Number(start) + index),
  );
}

/** For each line, the innermost test or suite around it. A line outside all of them, such as a hook's, stands for the file. */
export function patternsAt({ tree, text }: Source, lines: number[]): Pattern[] {
  const declared: { node: Node; pattern: Pattern }[] = [];
  const isDeclaration = (node: Node): boolean => ['test', 'suite'].includes(roleOfCall(node) ?? '');
  const titleOf = (node: Node): string | undefined =>
    isCall(node) && !namesOf(node).some((name) => name === 'each' || name === 'for')
      ? textOf(node.arguments[0])
      : undefined;
  walk(tree, (node, around) => {
    if (isDeclaration(node)) declared.push({ node, pattern: [...around.filter(isDeclaration), node].map(titleOf) });
  });
  const isAround = (line: number, { loc }: Node): boolean =>
    line >= (loc?.start.line ?? 0) && line <= (loc?.end.line ?? 0);
  const imports = tree.program.body.filter(({ type }) => type === 'ImportDeclaration');
  const texts = text.split('\n');
  return lines.flatMap((line) => {
    const inner = declared.findLast(({ node }) => isAround(line, node));
    const code = texts[line - 1];
    const isIdle =
      code === undefined ||
      /^\s*(?:$|\/\/|\/?\*)|= require\(/.test(code) ||
      imports.some((node) => isAround(line, node));
    return isIdle && roleOfCall(inner?.node) !== 'test' ? [] : [inner?.pattern ?? []];
  });
}

/** What differs from where the branch left `ref`, committed or not. */
export function changesSince(ref: string, root: string): Changes {
  const git = (...args: string[]): string => {
    try {
      return execFileSync('git', ['--literal-pathspecs', ...args], {
        cwd: root,
        encoding: 'utf8',
        stdio: 'pipe',
        maxBuffer: 2 ** 28,
      });
    } catch (error) {
      const { stderr, message } = error as Error & { stderr?: string };
      throw new UserError(
        `--changed cannot compare with "${ref}": ${stderr?.trim() || `${message}. Is the clone shallow?`}`,
      );
    }
  };
  const names = (...args: string[]): string[] =>
    git(...args)
      .split('\0')
      .filter(Boolean);
  const base = git('merge-base', '--end-of-options', ref, 'HEAD').trim();
  const added = names('ls-files', '-z', '--others', '--exclude-standard');
  const files = [...names('diff', '-z', '--name-only', '--relative', '--diff-filter=d', base), ...added];
  const patterns = new Map<string, Pattern[]>();

  function patternsOf(file: string): Pattern[] {
    const source = added.includes(file) ? undefined : sourceOf(resolvePath(root, file));
    return source
      ? patternsAt(source, linesIn(git('diff', '-U0', '--no-color', '--no-ext-diff', base, '--', file)))
      : [[]];
  }
  return {
    files,
    includes({ file, titles }) {
      if (!files.includes(file)) return false;
      if (!patterns.has(file)) patterns.set(file, patternsOf(file));
      const fits = (pattern: Pattern): boolean => titles.every((title, depth) => (pattern[depth] ?? title) === title);
      return patterns.get(file)?.some(fits) ?? false;
    },
  };
}
