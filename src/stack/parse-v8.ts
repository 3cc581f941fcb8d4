// Lines that start with "at ": V8 (Node, Deno, Chromium), and Bun and Hermes, which imitate it.
import type { Frame } from './frame.ts';
import { hasScriptExtension, parseKarmaPair, parseLocation } from './parse-location.ts';

const SPACE = 32;
const OPEN = 40;
const CLOSE = 41;
const COMMA = 44;
const CLOSE_BRACKET = 93;
const LOWER_A = 97;
const LOWER_E = 101;
const LOWER_N = 110;
const OPEN_BRACE = 123;

/** `call` is what follows "at ". Its whole trace is searched for Karma's arrow once, not line by line. */
export function parseV8Call(call: string, mayHaveArrow: boolean): Frame | undefined {
  let end = call.length;
  let last = call.charCodeAt(end - 1);
  // console.log() goes on after an error's last frame, with its properties or the next item of a list.
  if (last === OPEN_BRACE || last === COMMA) {
    end -= last === COMMA ? 1 : 2;
    last = call.charCodeAt(end - 1);
  }

  const isAsync = call.charCodeAt(0) === LOWER_A && call.startsWith('async ') && call.charCodeAt(6) !== OPEN;
  const start = isAsync ? 'async '.length : 0;
  let frame: Frame | undefined;
  if (last === CLOSE) {
    const open = findOpening(call, end - 1);
    if (open < start) return undefined;
    frame = parsePlace(call, open + 1, end - 1, mayHaveArrow) ?? parseUnlocated(call, open, end - 1);
    if (frame !== undefined) setName(frame, call, start, call.charCodeAt(open - 1) === SPACE ? open - 1 : open);
  } else {
    frame = parsePlace(call, start, end, mayHaveArrow);
    if (frame === undefined && /^(?:<anonymous>|native|unknown)$/.test(call.slice(start, end))) frame = { file: '' };
  }
  if (isAsync && frame !== undefined) frame.async = true;
  return frame;
}

/** The parenthesis that opens the location. Names and paths can both hold others, balanced or not. */
function findOpening(call: string, close: number): number {
  const first = call.indexOf('(');
  if (first === -1 || !call.includes('(', first + 1)) return first;

  let open = close;
  for (let depth = 0; open >= 0; open--) {
    const code = call.charCodeAt(open);
    if (code === CLOSE) depth++;
    else if (code === OPEN && --depth === 0) break;
  }
  const rooted = call.search(/ \((?:[\\/]|[a-z]:[\\/]|[a-z-]{2,20}:\/\/|eval at )/i) + 1;
  if (open === -1) return rooted || call.indexOf(' (') + 1 || first;
  // A path that began earlier and has not ended in a position holds this parenthesis.
  return rooted > 0 && rooted < open && !/:\d+\)/.test(call.slice(rooted, open)) ? rooted : open;
}

function parsePlace(call: string, start: number, end: number, mayHaveArrow: boolean): Frame | undefined {
  const initial = call.charCodeAt(start);
  if (initial === LOWER_E && call.startsWith('eval at ', start)) return parseEvalOrigin(call.slice(start, end));
  if (initial === LOWER_A) {
    if (call.startsWith('address at ', start)) start += 'address at '.length;
    else if (call.startsWith('async ', start)) start += 'async '.length;
  }
  if (mayHaveArrow && call.slice(start, end).includes(' <- ')) return parseKarmaPair(call.slice(start, end));
  const frame = parseLocation(call, start, end);
  // Bun gives positions inside its own built-in functions.
  return initial === LOWER_N && frame?.file === 'native' ? { file: '', native: true } : frame;
}

/** `eval at inner (eval at outer (file:1:2)), <anonymous>:3:4` stands for file:1:2. */
function parseEvalOrigin(origin: string): Frame {
  let start = 0;
  while (origin.startsWith('eval at ', start)) {
    const open = origin.indexOf(' (', start);
    if (open === -1) return { file: '', eval: true };
    start = open + 2;
  }
  let end = origin.lastIndexOf('), ');
  if (end === -1) end = origin.length;
  while (origin.charCodeAt(end - 1) === CLOSE) end--;
  return { ...(parseLocation(origin, start, end) ?? { file: '' }), eval: true };
}

/** Parentheses without a position make a frame only when they hold something that engines put there. */
function parseUnlocated(call: string, open: number, close: number): Frame | undefined {
  const place = call.slice(open + 1, close);
  if (/^(?:<anonymous>|native(?: code)?|unknown(?: location)?)$/.test(place)) return { file: '', native: true };
  if (/^index \d+$/.test(place) && call.includes('Promise.')) return { file: '', native: true };
  // Older versions of Bun give a built-in function a position and no file.
  if (/^(?::\d+|1):\d+$/.test(place) && /^(?:async |new )?\S+ $/.test(call.slice(0, open)))
    return { file: '', native: true };
  const isFile = /^(?:[\\/]|[a-z]:[\\/]|[a-z]+:\/\/)/i.test(place) && hasScriptExtension(place);
  return call.charCodeAt(open - 1) === SPACE && (isFile || place.startsWith('wasm://')) ? { file: place } : undefined;
}

function setName(frame: Frame, call: string, start: number, end: number): void {
  const isNew = call.charCodeAt(start) === LOWER_N && end > start + 4 && call.startsWith('new ', start);
  let name = call.slice(isNew ? start + 'new '.length : start, Math.max(end, start));
  const alias = call.charCodeAt(end - 1) === CLOSE_BRACKET ? name.lastIndexOf(' [as ') : -1;
  if (alias !== -1) {
    frame.alias = name.slice(alias + ' [as '.length, -1);
    name = name.slice(0, alias);
  }
  if (name !== '' && name !== '<anonymous>') frame.function = name;
  if (isNew) frame.new = true;
}
