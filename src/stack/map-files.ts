import { AnyMap, type SectionedSourceMapInput, type TraceMap } from '@jridgewell/trace-mapping';
import { BoundedCache } from './bounded-cache.ts';
import { decodePath, directoryOf, isUrl, resolvePath, toPath } from './paths.ts';
import { readText, stampOf } from './sources.ts';

export interface LoadedMap {
  map: TraceMap;
  /** What the map's relative sources start from. */
  directory: string;
}

const MAX_FILE_BYTES = 128 * 2 ** 20;
const CACHE_CHARACTERS = 64 * 2 ** 20;
/** What an entry weighs besides its text, so that files without a map are bounded too. */
const ENTRY_WEIGHT = 16 * 1024;

let maps: BoundedCache<{ stamp: string; loaded: LoadedMap | undefined }> | undefined;

interface RawMap {
  mappings?: unknown;
  sections?: { offset: { line: number; column: number }; map: RawMap }[];
}

/**
 * The decoder makes an array for every line up to a section's offset, so a few bytes could ask for gigabytes.
 * A real map has about a character for each line, and this many lines more are allowed for code that it leaves out.
 */
const MAX_UNMAPPED_LINES = 200_000;
const LINE_WEIGHT = 32;

/** The furthest line at which a section starts, and the size of all the mappings. Throws if the map is malformed. */
function measure({ mappings, sections }: RawMap, line = 0): { lastOffset: number; size: number } {
  if (sections === undefined) {
    // The decoder takes any other character for a zero, which would point at a wrong line.
    const isValid = typeof mappings === 'string' ? !/[^A-Za-z\d+/,;]/.test(mappings) : Array.isArray(mappings);
    if (!isValid) throw new Error('Bad mappings');
    return { lastOffset: line, size: (mappings as string | unknown[]).length };
  }
  const total = { lastOffset: line, size: 0 };
  for (const { offset, map } of sections) {
    if (![offset.line, offset.column].every((value) => Number.isSafeInteger(value) && value >= 0))
      throw new Error('Bad offset');
    const { lastOffset, size } = measure(map, line + offset.line);
    total.lastOffset = Math.max(total.lastOffset, lastOffset);
    total.size += size;
  }
  return total;
}

function decode(raw: string | object): { map: TraceMap; paddedLines: number } | undefined {
  try {
    // The format lets a server put a line starting with )]}' before the JSON.
    const json = (typeof raw === 'string' ? JSON.parse(raw.replace(/^\)\]\}'.*/, '')) : raw) as RawMap;
    const { lastOffset, size } = measure(json);
    if (lastOffset > size + MAX_UNMAPPED_LINES) return undefined;
    return { map: new AnyMap(json as SectionedSourceMapInput), paddedLines: lastOffset };
  } catch {
    return undefined;
  }
}

/** A plain or indexed map, as JSON text or as an object. Undefined when it is broken. */
export function decodeMap(raw: string | object): TraceMap | undefined {
  return decode(raw)?.map;
}

/** The map that the generated file at `path` names, inline or beside it. Never fetches one. */
export function mapNamedBy(path: string): LoadedMap | undefined {
  return cached(`code:${path}`, path, () => {
    const url = mapUrlIn(readText(path, MAX_FILE_BYTES) ?? '');
    if (url === undefined) return undefined;
    if (url.startsWith('data:')) return { text: decodeDataUrl(url), directory: directoryOf(path) };
    const target = isUrl(url) ? toPath(url) : resolvePath(directoryOf(path), decodePath(url.split(/[?#]/, 1)[0] ?? ''));
    return { text: readText(target, MAX_FILE_BYTES), directory: directoryOf(target) };
  });
}

/** The map in the `.map` file at `path`. */
export function mapStoredAt(path: string): LoadedMap | undefined {
  return cached(`map:${path}`, path, () => ({ text: readText(path, MAX_FILE_BYTES), directory: directoryOf(path) }));
}

type ReadMap = () => { text: string | undefined; directory: string } | undefined;

function cached(key: string, path: string, read: ReadMap): LoadedMap | undefined {
  const stamp = stampOf(path);
  if (stamp === undefined) return undefined;
  maps ??= new BoundedCache(CACHE_CHARACTERS);
  const entry = maps.get(key);
  if (entry?.stamp === stamp) return entry.loaded;

  const { text, directory = '' } = read() ?? {};
  const { map, paddedLines = 0 } = (text === undefined ? undefined : decode(text)) ?? {};
  const loaded = map && { map, directory };
  maps.set(key, { stamp, loaded }, ENTRY_WEIGHT + (map && text ? text.length : 0) + paddedLines * LINE_WEIGHT);
  return loaded;
}

/** Only a comment that no code follows counts: tools that write such comments have them in their strings. */
function mapUrlIn(code: string): string | undefined {
  const marker = 'sourceMappingURL=';
  const start = code.lastIndexOf(marker);
  if (start === -1 || !/\/[/*][#@] ?$/.test(code.slice(Math.max(start - 4, 0), start))) return undefined;
  const [first = '', ...after] = code.slice(start + marker.length).split('\n');
  if (after.some((line) => !/^\s*(?:$|\/\/|\/\*)/.test(line))) return undefined;
  const url = first.trim();
  return (url.endsWith('*/') ? url.slice(0, -2).trim() : url) || undefined;
}

function decodeDataUrl(url: string): string | undefined {
  const comma = url.indexOf(',');
  const data = url.slice(comma + 1);
  if (!url.slice(0, comma).endsWith(';base64')) return decodePath(data);
  return globalThis.Buffer?.from(data, 'base64').toString();
}
