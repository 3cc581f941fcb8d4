/** Parses a source file when a question about it is first asked. A file that does not parse has no answers. */
import { parse, type ParserPlugin } from '@babel/parser';
import type { File, Node } from '@babel/types';
import { BoundedCache } from '../stack/bounded-cache.ts';
import type { Frame } from '../stack/frame.ts';
import { readSource } from '../stack/sources.ts';

/** Past this a file is a bundle, and parsing it would stall the run. */
const MAX_CHARACTERS = 2 ** 20;
/** A tree takes about thirty times the memory of its text. */
const CACHE_CHARACTERS = 2 ** 20;

export interface Source {
  path: string;
  text: string;
  tree: File;
}

const cache = new BoundedCache<{ text: string; source: Source | undefined }>(CACHE_CHARACTERS);

/** A file's name does not settle its syntax: `<T>x` is a cast only outside JSX, and a .js file may hold Flow. */
function dialectsOf(path: string): ParserPlugin[][] {
  if (/\.[cm]?ts$/.test(path)) return [['typescript']];
  return path.endsWith('.tsx') ? [['typescript', 'jsx']] : [['jsx'], ['flow', 'jsx']];
}

export function treeOf(text: string, path: string): File | undefined {
  for (const decorators of text.includes('@') ? (['decorators-legacy', 'decorators'] as const) : [undefined]) {
    for (const dialect of dialectsOf(path)) {
      try {
        return parse(text, {
          sourceType: 'unambiguous',
          // Such errors as `return` outside a function leave the tree whole.
          errorRecovery: true,
          allowAwaitOutsideFunction: true,
          attachComment: false,
          plugins: decorators ? [...dialect, decorators, 'decoratorAutoAccessors'] : dialect,
        });
      } catch {
        // The next dialect may fit. Nesting too deep for the parser ends here too.
      }
    }
  }
  return undefined;
}

export function sourceOf(path: string): Source | undefined {
  const text = readSource(path);
  if (text === undefined || text.length > MAX_CHARACTERS) return undefined;
  const cached = cache.get(path);
  if (cached?.text === text) return cached.source;
  const tree = treeOf(text, path);
  const source = tree && { path, text, tree };
  cache.set(path, { text, source }, text.length);
  return source;
}

/** An answer about a whole file, kept for as long as its tree is. */
export function perSource<Answer>(find: (source: Source) => Answer): (source: Source) => Answer {
  const answers = new WeakMap<Source, Answer>();
  return (source) => {
    if (!answers.has(source)) answers.set(source, find(source));
    return answers.get(source) as Answer;
  };
}

export function placeOf({ path }: Source, { loc }: Node): Frame {
  return { file: path, line: loc?.start.line, column: (loc?.start.column ?? 0) + 1 };
}

/** The file's text without its comments. */
export function codeOf({ text, tree }: Source): string {
  let end = 0;
  const stretches = (tree.comments ?? []).map((comment) => {
    const before = text.slice(end, comment.start);
    end = comment.end ?? end;
    return before;
  });
  return [...stretches, text.slice(end)].join(' ');
}
