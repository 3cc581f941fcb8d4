import type { Frame } from './frame.ts';
import { parseGeckoLine } from './parse-gecko.ts';
import { parseV8Call } from './parse-v8.ts';
import { stripColors } from './text.ts';

const SPACE = 32;
const NO_BREAK_SPACE = 0xa0;
const BYTE_ORDER_MARK = 0xfeff;
const LOWER_A = 97;
const LOWER_T = 116;

/**
 * The frames of a stack trace, or of an error's `stack`, innermost first and with each file as it is written there.
 * Takes time in proportion to the text, and never throws: what has no frames gives an empty list.
 */
export function parseStack(textOrError: unknown): Frame[] {
  const text = stripColors(typeof textOrError === 'string' ? textOrError : splitStack(textOrError).trace);
  const frames = parseV8Lines(text);
  // One engine wrote the trace. Beside "at" lines, anything that resembles another engine's is part of the message.
  if (frames.some((frame) => frame.line !== undefined)) return frames;
  return text.split('\n').flatMap((line) => parseLine(line) ?? []);
}

/** The frame on one line, in any engine's format. */
export function parseLine(line: string): Frame | undefined {
  const text = stripColors(line).trim();
  if (text === '') return undefined;
  return isV8Line(text) ? parseV8Lines(text)[0] : parseGeckoLine(text);
}

export function isV8Line(line: string): boolean {
  return /^\s*at /.test(stripColors(line));
}

/** An error's `stack`, cut after its message, which may quote another error's frames. */
export function splitStack(error: unknown): { heading: string; trace: string } {
  try {
    const { stack, message } = error as { stack?: unknown; message?: unknown };
    if (typeof stack !== 'string') return { heading: '', trace: '' };
    const start = typeof message === 'string' && message !== '' ? stack.indexOf(message) : -1;
    // Firefox and Safari leave the message out, so finding a short one there is chance.
    const isHeading = start !== -1 && ((message as string).includes('\n') || stack.startsWith(': ', start - 2));
    const end = isHeading ? start + (message as string).length : 0;
    return { heading: stack.slice(0, end), trace: stack.slice(end) };
  } catch {
    // Null, a revoked proxy or a throwing getter.
    return { heading: '', trace: '' };
  }
}

function parseV8Lines(text: string): Frame[] {
  const frames: Frame[] = [];
  const mayHaveArrow = text.includes('<- ');
  for (let start = 0, next; start < text.length; start = next) {
    let end = text.indexOf('\n', start);
    if (end === -1) end = text.length;
    next = end + 1;

    while (start < end && isBlank(text.charCodeAt(start))) start++;
    if (end - start < 4 || text.charCodeAt(start) !== LOWER_A || text.charCodeAt(start + 1) !== LOWER_T) continue;
    if (text.charCodeAt(start + 2) !== SPACE) continue;
    while (isBlank(text.charCodeAt(end - 1))) end--;

    const frame = end > start + 3 ? parseV8Call(text.slice(start + 3, end), mayHaveArrow) : undefined;
    if (frame !== undefined) frames.push(frame);
  }
  return frames;
}

function isBlank(code: number): boolean {
  return code <= SPACE || code === NO_BREAK_SPACE || code === BYTE_ORDER_MARK;
}
