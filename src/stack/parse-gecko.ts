// Lines of the form name@location: Firefox, and Safari, which leaves out the @ when there is no name.
import type { Frame } from './frame.ts';
import { isPlainlyAFile, parseKarmaPair, parseLocation } from './parse-location.ts';

const ROOTED = /^(?:[\\/]|[a-z]:[\\/]|(?:blob:)?[a-z][a-z\d+.-]{1,30}:\/\/)/i;

/** `line` is trimmed. Nothing marks these lines as frames, so whatever reads as a sentence is refused. */
export function parseGeckoLine(line: string): Frame | undefined {
  if (line === '[native code]') return { file: '', native: true };
  if (line === 'eval code' || line === 'eval code@') return { file: '', function: 'eval code', eval: true };

  const separator = findSeparator(line);
  const place = line.slice(separator + 1);
  const frame = parsePlace(place);
  if (frame === undefined) return undefined;
  if (separator === -1) {
    const isSentence = /\s/.test(frame.file) && !ROOTED.test(frame.file);
    const hasLabel = /^[^\\/]*: /.test(line);
    return isSentence || hasLabel || !isPlainlyAFile(frame.file) ? undefined : frame;
  }

  // Firefox puts the reason for an async call first: "promise callback*name", "async*name".
  const label = line.slice(0, separator);
  const cause = /^[\w .]+\*/.exec(label)?.[0] ?? '';
  const name = label.slice(cause.length);
  const unquoted = name.replace(/["(].*/s, '');
  if (unquoted.includes(': ')) return undefined;
  if (unquoted.includes(' ') && !unquoted.endsWith(' code') && !frame.native && !ROOTED.test(place)) return undefined;
  // Old versions printed the arguments after the name.
  const bare = name.endsWith(')') ? name.slice(0, Math.max(name.indexOf('('), 0)) : name;
  if (bare !== '') frame.function = bare;
  if (cause !== '') frame.async = true;
  return frame;
}

/** Both sides can hold an @: `obj["@id"]@http://host/@scope/a.js`. */
function findSeparator(line: string): number {
  if (/^[a-z][a-z\d+.-]{1,30}:\/\//i.test(line)) return -1;
  let first = -1;
  let quoted = false;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '"') quoted = !quoted;
    if (line[at] !== '@' || quoted) continue;
    if (ROOTED.test(line.slice(at + 1, at + 42))) return at;
    if (first === -1 && line[at - 1] !== '/' && line[at - 1] !== '\\') first = at;
  }
  return ROOTED.test(line) ? -1 : first;
}

function parsePlace(place: string): Frame | undefined {
  if (place === '[native code]' || place === '[wasm code]') return { file: '', native: true };
  if (place.includes(' <- ')) return parseKarmaPair(place);
  const evaluated = / line (\d{1,9}) > (?:eval|\w*Function|injectedScript)\b/.exec(place);
  if (evaluated) return { file: place.slice(0, evaluated.index), line: Number(evaluated[1]), eval: true };
  if (place.includes(':wasm-function[') && ROOTED.test(place)) return { file: place };
  return parseLocation(place, 0, place.length);
}
