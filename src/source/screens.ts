/**
 * Every test file needs these answers, and a clean run parses nothing. So they scan the text, and err on the side of
 * yes. They choose only what is watched: no finding is made, placed or excused by them.
 */
import { readSource } from '../stack/sources.ts';

/** The names that follow `from` in a file, as those of its ES imports do. */
export function possibleImportsOf(path: string): string[] {
  return [...(readSource(path) ?? '').matchAll(/\bfrom\s*['"]([^'"\n]+)['"]/g)].map(([, name = '']) => name);
}
