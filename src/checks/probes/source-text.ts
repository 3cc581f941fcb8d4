/** Questions about a call that only its source text can answer. They choose a line or a kind, and never execute it. */
import { linesBetween } from '../../stack/code-frame.ts';
import type { Frame } from '../../stack/frame.ts';
import { readSource } from '../../stack/sources.ts';

const LOOK_BACK_LINES = 40;
const LOOK_BACK_CHARACTERS = 4000;

/** The text of a frame's line and of the `after` lines that follow it. */
export function sourceAt({ file, line }: Frame, after = 0): string {
  const source = line === undefined ? undefined : readSource(file);
  return source && line ? linesBetween(source, line, line + after).join('\n') : '';
}

function textBefore({ file, line = 1, column = 1 }: Frame): string {
  const lines = linesBetween(readSource(file) ?? '', Math.max(line - LOOK_BACK_LINES, 1), line);
  lines.push(lines.pop()?.slice(0, column - 1) ?? '');
  return lines.join('\n').slice(-LOOK_BACK_CHARACTERS);
}

function skipBack(text: string, end: number, character: RegExp): number {
  while (end > 0 && character.test(text.charAt(end - 1))) end--;
  return end;
}

function skipBracketsBack(text: string, end: number): number {
  let depth = 0;
  do {
    const character = text.charAt(--end);
    if (')]}'.includes(character)) depth++;
    else if ('([{'.includes(character)) depth--;
  } while (end > 0 && depth > 0);
  return end;
}

/** A name, with any calls and indexes after it. */
function skipOperandBack(text: string, end: number): number {
  while (end > 0 && /[)\]]/.test(text.charAt(end - 1))) end = skipBracketsBack(text, end);
  return skipBack(text, end, /[\w$]/);
}

/** What the code does with the result of the call at a frame, at the head of its chain of `.then` and the like. */
export function usageAt(frame: Frame): 'awaited' | 'returned' | 'kept' | 'dropped' {
  const text = textBefore(frame);
  let end = skipOperandBack(text, text.length);
  for (;;) {
    end = skipBack(text, end, /\s/);
    if (text.charAt(end - 1) !== '.') break;
    end = skipOperandBack(text, skipBack(text, end - 1, /[\s?!]/));
  }
  const head = text
    .slice(Math.max(end - 20, 0), end)
    .replace(/\bnew$/, '')
    .trimEnd();
  if (/\b(await|yield)$/.test(head)) return 'awaited';
  if (/(\breturn|=>)$/.test(head)) return 'returned';
  return /[=(,[:?]$/.test(head) ? 'kept' : 'dropped';
}
