import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Frame } from '../../stack/frame.ts';
import { decodePath, forwardSlashes } from '../../stack/paths.ts';
import { mapFrame, mapFrameWith } from '../../stack/source-map.ts';

interface ViteModule {
  transformResult?: { map?: { mappings?: string } | null } | null;
}

export interface ViteServer {
  config: { root: string };
  moduleGraph: { getModulesByFile(file: string): Set<ViteModule> | undefined };
}

/** Vitest serves its own client from paths that name no file. */
const RUNNERS_PATHS = /^\/(__vitest|@vite\/|@id\/)/;

function fileOf(pathname: string, root: string): string {
  const path = decodePath(pathname);
  if (RUNNERS_PATHS.test(path)) return join(root, 'node_modules/@vitest/browser', path);
  if (path.startsWith('/@fs/')) return path.replace(/^\/@fs(\/(?=[a-z]:))?/i, '');
  return existsSync(join(root, path)) ? join(root, path) : path;
}

/** By the map of Vite's transform, which has the file's own map in it, or else by that one. */
export function viteSourceOf(frame: Frame, url: URL, { config, moduleGraph }: ViteServer): Frame {
  const file = fileOf(url.pathname, config.root);
  const modules = [...(moduleGraph.getModulesByFile(forwardSlashes(file)) ?? [])];
  const map = modules.map(({ transformResult }) => transformResult?.map).findLast((each) => each?.mappings);
  return map ? mapFrameWith({ ...frame, file }, map) : mapFrame({ ...frame, file });
}
