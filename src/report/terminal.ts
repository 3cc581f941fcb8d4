/** Lays out text for a terminal of some width, with or without colour. */
import { pathToFileURL } from 'node:url';
import { clip, printable } from '../core/text.ts';

export interface Terminal {
  width: number;
  color: boolean;
  /** A person is at a prompt below the output, and so reads it from the end. A log is read from the top. */
  hasPrompt?: boolean;
  /** It shows the links of OSC 8. */
  links?: boolean;
}

/** No query is safe to send, so terminals are known by their variables. Others may print the address as noise. */
function showsLinks(env: NodeJS.ProcessEnv): boolean {
  const { TERM = '', TERM_PROGRAM = '', VTE_VERSION, WT_SESSION, KONSOLE_VERSION } = env;
  if (/^(?:screen|tmux|dumb)/.test(TERM)) return false;
  const isKnown = /^(?:iTerm\.app|WezTerm|vscode|ghostty|zed)$/.test(TERM_PROGRAM) || /kitty|alacritty|foot/.test(TERM);
  return isKnown || Number(VTE_VERSION) >= 5002 || Boolean(WT_SESSION ?? KONSOLE_VERSION);
}

/** `text`, which opens a file where the terminal can do that. The address is encoded, so no path can end the sequence. */
export function linked(text: string, path: string, { links }: Terminal): string {
  return links ? `\x1b]8;;${pathToFileURL(path).href}\x1b\\${text}\x1b]8;;\x1b\\` : text;
}

export function terminalOf(stream: { isTTY?: boolean; columns?: number }, env: NodeJS.ProcessEnv): Terminal {
  const { NO_COLOR, FORCE_COLOR, TERM, COLUMNS, CI, FORCE_HYPERLINK } = env;
  const isForced = FORCE_COLOR !== undefined && !['0', 'false'].includes(FORCE_COLOR);
  const color = !NO_COLOR && (FORCE_COLOR === undefined ? stream.isTTY === true && TERM !== 'dumb' : isForced);
  const hasPrompt = stream.isTTY === true && !CI;
  const links = FORCE_HYPERLINK === undefined ? hasPrompt && showsLinks(env) : FORCE_HYPERLINK !== '0';
  return { color, hasPrompt, links, width: Math.min(Math.max(stream.columns || Number(COLUMNS) || 120, 30), 160) };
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
