/** Marks the statements of a test file or helper, as the runner is about to run it. docs/extending.md explains how. */
import type { Node } from '@babel/types';
import { decodedMappings, encodedMappings, presortedDecodedMap, AnyMap } from '@jridgewell/trace-mapping';
import type { Frame } from '../../stack/frame.ts';
import { inlineMapAt } from '../../stack/inline-map.ts';
import { mapFrame, mapFrameWith } from '../../stack/source-map.ts';
import { stampOf } from '../../stack/sources.ts';
import { treeOf } from '../parse.ts';
import { type Planned, planMarks } from './plan.ts';
import { type Site, startMark, valueMark, variableMark } from './site.ts';

/** Past this a file is a bundle, and parsing it would stall the run. Its inline map does not count. */
const MAX_CHARACTERS = 2 ** 20;
/** A minifier's code, such as tsx's, has one long line, and only marks that move columns can go into it. */
const MINIFIED = /(?:=>|\))\{[\w$]/;
const NO_CODE = /^(?:[\s{}()\];]|else|try|finally|do|default:)*$/;
const INLINE_MAP = '//# sourceMappingURL=data:';

/** Puts `text` in place of `length` characters. */
export type Edit = [offset: number, text: string, length?: number];

export interface Options {
  /** The map from this code, if it has none inline. */
  map?: object;
  /** Puts a position of this code in its source, where no map is at hand. By default the map on disk does. */
  place?(ran: Frame): Frame;
  /** The runtime reads the inline map from the marked code, so marks may move columns if the map is corrected. */
  readsInlineMap?: boolean;
  /** Coverage counts each line that has code, so a line of nothing but brackets must get none. */
  sparesEmptyLines?: boolean;
}

export type Marking = { edits: Edit[] } | { problem: string };

function findInlineMap(code: string): { start: number; end: number } | undefined {
  const start = code.lastIndexOf(INLINE_MAP);
  if (start === -1 || !/(?:^|\n)$/.test(code.slice(Math.max(start - 1, 0), start))) return undefined;
  const end = code.indexOf('\n', start);
  return { start, end: end === -1 ? code.length : end };
}

/** Undefined for code that a compiler has added. */
function siteOf(
  { node, role, scope, isInCallback, name }: Planned,
  file: string,
  toSource: (ran: Frame) => Frame | undefined,
): Site | undefined {
  const { start, end } = node.loc as NonNullable<Node['loc']>;
  const place = (line: number, column: number): Frame | undefined => toSource({ file, line, column });
  // A compiler may put `(0, ` in front of an imported name, and map only the name.
  const first = place(start.line, start.column + 1) ?? place(start.line, start.column + 5);
  if (!first?.line) return undefined;
  const endLine = Math.max(place(end.line, end.column)?.line ?? 0, first.line);
  // Some tools name their one source by its base name, or from the project's root.
  const source = first.file === file || stampOf(first.file) === undefined ? file : first.file;
  return { file: source, line: first.line, column: first.column ?? 1, endLine, scope, isInCallback, role, name };
}

function textOf({ form, variable = '' }: Planned, site: Site): string {
  return form === 'start' ? startMark(site) : form === 'value' ? valueMark(site) : variableMark(site, variable);
}

/** The map of the code once `edits` are made. They add no line. */
export function shiftMap(map: object, code: string, edits: Edit[]): object {
  const traced = AnyMap(map as Parameters<typeof AnyMap>[0]);
  let [lineStart, next] = [0, 0];
  const mappings = decodedMappings(traced).map((segments) => {
    while ((edits[next]?.[0] ?? Infinity) < lineStart) next++;
    let shift = 0;
    const shifted = segments.map(([column, ...rest]) => {
      for (let edit; (edit = edits[next]) && edit[0] <= lineStart + column; next++) shift += edit[1].length;
      return [column + shift, ...rest] as (typeof segments)[number];
    });
    lineStart = code.indexOf('\n', lineStart) + 1 || code.length;
    return shifted;
  });
  return { ...map, mappings: encodedMappings(presortedDecodedMap({ version: 3, names: [], sources: [], mappings })) };
}

export function markingOf(
  code: string,
  file: string,
  { map: given, place = mapFrame, readsInlineMap, sparesEmptyLines }: Options = {},
): Marking {
  const inline = findInlineMap(code);
  const program = inline ? code.slice(0, inline.start) + code.slice(inline.end) : code;
  if (program.length > MAX_CHARACTERS) return { problem: 'it is over 1 MB' };
  const tree = treeOf(program, file);
  if (!tree) return { problem: 'it could not be parsed' };

  const address = inline && code.slice(code.indexOf('data:', inline.start), inline.end).trim();
  const map = given ?? inlineMapAt(address);
  const shifted = readsInlineMap && !given && inline && map && MINIFIED.test(program) ? { ...inline, map } : undefined;
  const toSource = (ran: Frame): Frame | undefined =>
    map ? [mapFrameWith(ran, map)].find((mapped) => mapped !== ran) : place(ran);
  const edits = planMarks(tree, program, shifted !== undefined).flatMap((planned): Edit[] => {
    if (
      sparesEmptyLines &&
      planned.form === 'start' &&
      NO_CODE.test(code.slice(code.lastIndexOf('\n', planned.offset - 1) + 1, planned.offset))
    )
      return [];
    const site = planned.offset <= (inline?.start ?? Infinity) ? siteOf(planned, file, toSource) : undefined;
    return site ? [[planned.offset, textOf(planned, site)]] : [];
  });
  if (!shifted || edits.length === 0) return { edits };
  const encoded = Buffer.from(JSON.stringify(shiftMap(shifted.map, code, edits))).toString('base64');
  return {
    edits: [...edits, [shifted.start, `${INLINE_MAP}application/json;base64,${encoded}`, shifted.end - shifted.start]],
  };
}

export function applyEdits(code: string, edits: Edit[]): string {
  let [result, end] = ['', 0];
  for (const [offset, text, length = 0] of edits) {
    result += code.slice(end, offset) + text;
    end = offset + length;
  }
  return result + code.slice(end);
}

/** Where a position in the marked code was before. One inside a mark goes to the mark's place. */
export function offsetBefore(marked: number, edits: Edit[]): number {
  let shift = 0;
  for (const [offset, text, length = 0] of edits) {
    if (marked <= offset + shift) break;
    if (marked < offset + shift + text.length) return offset;
    shift += text.length - length;
  }
  return marked - shift;
}
