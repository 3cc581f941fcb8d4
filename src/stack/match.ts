import picomatch from 'picomatch';
import { packageOf } from './classify.ts';
import { formatFrame, type Frame } from './frame.ts';
import { forwardSlashes, relativePath, toPath } from './paths.ts';

/**
 * Names some frames. A string is a package, a file or folder, a glob, or a function's name. A regular expression is
 * tried on the file, and on the frame as it is printed.
 */
export type FramePattern = string | RegExp | ((frame: Frame) => boolean | undefined);

export type FrameTest = (frame: Frame) => boolean;

/** Whether any of the patterns names a frame. Relative paths and globs start from `cwd`. */
export function frameMatcher(patterns: readonly FramePattern[], cwd: string): FrameTest {
  const given: unknown = patterns;
  if (!Array.isArray(given)) throw new TypeError('Frame patterns must be given as an array');
  const tests = patterns.map((pattern) => compile(pattern, cwd));
  return (frame) => tests.some((test) => test(frame));
}

function compile(pattern: FramePattern, cwd: string): FrameTest {
  if (typeof pattern === 'function') return (frame) => Boolean(pattern(frame));
  const spellings = (file: string): string[] => [relativePath(file, cwd), forwardSlashes(toPath(file))];

  if (typeof pattern !== 'string') {
    // instanceof would refuse a RegExp from another realm, such as Jest's sandbox.
    if (Object.prototype.toString.call(pattern) !== '[object RegExp]') {
      throw new TypeError(`A frame pattern must be a string, a RegExp or a function, not ${String(pattern)}`);
    }
    // search() ignores lastIndex, which makes test() alternate for a global pattern.
    const found = (text: string): boolean => text.search(pattern) !== -1;
    return (frame) => spellings(frame.file).some((file) => found(file) || found(formatFrame({ ...frame, file })));
  }

  const path = forwardSlashes(toPath(pattern)).replace(/^\.\/|\/$/g, '');
  if (path === '') return () => false;
  const matchesGlob = /[*{]/.test(path) ? picomatch(path, { dot: true, windows: false }) : undefined;
  const segments = path.startsWith('/') ? path : `/${path}`;
  return (frame) => {
    const name = packageOf(frame.file);
    if (name === pattern || frame.function === pattern) return true;
    if (matchesGlob) return [...spellings(frame.file), name ?? ''].some((text) => matchesGlob(text));
    // The folders above the project are left out, or "app" would name every frame of a project in /app.
    const file =
      path.startsWith('/') || /^[a-z]:\//i.test(path)
        ? forwardSlashes(toPath(frame.file))
        : relativePath(frame.file, cwd);
    const whole = file.startsWith('/') ? file : `/${file}`;
    return (
      `${whole}/`.includes(`${segments}/`) ||
      whole.replace(/\.\w+$/, '').endsWith(segments) ||
      file.startsWith(`${path}/`)
    );
  };
}
