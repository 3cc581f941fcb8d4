/** The packages of a monorepo, and which of them were watched. */
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import type Picomatch from 'picomatch';
import { isTextList } from '../../config/read-file.ts';
import { foldersUp, has, manifestIn } from '../../config/root.ts';
import type { Report } from '../../report/json.ts';
import { forwardSlashes } from '../../stack/paths.ts';

const MAX_DEPTH = 5;
const MAX_NAMED = 10;
/** What `npm init` writes, and the like. */
const NO_TESTS = /^\s*(?:echo\b|exit\b|true\s*$|$)/;

interface Workspace {
  folder: string;
  name: string;
  hasTests: boolean;
}

function patternsOf(root: string): string[] {
  if (has(root, 'pnpm-workspace.yaml')) {
    const yaml = readFileSync(join(root, 'pnpm-workspace.yaml'), 'utf8');
    const [, list = ''] = /^packages:(.*(?:\r?\n(?:[ \t#-].*|))*)/m.exec(yaml) ?? [];
    return list.replace(/#.*/g, '').match(/!?[\w@*.][^\s,'"\]]*/g) ?? [];
  }
  const { workspaces } = manifestIn(root) ?? {};
  const patterns = Array.isArray(workspaces) ? workspaces : (Object(workspaces) as { packages?: unknown }).packages;
  return isTextList(patterns) ? patterns : [];
}

function foldersUnder(folder: string, depth: number): string[] {
  if (depth === 0 || !has(folder, '.')) return [folder];
  const inner = readdirSync(folder, { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && !/^(?:\.|node_modules$)/.test(entry.name),
  );
  return [folder, ...inner.flatMap(({ name }) => foldersUnder(join(folder, name), depth - 1))];
}

function nameOf(folder: string, root: string): string {
  const name = manifestIn(folder)?.name;
  return typeof name === 'string' ? name : forwardSlashes(relative(root, folder)) || '.';
}

export function workspacesOf(root: string): Workspace[] {
  const patterns = patternsOf(root).map((pattern) => pattern.replace(/^(!?)\.\/|\/$/g, '$1'));
  if (patterns.length === 0) return [];
  const picomatch = createRequire(import.meta.url)('picomatch') as typeof Picomatch;
  const ignore = patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  const folders = patterns
    .filter((pattern) => !pattern.startsWith('!'))
    .flatMap((pattern) => {
      const { base, glob } = picomatch.scan(pattern);
      const depth = glob.includes('**') ? MAX_DEPTH : glob.split('/').filter(Boolean).length;
      const fits = picomatch(pattern, { ignore });
      return foldersUnder(resolve(root, base), depth).filter((folder) =>
        fits(forwardSlashes(relative(root, folder)) || '.'),
      );
    });
  return [...new Set(folders)]
    .filter((folder) => folder !== root && has(folder, 'package.json'))
    .map((folder) => {
      const script = manifestIn(folder)?.scripts?.['test'];
      return { folder, name: nameOf(folder, root), hasTests: typeof script === 'string' && !NO_TESTS.test(script) };
    });
}

/** Puts in the report which packages were watched and, if `isWhole`, which have tests that were not. */
export function notePackages(report: Report, files: string[], isWhole: boolean): void {
  const { root } = report;
  const workspaces = workspacesOf(root);
  if (workspaces.length === 0) return;
  const ownerOf = (folder: string): string =>
    foldersUp(folder).find((each) => workspaces.some((workspace) => workspace.folder === each)) ?? root;
  const watched = new Set([...new Set(files.map((file) => dirname(resolve(root, file))))].map(ownerOf));
  if (watched.size > 0) report.packages = [...watched].map((folder) => nameOf(folder, root)).sort();
  const unseen = workspaces
    .filter(({ folder, hasTests }) => isWhole && hasTests && !watched.has(folder))
    .map(({ name }) => name);
  if (unseen.length === 0) return;
  const names =
    unseen.slice(0, MAX_NAMED).join(', ') + (unseen.length > MAX_NAMED ? ` and ${unseen.length - MAX_NAMED} more` : '');
  report.notices.push(
    `Not watched: ${names}. No test was seen there, so the test script did not run, came from a cache, or ran out of our reach.`,
  );
}
