/** The last lines of a summary: where to read more, and what to run next. */
import { join, relative } from 'node:path';
import { forwardSlashes } from '../stack/paths.ts';
import type { Layout } from './cause-text.ts';
import { type Cause, isSerious } from './causes.ts';
import { linked, wrap } from './terminal.ts';

/**
 * The package is not on the registry, and without `--no` npx would fetch whatever has its name there. With it, npx
 * takes an option that follows the name for its own, unless `--` comes first.
 */
export function viaNpx(...args: string[]): string[] {
  return ['npx', '--no', ...(/^--\w/.test(args[0] ?? '') ? ['--'] : []), 'loose-ends', ...args];
}

const quoted = (...args: string[]): string => `\`${viaNpx(...args).join(' ')}\``;

export function pageLines(causes: Cause[], layout: Layout): string[] {
  const { pages, root, width } = layout;
  const kinds = [...new Set(causes.map(({ example }) => example.kind))];
  if (!pages || kinds.length === 0) return [];
  const folder = [forwardSlashes(relative(root, pages)), pages].find((path) => !path.startsWith('../../../'));
  const link = (name: string): string => linked(name, join(pages, name), layout);
  const text = `What these mean, and how to fix them: ${kinds.map((kind) => `${kind}.md`).join(', ')} in ${folder}`;
  return wrap(text, width).map((line) => line.replace(/(?<=^| )[a-z-]+\.md\b/g, link));
}

export function nextStep(causes: Cause[], { offer, hasBaseline }: Layout): string | undefined {
  if (causes.length === 0) return undefined;
  if (offer) return `${quoted('fix')} can try ${offer}, and proves each edit.`;
  if (!causes.some(({ example }) => isSerious(example))) return `${quoted('--html', 'report.html')} shows all in full.`;
  return `fix these, or accept them for now with ${quoted(hasBaseline ? '--update-baseline' : 'init')}.`;
}
