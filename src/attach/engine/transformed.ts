/** Places frames of a file that a require hook changed as it loaded. nyc, for one, tells `Error` nothing of that. */
import { peek } from '../../core/intercept/peek.ts';
import { withoutMarks } from '../../source/marks/site.ts';
import { linesBetween } from '../../stack/code-frame.ts';
import type { Frame, TracedFrame } from '../../stack/frame.ts';
import { inlineMapAt, mapAddressIn } from '../../stack/inline-map.ts';
import { mapFrame, mapFrameWith } from '../../stack/source-map.ts';
import { readSource, stampOf } from '../../stack/sources.ts';
import { compiledCode } from '../preload/compiled-code.ts';

export interface Transform {
  /** Unknown if it was loaded before we were, or by an ES module loader. */
  code?: string;
  source: string;
  /** The map from `code`. */
  map?: object;
  /** Istanbul has added its counters. It comes after any compiler, whose stack hook then has a stale map. */
  isInstrumented: boolean;
}

const COUNTERS = /\bfunction cov_\w+\(\)|\bvar cov_\w+ ?= ?function/;

const transforms = new Map<string, { code: unknown; transform: Transform | undefined }>();

/** A hook that makes no map may leave the comment of an earlier one in place. */
function ownMapOf(code: string, source: string): object | undefined {
  const address = mapAddressIn(code);
  const map = address === mapAddressIn(source) ? undefined : inlineMapAt(address);
  // Istanbul writes the map that it was given into the code.
  return map && 'mappings' in map && code.includes(JSON.stringify(map.mappings)) ? undefined : map;
}

export function describeTransform(code: string, source: string): Transform | undefined {
  if (code.replace(/^\ufeff/, '') === source) return undefined;
  return { code, source, map: ownMapOf(code, source), isInstrumented: COUNTERS.test(code) };
}

function findTransform(file: string, code: unknown): Transform | undefined {
  const isCounted = Object.hasOwn(Object(peek(globalThis, '__coverage__')) as object, file);
  const source = typeof code === 'string' || isCounted ? readSource(file) : undefined;
  if (source === undefined) return undefined;
  // Our marks move nothing.
  if (typeof code === 'string') return describeTransform(withoutMarks(code), source);
  return COUNTERS.test(source) ? undefined : { source, isInstrumented: false };
}

/** Undefined for a file that ran as it is on disk, or that a runner loaded in its own way. */
export function transformOf(file: string): Transform | undefined {
  const code = compiledCode()[file];
  const known = transforms.get(file);
  if (known && known.code === code) return known.transform;
  const transform = findTransform(file, code);
  transforms.set(file, { code, transform });
  return transform;
}

/** Whether a hook left this line where it was, as one does that appends code or puts spaces in place of types. */
function isLineKept({ code = '', source }: Transform, line: number): boolean {
  const [ran, written] = [linesBetween(code, 1, line), linesBetween(source, 1, line)];
  const text = ran[line - 1]?.trimEnd();
  const isSame = (other: string): boolean => (text ?? '').split('').every((it, at) => it === ' ' || it === other[at]);
  if (!text || written.length < line || !isSame(written[line - 1] ?? '')) return false;
  // A line that is repeated may have moved onto its twin.
  return ran.findIndex(isSame) === written.findIndex(isSame);
}

const isSamePlace = (a: Frame, b: Frame): boolean => a.file === b.file && a.line === b.line && a.column === b.column;

/** `ran` is a position in the transformed code, and `printed` is where stack hooks and maps on disk put it. */
export function placeInSource(transform: Transform, ran: Frame, printed: Frame): TracedFrame {
  const { file, line, column } = printed;
  const formerly = { file, line, column };
  const mapped = transform.map && mapFrameWith(ran, transform.map);
  if (mapped === ran) return { ...ran, unplaced: 'generated', formerly };
  if (mapped && stampOf(mapped.file) !== undefined) {
    // The file that the hook read may itself have been built from another.
    const placed = mapped.file === ran.file ? mapFrame(mapped) : mapped;
    return isSamePlace(placed, printed) ? printed : { ...placed, formerly };
  }
  const isMappedByHook = !transform.isInstrumented && !isSamePlace(printed, mapFrame(ran));
  if (isMappedByHook || isLineKept(transform, ran.line ?? 0)) return printed;
  return { ...ran, file: isSamePlace(printed, ran) ? ran.file : file, unplaced: 'unknown', formerly };
}
