/** Follows a file's imports through the project. */
import { classifyFile } from '../stack/classify.ts';
import { directoryOf, resolvePath } from '../stack/paths.ts';
import { stampOf } from '../stack/sources.ts';
import { sourceOf } from './parse.ts';
import { possibleImportsOf } from './screens.ts';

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

/** The files of the project that are loaded whenever this ES module is. */
export function filesImportedBy(path: string): string[] {
  const files = new Set([path]);
  for (const file of files) {
    for (const node of sourceOf(file)?.tree.program.body ?? []) {
      const isValue =
        (node.type === 'ImportDeclaration' && node.importKind !== 'type') ||
        ('exportKind' in node && node.exportKind !== 'type');
      const specifier = isValue && 'source' in node ? node.source?.value : undefined;
      const imported = specifier?.startsWith('.') ? resolveImport(file, specifier) : undefined;
      if (imported && files.size < MAX_FILES) files.add(imported);
    }
  }
  return [...files].slice(1);
}
