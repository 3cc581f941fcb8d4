import fs from 'node:fs';
import path from 'node:path';
import { classifyFile } from '../../stack/classify.ts';
import { mapNamedBy, mapStoredAt } from '../../stack/map-files.ts';
import type { FindMap } from '../../stack/map-trace.ts';
import { decodePath, isUrl } from '../../stack/paths.ts';
import { InputError, warn } from './input-error.ts';

const MAX_ENTRIES = 200_000;
const MAX_WARNINGS = 10;

/** A generated file under the folder: its path there, in segments. It, its `.map` or both exist. */
type Candidate = string[];

/** Finds the map of a frame's file: in `folder` if one is given, since the user says that it matches; else on disk. */
export function mapFinder(folder: string | undefined): FindMap {
  if (folder === undefined) return (file) => mapNamedBy(isUrl(file) ? file : path.resolve(file));
  const candidates = indexFolder(folder);
  const warned = new Set<string>();

  return (file) => {
    // Otherwise any package's index.js would be mapped by the user's index.js.map.
    if (classifyFile(file) !== 'user') return mapNamedBy(file);
    const segments = (isUrl(file) ? decodePath(file.split(/[?#]/, 1)[0] ?? '') : file).split(/[\\/]/);
    const name = segments.at(-1) ?? '';
    const best = bestMatches(segments, candidates.get(name) ?? []);
    // A local file may have its own map, or need none. A URL has nowhere else to get one.
    if (best.length === 0 && !isUrl(file)) return mapNamedBy(file);

    const generated = path.resolve(folder, ...(best[0] ?? []));
    const loaded = best.length === 1 ? (mapStoredAt(`${generated}.map`) ?? mapNamedBy(generated)) : undefined;
    if (loaded === undefined && name !== '' && warned.size < MAX_WARNINGS && !warned.has(name)) {
      warned.add(name);
      const problem = best.length <= 1 ? `${folder} has no usable map` : `${best.length} maps in ${folder} fit equally`;
      warn(`${problem} for ${name}, so its frames are not mapped.`);
    }
    return loaded;
  };
}

/** The candidates that share the most trailing segments with the file. */
function bestMatches(file: string[], candidates: Candidate[]): Candidate[] {
  let best: Candidate[] = [];
  let bestScore = 0;
  for (const candidate of candidates) {
    let shared = 0;
    while (shared < candidate.length && candidate.at(-1 - shared) === file.at(-1 - shared)) shared++;
    const isWhole = shared === candidate.length;
    // Every folder has an index, so that name alone says nothing.
    if (!isWhole && shared === 1 && /^index\.\w+$/.test(file.at(-1) ?? '')) continue;
    const score = shared + (isWhole ? 0.5 : 0);
    if (score > bestScore) [best, bestScore] = [[], score];
    if (score === bestScore) best.push(candidate);
  }
  return best;
}

function indexFolder(folder: string): Map<string, Candidate[]> {
  const byName = new Map<string, Candidate[]>();
  const queue: string[][] = [[]];
  let count = 0;
  for (const parents of queue) {
    const entries = readFolder(path.join(folder, ...parents));
    count += entries.length;
    if (count > MAX_ENTRIES)
      throw new InputError(`${folder} holds over ${MAX_ENTRIES} files. Give --maps the build's own folder.`);
    const names = new Set<string>();
    for (const entry of entries) {
      if (!entry.isDirectory()) {
        if (/\.(?:map|[cm]?js|(?:js)?bundle)$/.test(entry.name)) names.add(entry.name.replace(/\.map$/, ''));
      } else if (entry.name !== 'node_modules' && entry.name !== '.git') queue.push([...parents, entry.name]);
    }
    for (const name of names) {
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)?.push([...parents, name]);
    }
  }
  if (byName.size === 0) throw new InputError(`${folder} holds no source maps.`);
  return byName;
}

function readFolder(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    throw InputError.from(error, folder);
  }
}
