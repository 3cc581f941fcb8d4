import { LEAST_UPPER_BOUND, originalPositionFor, sourceContentFor, type TraceMap } from '@jridgewell/trace-mapping';
import type { Frame } from './frame.ts';
import { workingDirectory } from './host.ts';
import { decodeMap, type LoadedMap, mapNamedBy } from './map-files.ts';
import { keepInPackage } from './ownership.ts';
import { decodePath, directoryOf, isAbsolute, isUrl, resolvePath, toPath } from './paths.ts';
import { stampOf } from './sources.ts';

/** Where a generated position came from. */
export interface Origin {
  frame: Frame;
  /** The identifier at that position, before it was minified. */
  name: string | undefined;
  /** The source's text, when the map embeds it. */
  content: string | undefined;
}

let decodedMaps: WeakMap<object, TraceMap | undefined> | undefined;

/** The frame in its original source, by the map that its file names. Without one, only a `file:` URL changes, to a path. */
export function mapFrame(frame: Frame): Frame {
  const local = withPath(frame);
  if (local.line === undefined) return local;
  return originIn(mapNamedBy(local.file), local)?.frame ?? local;
}

/** As `mapFrame`, by a map held in memory. Its relative sources start from the folder of the frame's file. */
export function mapFrameWith(frame: Frame, rawMap: object): Frame {
  const local = withPath(frame);
  decodedMaps ??= new WeakMap();
  if (!decodedMaps.has(rawMap)) decodedMaps.set(rawMap, decodeMap(rawMap));
  const map = decodedMaps.get(rawMap);
  return originIn(map && { map, directory: directoryOf(local.file) }, local)?.frame ?? local;
}

export function withPath(frame: Frame): Frame {
  // Karma and Node print sources as the map names them. With a query, it is webpack's name for transformed code.
  const isSource = frame.file.startsWith('webpack://') && !frame.file.includes('?');
  const file = (isSource ? findBundledSource(frame.file, workingDirectory()) : undefined) ?? toPath(frame.file);
  return file === frame.file ? frame : { ...frame, file };
}

export function originIn(loaded: LoadedMap | undefined, frame: Frame): Origin | undefined {
  const { line, column } = frame;
  if (loaded === undefined || line === undefined) return undefined;
  try {
    const needle = column ? { line, column: column - 1 } : { line, column: 0, bias: LEAST_UPPER_BOUND as -1 };
    const found = originalPositionFor(loaded.map, needle);
    if (found.source == null || !(found.line > 0 && found.column >= 0)) return undefined;
    const file = found.source === '' ? frame.file : resolveSource(found.source, loaded.directory);
    const mapped = { ...frame, file, line: found.line, column: found.column + 1 };
    const kept = keepInPackage(frame, mapped);
    const content = kept === mapped ? sourceContentFor(loaded.map, found.source) : undefined;
    return {
      frame: kept,
      name: typeof found.name === 'string' ? found.name : undefined,
      content: typeof content === 'string' ? content : undefined,
    };
  } catch {
    // Mappings are decoded on first use, so a broken map can fail this late.
    return undefined;
  }
}

function resolveSource(source: string, directory: string): string {
  if (isUrl(source)) return findBundledSource(source, directory) ?? toPath(source);
  if (isUrl(directory)) return URL.canParse(source, directory) ? new URL(source, `${directory}/`).href : source;
  const path = toPath(resolvePath(directory, source));
  // Sources are URLs by the specification, but most tools write plain paths.
  return path.includes('%') && stampOf(path) === undefined ? toPath(resolvePath(directory, decodePath(source))) : path;
}

/**
 * Bundlers write `webpack://name/./src/a.ts`, relative to a project root that they do not record.
 * It is the nearest folder, from `directory` up, that holds such a file; failing that, the path stays relative.
 */
function findBundledSource(url: string, directory: string): string | undefined {
  const match =
    /^(?:webpack|webpack-internal|turbopack):\/\/(?:@[^/]*\/)?[^/]*\/(?:\[project\]\/|\([\w-]+\)\/)?([^?]*)/.exec(url);
  const path = match?.[1];
  if (!path) return undefined;
  for (let root = directory; isAbsolute(root); root = root === '/' ? '' : directoryOf(root)) {
    const candidate = resolvePath(root, path);
    if (stampOf(candidate) !== undefined) return candidate;
  }
  return resolvePath('', path);
}
