import { palette, printable } from './text.ts';

export interface CodeFrameOptions {
  /** Use terminal colours. Off by default. */
  color?: boolean;
  /** The most characters in a printed line, its number included. 120 by default. */
  width?: number;
  /** Lines to show on each side of the marked one. 2 by default. */
  context?: number;
}

const MIN_CODE_WIDTH = 10;

/** The lines around a position, numbered, with a caret under the column. Empty when the source has no such line. */
export function codeFrame(
  source: string,
  at: { line: number; column?: number },
  options: CodeFrameOptions = {},
): string {
  const { width = 120, context = 2 } = options;
  const { dim, red, bold } = palette(options.color);
  const first = Math.max(at.line - context, 1);
  const lines = linesBetween(source, first, at.line + context);
  const marked = lines[at.line - first];
  if (marked === undefined) return '';
  while (lines.length > at.line - first + 1 && lines.at(-1)?.trim() === '') lines.pop();

  const digits = String(first + lines.length - 1).length;
  const room = Math.max(width - digits - '>  | '.length, MIN_CODE_WIDTH);
  const caret = expandTabs(marked.slice(0, Math.max((at.column ?? 1) - 1, 0))).length;
  // Every line scrolls by the same amount, so that indentation still lines up.
  const scroll = caret < room - 1 ? 0 : caret - Math.floor(room / 2);

  return lines
    .flatMap((line, index) => {
      const code = clip(expandTabs(line).trimEnd(), scroll, room);
      const row = `${dim(`${String(first + index).padStart(digits)} |`)}${code && ` ${code}`}`;
      if (first + index !== at.line) return `  ${row}`;
      const rows = [`${bold(red('>'))} ${row}`];
      const indent = ' '.repeat(displayWidth(code.slice(0, caret - scroll)));
      if (at.column !== undefined) rows.push(`  ${dim(`${' '.repeat(digits)} |`)} ${indent}${bold(red('^'))}`);
      return rows;
    })
    .join('\n');
}

/** Counts lines as JavaScript engines do, and stops at `last` so that a large bundle is not split whole. */
export function linesBetween(source: string, first: number, last: number): string[] {
  const breaks = /\r\n?|[\n\u2028\u2029]/g;
  const lines: string[] = [];
  for (let number = 1, start = 0; number <= last; number++, start = breaks.lastIndex) {
    const end = breaks.exec(source)?.index;
    if (number >= first) lines.push(source.slice(start, end));
    if (end === undefined) break;
  }
  return lines;
}

function expandTabs(text: string): string {
  return text.replaceAll('\t', '  ');
}

function clip(line: string, scroll: number, room: number): string {
  let visible = line.slice(scroll, scroll + room);
  if (scroll > 0 && visible !== '') visible = `…${visible.slice(1)}`;
  if (line.length > scroll + room) visible = `${visible.slice(0, -1)}…`;
  return printable(visible).replace(/\p{Surrogate}/gu, '\ufffd');
}

/** Terminal cells: two for East Asian characters and emoji, none for combining marks. */
function displayWidth(text: string): number {
  const wide =
    /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{20000}-\u{3fffd}\p{Emoji_Presentation}]/u;
  let cells = 0;
  for (const character of text) cells += /\p{Mark}/u.test(character) ? 0 : wide.test(character) ? 2 : 1;
  return cells;
}
