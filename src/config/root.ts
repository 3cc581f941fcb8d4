/** Finds the project that a folder is in. */
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BASELINE_FILE } from '../core/findings/baseline.ts';

export const CONFIG_FILES = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs', 'json', 'jsonc'].map(
  (type) => `loose-ends.config.${type}`,
);

export interface Manifest {
  name?: unknown;
  scripts?: Record<string, unknown>;
  workspaces?: unknown;
}

/** This folder, then each above it. */
export function foldersUp(folder: string): string[] {
  const parent = dirname(folder);
  return [folder, ...(parent === folder ? [] : foldersUp(parent))];
}

export const has = (folder: string, name: string): boolean => existsSync(join(folder, name));

/** Nothing for a package.json that is missing or broken, which the package manager will explain. */
export function manifestIn(folder: string): Manifest | undefined {
  try {
    return Object(JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').replace(/^\ufeff/, ''))) as Manifest;
  } catch {
    return undefined;
  }
}

export function packageFolderOf(folder: string): string | undefined {
  return foldersUp(folder).find((each) => has(each, 'package.json'));
}

export function repositoryOf(folder: string): string {
  const workspace = process.env['GITHUB_WORKSPACE'];
  // A checkout that was unpacked from an archive has no .git.
  return foldersUp(folder).find((each) => has(each, '.git') || each === workspace) ?? folder;
}

function isWorkspaceRoot(folder: string): boolean {
  return has(folder, 'pnpm-workspace.yaml') || has(folder, 'nx.json') || manifestIn(folder)?.workspaces !== undefined;
}

/** The nearest folder with a config or a baseline: up to the package's own, and then the root of its workspace. */
export function configuredFolder(start: string): string | undefined {
  let isPastPackage = false;
  for (const folder of foldersUp(start)) {
    const isProjects =
      folder === start || (isPastPackage ? isWorkspaceRoot(folder) : packageFolderOf(folder) !== undefined);
    if (isProjects && [BASELINE_FILE, ...CONFIG_FILES].some((name) => has(folder, name))) return folder;
    if (has(folder, '.git')) break;
    isPastPackage ||= has(folder, 'package.json');
  }
  return undefined;
}
