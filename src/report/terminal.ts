/** Lays out text for a terminal of some width, with or without colour. */
import { clip, printable } from '../core/text.ts';

export interface Terminal {
  width: number;
  color: boolean;
}

export function terminalOf(stream: { isTTY?: boolean; columns?: number }, env: NodeJS.ProcessEnv): Terminal {
  const { NO_COLOR, FORCE_COLOR, TERM, COLUMNS } = env;
  const isForced = FORCE_COLOR !== undefined && !['0', 'false'].includes(FORCE_COLOR);
  const color = !NO_COLOR && (FORCE_COLOR === undefined ? stream.isTTY === true && TERM !== 'dumb' : isForced);
  return { color, width: Math.min(Math.max(stream.columns || Number(COLUMNS) || 120, 30), 160) };
}

export function oneLine(text: string): string {
  return printable(text).replace(/[\n\t]/g, ' ');
}

/** Keeps the end, which is the telling part of a path or of a test's titles. */
export function clipStart(text: string, width: number): string {
  return text.length <= width ? text : `…${text.slice(text.length - Math.max(width - 1, 1))}`;
}

/** Breaks a line between words, or within one that is too long. */
export function wrap(text: string, width: number, maxLines = Infinity): string[] {
  const lines: string[] = [];
  let rest = text;
  while (rest.length > width && lines.length < maxLines - 1) {
    const space = rest.lastIndexOf(' ', width);
    const end = space > width / 3 ? space : width;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return [...lines, clip(rest, width)];
}
