/** Follows a file's imports through the project. */
import type { ImportDeclaration } from '@babel/types';
import { classifyFile } from '../stack/classify.ts';
import { directoryOf, resolvePath } from '../stack/paths.ts';
import { stampOf } from '../stack/sources.ts';
import { type Source, sourceOf } from './parse.ts';
import { possibleImportsOf } from './screens.ts';
import { walk } from './tree.ts';

const MAX_FILES = 300;
const ENDINGS = ['', ...['ts', 'tsx', 'js', 'jsx', 'mjs', 'cjs'].flatMap((type) => [`.${type}`, `/index.${type}`])];

export function resolveImport(from: string, specifier: string): string | undefined {
  const base = resolvePath(directoryOf(from), specifier);
  const candidates = [...ENDINGS.map((ending) => base + ending), base.replace(/js(x?)$/, 'ts$1')];
  return candidates.find((candidate) => stampOf(candidate) !== undefined && classifyFile(candidate) === 'user');
}

/** A file, then those of the project that it may import by relative path, nearest first. */
export function* filesReachedFrom(path: string): Generator<string> {
  const queue = new Set([path]);
  for (const file of queue) {
    yield file;
    for (const specifier of possibleImportsOf(file)) {
      const imported = specifier.startsWith('.') ? resolveImport(file, specifier) : undefined;
      if (imported && queue.size < MAX_FILES) queue.add(imported);
    }
  }
}

/** TypeScript drops an import whose names serve only as types, or not at all. */
function isKept(declaration: ImportDeclaration, { path, tree }: Source): boolean {
  if (declaration.importKind === 'type') return false;
  const names = declaration.specifiers.map(({ local }) => local.name);
  if (names.length === 0 || !/\.[cm]?tsx?$/.test(path)) return true;
  let isUsed = false;
  walk(tree.program, (node) => {
    isUsed ||= node.type === 'Identifier' && names.includes(node.name);
    return node.type !== 'ImportDeclaration' && !/^TS(?:Type(?!Assertion)|Interface)/.test(node.type);
  });
  return isUsed;
}

/** The modules that are sure to be loaded whenever this ES module is. */
export function staticImportsOf(path: string): string[] {
  const source = sourceOf(path);
  return (source?.tree.program.body ?? []).flatMap((node) => {
    if (node.type === 'ImportDeclaration') return source && isKept(node, source) ? node.source.value : [];
    return 'exportKind' in node && node.exportKind !== 'type' && 'source' in node ? (node.source?.value ?? []) : [];
  });
}

/** The files of the project among those, and among theirs in turn. */
export function filesImportedBy(path: string): string[] {
  const files = new Set([path]);
  for (const file of files) {
    for (const specifier of staticImportsOf(file)) {
      const imported = specifier.startsWith('.') ? resolveImport(file, specifier) : undefined;
      if (imported && files.size < MAX_FILES) files.add(imported);
    }
  }
  return [...files].slice(1);
}
