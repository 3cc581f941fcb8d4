/** Reads the files that users write or save for us, however their editor or shell encoded them. */
import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { UserError } from '../core/user-error.ts';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 shows by the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : 'utf-8';
}

/** `name` is what to call the file in an error. */
export function readUserFile(path: string, name: string, maxBytes: number): string {
  let bytes: Buffer;
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new Error('it is a folder');
    if (stats.size > maxBytes) throw new Error(`it is larger than ${maxBytes / 2 ** 20} MB`);
    bytes = readFileSync(path);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new UserError(code === 'ENOENT' ? `${name} does not exist.` : `${name} could not be read: ${message}.`);
  }
  const encoding = encodingOf(bytes);
  // Several times quicker than a decoder, which a hundred reports notice.
  if (encoding === 'utf-8' && isUtf8(bytes)) return bytes.toString().replace(/^\ufeff/, '');
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new UserError(`${name} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  }
}

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (/^(<{7}|>{7})( |\r?$)/m.test(text)) throw new UserError(`${name} has merge conflict markers in it.`);
    const { message } = error as Error;
    const position = /at position (\d+)$/.exec(message)?.[1];
    const line = position ? ` (line ${text.slice(0, Number(position)).split('\n').length})` : '';
    throw new UserError(
      `${name} is not valid JSON: ${text.trim() === '' ? 'it is empty.' : message.replace(/\s+/g, ' ') + line}`,
    );
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string');
}

export function checkVersion(version: number, newest: number, name: string): void {
  if (version >= 1 && version <= newest) return;
  const remedy = version > newest ? ' A newer release wrote it: upgrade loose-ends.' : '';
  throw new UserError(`${name} has version ${version}, and this release reads version ${newest}.${remedy}`);
}
