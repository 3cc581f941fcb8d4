/** Edits of a file's text. Their offsets are those of the file as it was read, so any of them can be made together. */
import type { Node } from '@babel/types';
import { compareText } from '../../report/run.ts';
import { contains } from '../../source/tree.ts';
import { endOf, startOf } from '../test-syntax.ts';
import { indentAt, lineStartAt, type TestFile } from './file.ts';

export interface Edit {
  file: TestFile;
  start: number;
  end: number;
  text: string;
  /** Of insertions at one offset, the lowest comes first. */
  rank?: number;
  /** Insertions at one offset that have the same frame, such as that of a hook, share it. */
  frame?: { head: string; gap: string; tail: string };
}

/** One way to remove a finding. */
export interface Remedy {
  edits: Edit[];
  /** What it does, as in "added await". */
  summary: string;
  /** It only makes the test wait, so an assertion that then fails was passing falsely. */
  onlyWaits?: boolean;
}

export const insert = (file: TestFile, at: number, text: string, rank = 0): Edit => ({
  file,
  start: at,
  end: at,
  text,
  rank,
});

export const replace = (file: TestFile, start: number, end: number, text: string): Edit => ({ file, start, end, text });

export const editKey = ({ file, start, end, text }: Edit): string => JSON.stringify([file.path, start, end, text]);

export function clash(a: Edit, b: Edit): boolean {
  return a.file === b.file && a.start < b.end && b.start < a.end && editKey(a) !== editKey(b);
}

/** An edit that several remedies share is made once. */
export function applyEdits(text: string, edits: Edit[]): string {
  const sorted = [...new Map(edits.map((edit) => [editKey(edit), edit])).values()].sort(
    (a, b) => a.start - b.start || a.end - b.end || (a.rank ?? 0) - (b.rank ?? 0) || compareText(a.text, b.text),
  );
  let offset = 0;
  const parts = sorted.map((edit, index) => {
    const kept = text.slice(offset, edit.start);
    offset = edit.end;
    const { head = '', gap = '', tail = '' } = edit.frame ?? {};
    const isJoined = (other?: Edit): boolean =>
      other?.start === edit.start && edit.frame !== undefined && other.frame?.head === head;
    const own = edit.text.slice(head.length, edit.text.length - tail.length);
    return kept + (isJoined(sorted[index - 1]) ? gap : head) + own + (isJoined(sorted[index + 1]) ? '' : tail);
  });
  return parts.join('') + text.slice(offset);
}

/** `place` inserts lines. Those of `body` may be joined by others between the same first and last lines. */
export function framed(place: (lines: string[]) => Edit, first: string[], body: string[], last: string[]): Edit {
  const mark = `${/^\t*/.exec(body[0] ?? '')?.[0]}\0`;
  const [head = '', gap = '', tail = ''] = place([...first, mark, mark, ...last]).text.split('\0');
  const edit = place([...first, ...body, ...last]);
  return { ...edit, frame: { head, gap, tail } };
}

/** New code in the file's style. `lines` have a tab for each level and end in semicolons. Each gets a line end in front. */
export function styled({ style }: TestFile, lines: string[], indent: string): string {
  const restyle = (line: string): string =>
    line.replace(/^\t+/, (tabs) => style.indent.repeat(tabs.length)).replace(/;$/, style.hasSemicolons ? ';' : '');
  return lines.map((line) => style.eol + (line && indent + restyle(line))).join('');
}

/** The end of the line, if only a comment comes between it and the offset. */
export function lineEndAfter({ text }: TestFile, offset: number): number | undefined {
  const rest = /^[ \t]*(?:\/\/[^\r\n]*)?(?=\r?\n|$)/.exec(text.slice(offset));
  return rest ? offset + rest[0].length : undefined;
}

/** In a file without semicolons, the one that guards the next line is a part of this statement. */
export function visibleEndOf({ text }: TestFile, statement: Node): number {
  const guard = /\s*\n\s*;$/.exec(text.slice(startOf(statement), endOf(statement)));
  return endOf(statement) - (guard?.[0].length ?? 0);
}

/** The text of a template would change with its indentation. */
export const canBeIndented = (node: Node): boolean =>
  !contains(node, ({ type, loc }) => type === 'TemplateLiteral' && loc?.start.line !== loc?.end.line);

const inline = (lines: string[]): string => lines.map((line) => line.trim()).join(' ');

export function linesAfter(file: TestFile, statement: Node, lines: string[], rank = 0): Edit {
  const end = visibleEndOf(file, statement);
  const lineEnd = lineEndAfter(file, end);
  if (lineEnd === undefined)
    return insert(file, end, `${file.text[end - 1] === ';' ? '' : ';'} ${inline(lines)}`, rank);
  return insert(file, lineEnd, styled(file, lines, indentAt(file.text, startOf(statement))), rank);
}

/** Comments that apply to the line below them, and so must stay on top of it. */
const DIRECTIVES = /(?:^[ \t]*\/[/*].*(?:@ts-(?:ignore|expect-error)|-next-line|\w[- ]ignore\b).*\r?\n)+$(?![^])/m;

export function linesBefore(file: TestFile, statement: Node, lines: string[], rank = -1): Edit {
  const { text, style } = file;
  const start = startOf(statement);
  const lineStart = lineStartAt(text, start);
  if (!/^\s*;?$/.test(text.slice(lineStart, start))) return insert(file, start, `${inline(lines)} `, rank);
  const block = styled(file, lines, indentAt(text, start));
  const above = DIRECTIVES.exec(text.slice(Math.max(lineStart - 1000, 0), lineStart))?.[0].length ?? 0;
  return insert(file, lineStart - above, block.slice(style.eol.length) + style.eol, rank);
}
