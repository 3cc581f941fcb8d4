import type { Frame } from './frame.ts';

const COLON = 58;
const ZERO = 48;
const MAX_DIGITS = 10;

const SCRIPT_EXTENSION = /\.(?:[cm]?[jt]sx?|html?|vue|svelte|astro|coffee|(?:js)?bundle|wasm)(?:$|[?#:])/i;

export function hasScriptExtension(file: string): boolean {
  return SCRIPT_EXTENSION.test(file);
}

/** Reads `file:line` or `file:line:column` from `text[start, end)`, backwards, since a file may hold colons too. */
export function parseLocation(text: string, start: number, end: number): Frame | undefined {
  let last = 0;
  let at = end - 1;
  for (let scale = 1, digit; at > start && (digit = text.charCodeAt(at) - ZERO) >= 0 && digit <= 9; scale *= 10, at--) {
    last += digit * scale;
  }
  if (at <= start || at === end - 1 || end - at > MAX_DIGITS || text.charCodeAt(at) !== COLON) return undefined;

  const lastColon = at--;
  let line = 0;
  for (let scale = 1, digit; at > start && (digit = text.charCodeAt(at) - ZERO) >= 0 && digit <= 9; scale *= 10, at--) {
    line += digit * scale;
  }
  if (at <= start || at === lastColon - 1 || lastColon - at > MAX_DIGITS || text.charCodeAt(at) !== COLON) {
    const file = text.slice(start, lastColon);
    return isPlainlyAFile(file) ? { file, line: last } : undefined;
  }

  const file = text.slice(start, at);
  const mayBeNumeric = text.charCodeAt(at - 1) <= COLON;
  return mayBeNumeric && isClockOrAddress(file) ? undefined : { file, line, column: last };
}

/** With one number after it, text is more often a host and port than a file and line, so this asks for evidence. */
export function isPlainlyAFile(file: string): boolean {
  const authority = file.indexOf('://');
  if (authority !== -1) return file.includes('/', authority + 3);
  return hasScriptExtension(file) || (/[\\/]/.test(file) && !isClockOrAddress(file));
}

/** What precedes the last two numbers of `12:30:45`, `2031-05-06T12:30:45`, `::1:5432` or `10.0.0.1:80:80`. */
function isClockOrAddress(text: string): boolean {
  return /(?:^|\s|\dT)\d\d?$|:$|^[\d.]+$/.test(text);
}

/**
 * Karma prints a mapped position as `a <- b`. Its versions and preprocessors disagree on which side is the source,
 * so the side that looks less generated is taken, and the left one, as Karma has it today, when they look alike.
 */
export function parseKarmaPair(text: string): Frame | undefined {
  const arrow = text.indexOf(' <- ');
  const left = parseLocation(text, 0, arrow);
  const right = parseLocation(text, arrow + ' <- '.length, text.length);
  if (left === undefined || right === undefined) return right ?? left;
  if (left.file === right.file) return left;
  const lean = generatedScore(left) - generatedScore(right) || (left.line ?? 0) - (right.line ?? 0);
  return lean > 0 ? right : left;
}

function generatedScore({ file, column = 0 }: Frame): number {
  if (/^webpack:|\.(?:[cm]?ts|[jt]sx|vue|svelte|coffee)(?:$|\?)/.test(file)) return -1;
  return column > 500 || /^https?:|_karma_webpack_|bundle|browserify|\.min\.js/.test(file) ? 1 : 0;
}
