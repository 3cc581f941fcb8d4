// A trace may come from another system, so both kinds of path are handled everywhere, and without node:path.

// Patterns here spell out both cases: each test process compiles them, and the `i` flag makes that three times as slow.
const DRIVE = /^[a-zA-Z]:[\\/]/;

export function isAbsolute(file: string): boolean {
  return file.startsWith('/') || isWindowsPath(file);
}

/** Has a scheme, as `https://host/a.js` and `node:fs` do. A drive letter is not one. */
export function isUrl(file: string): boolean {
  return /^[a-zA-Z][a-zA-Z\d+.-]{1,40}:/.test(file);
}

function isWindowsPath(file: string): boolean {
  return DRIVE.test(file) || file.startsWith('\\\\');
}

export function forwardSlashes(file: string): string {
  return file.includes('\\') ? file.replaceAll('\\', '/') : file;
}

export function decodePath(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The path of a `file:` URL, or a path without the query that a loader gave it. Other URLs are left as they are. */
export function toPath(file: string): string {
  if (!file.startsWith('file:')) {
    const query = file.lastIndexOf('?');
    // A question mark in a folder's name, or in the \\?\ prefix of a long Windows path, starts no query.
    return query === -1 || isUrl(file) || /^[^=]*[\\/]/.test(file.slice(query)) ? file : file.slice(0, query);
  }
  const [, host = '', encoded = ''] = /^file:(?:\/\/([^/]*))?([^?#]*)/.exec(file) ?? [];
  const path = decodePath(encoded);
  if (/^[a-zA-Z]:$/.test(host)) return (host + path).replaceAll('/', '\\');
  if (host !== '' && host !== 'localhost') return `//${host}${path}`.replaceAll('/', '\\');
  return DRIVE.test(path.slice(1)) ? path.slice(1).replaceAll('/', '\\') : path;
}

export function directoryOf(file: string): string {
  const end = Math.max(file.lastIndexOf('/'), file.lastIndexOf('\\'));
  return end === 0 ? '/' : file.slice(0, Math.max(end, 0));
}

/** Like `path.resolve(directory, path)`, in the directory's own kind of slash. */
export function resolvePath(directory: string, path: string): string {
  const whole = isAbsolute(path) || directory === '' ? path : `${directory}/${path}`;
  const windows = isWindowsPath(whole);
  const root = /^(?:[a-zA-Z]:[\\/]|\\\\|\/)?/.exec(whole)?.[0] ?? '';
  const segments: string[] = [];
  for (const segment of whole.slice(root.length).split(/[\\/]/)) {
    if (segment === '' || segment === '.') continue;
    if (segment !== '..') segments.push(segment);
    else if (segments.length > 0 && segments.at(-1) !== '..') segments.pop();
    else if (root === '') segments.push(segment);
  }
  const resolved = root + segments.join('/');
  return windows ? resolved.replaceAll('/', '\\') : resolved;
}

/** `file` relative to `cwd`, with forward slashes. It stays absolute when the two are on different drives. */
export function relativePath(file: string, cwd: string): string {
  const path = toPath(file);
  if (isUrl(path)) return path;
  const windows = isWindowsPath(path);
  if (!isAbsolute(path) || !isAbsolute(cwd) || windows !== isWindowsPath(cwd)) return forwardSlashes(path);

  const split = (text: string): string[] => forwardSlashes(resolvePath('', text)).split('/').filter(Boolean);
  const [from, to] = [split(cwd), split(path)];
  const same = (a?: string, b?: string): boolean => (windows ? a?.toLowerCase() === b?.toLowerCase() : a === b);
  let common = 0;
  while (common < from.length && same(from[common], to[common])) common++;
  if (windows && common < (DRIVE.test(path) ? 1 : 2)) return forwardSlashes(path);
  return '../'.repeat(from.length - common) + to.slice(common).join('/') || '.';
}
