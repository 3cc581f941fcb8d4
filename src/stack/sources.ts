import { BoundedCache } from './bounded-cache.ts';
import { fileSystem, hostProcess, workingDirectory } from './host.ts';
import { isUrl, toPath } from './paths.ts';

const MEGABYTE = 2 ** 20;
const MAX_SOURCE_BYTES = 16 * MEGABYTE;

let sources: BoundedCache<{ stamp: string; text: string | undefined }> | undefined;

/** Changes when the file does. Undefined unless the path is a regular file: a pipe or a device could block for ever. */
export function stampOf(path: string, maxBytes = Infinity): string | undefined {
  if (isUrl(path) || isOnAnotherMachine(path)) return undefined;
  try {
    const stats = fileSystem()?.stat(path);
    return stats?.isFile() && stats.size <= maxBytes ? `${stats.size}:${stats.mtimeMs}` : undefined;
  } catch {
    return undefined;
  }
}

/** Windows connects to whatever host a path names, and a trace can name any. The project's own share is fine. */
function isOnAnotherMachine(path: string): boolean {
  if (hostProcess()?.platform !== 'win32') return false;
  const hostOf = (text: string): string | undefined =>
    /^[\\/]{2}(?!\?[\\/][a-z]:)([^\\/]+)/i.exec(text)?.[1]?.toLowerCase();
  return hostOf(path) !== undefined && hostOf(path) !== hostOf(workingDirectory());
}

/** A local file's text without its byte-order mark, or undefined when it is missing, unreadable or too large. */
export function readText(path: string, maxBytes: number): string | undefined {
  if (stampOf(path, maxBytes) === undefined) return undefined;
  try {
    const bytes = fileSystem()?.read(path);
    if (bytes === undefined) return undefined;
    if (bytes[0] === 0xfe && bytes[1] === 0xff) bytes.swap16();
    const text = bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8');
    return text.startsWith('\ufeff') ? text.slice(1) : text;
  } catch {
    return undefined;
  }
}

/** The text of a source file of up to 16 MB, given as a path or a `file:` URL. Never throws. */
export function readSource(file: string): string | undefined {
  const path = toPath(file);
  const stamp = stampOf(path);
  if (stamp === undefined) return undefined;
  sources ??= new BoundedCache(MAX_SOURCE_BYTES);
  const cached = sources.get(path);
  if (cached?.stamp === stamp) return cached.text;
  const text = readText(path, MAX_SOURCE_BYTES);
  sources.set(path, { stamp, text }, 1024 + (text?.length ?? 0));
  return text;
}
