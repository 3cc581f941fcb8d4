import {
  type Boundary,
  captureLines,
  captureSites,
  endCapture,
  readSites,
  sitesHolder,
  startCapture,
} from './capture.ts';
import { findFrame, frameOfSite, MAX_DEPTH } from './find-frame.ts';
import type { Frame } from './frame.ts';
import { workingDirectory } from './host.ts';
import { frameMatcher, type FramePattern, type FrameTest } from './match.ts';
import { parseLine } from './parse.ts';
import { directoryOf, isAbsolute, isUrl, resolvePath, toPath } from './paths.ts';

export interface CallSiteOptions {
  /** How many more frames to go up. */
  depth?: number;
  /** Frames to pass over, such as those of a wrapper's file or package. */
  skip?: readonly FramePattern[];
}

let skipTests: WeakMap<readonly FramePattern[], FrameTest> | undefined;

// None of these functions ends in a call: Safari and Bun would take it off the stack, and it marks where to start.

/** The source-mapped frame that called the function which calls this. Undefined when nothing did. */
export function callSite(options?: CallSiteOptions): Frame | undefined {
  // V8 decodes every frame that it passes on the way here, so the usual case captures with none of ours in between.
  const outer = options === undefined ? startCapture(2) : undefined;
  let site: NodeJS.CallSite | undefined;
  if (outer !== undefined) {
    try {
      Error.captureStackTrace(sitesHolder, callSite);
      site = readSites()?.[1];
    } finally {
      endCapture(outer);
    }
  }
  let frame = site && frameOfSite(site);
  if (frame?.line === undefined) frame = findFrame(callSite, 1 + depthOf(options), skipTest(options?.skip));
  return frame && { ...frame };
}

/**
 * The file at a position on the stack, as the package get-caller-file gives it: 1 is the file that calls this and 2 its
 * caller. It is not source-mapped, and is a `file:` URL for an ES module.
 */
export function getCallerFile(position = 2): string | undefined {
  if (position >= Error.stackTraceLimit) {
    // Word for word, spelling included: callers of that package match on it.
    throw new TypeError(
      `getCallerFile(position) requires position be less then Error.stackTraceLimit but position was: \`${position}\` and Error.stackTraceLimit was: \`${Error.stackTraceLimit}\``,
    );
  }
  return runningFrames(runningFrames, position + 1)[position]?.file || undefined;
}

/**
 * An absolute path, or in a browser a URL, for `path` relative to the module that calls this. With `depth: 1` it is
 * relative to the caller of the function that calls this. An absolute URL is returned as it is.
 */
export function resolveFromCaller(path: string, options: CallSiteOptions = {}): string {
  if (typeof path !== 'string') throw new TypeError(`resolveFromCaller needs a path, and got ${typeof path}`);
  const depth = depthOf(options);
  const isSkipped = skipTest(options.skip);
  if (isUrl(path)) return path;
  // Not mapped: files that are read at run time lie beside the code that runs.
  const caller = runningFrames(resolveFromCaller, depth + MAX_DEPTH)
    .slice(depth)
    .map((frame) => ({ ...frame, file: toPath(frame.file) }))
    .find((frame) => (isAbsolute(frame.file) || frame.file.includes('://')) && !isSkipped?.(frame));
  if (caller === undefined)
    throw new Error(`Cannot resolve ${JSON.stringify(path)}: no calling module is on the stack`);
  return isUrl(caller.file) ? new URL(path, caller.file).href : resolvePath(directoryOf(caller.file), path);
}

function runningFrames(boundary: Boundary, limit: number): Frame[] {
  const frames =
    captureSites(boundary, limit)?.map((site) => {
      const name = site.getFunctionName();
      return { file: site.getFileName() ?? '', ...(name && { function: name }) };
    }) ?? captureLines(boundary, limit)().map((line) => parseLine(line) ?? { file: '' });
  return [...frames];
}

function depthOf({ depth = 0 }: CallSiteOptions = {}): number {
  if (Number.isInteger(depth) && depth >= 0) return depth;
  throw new TypeError(`depth must be a whole number of frames, not ${String(depth)}`);
}

/** Compiled once for each list, and asked once for each place. */
function skipTest(patterns: readonly FramePattern[] | undefined): FrameTest | undefined {
  if (patterns === undefined) return undefined;
  let test = skipTests?.get(patterns);
  if (test === undefined) {
    test = remembering(frameMatcher(patterns, workingDirectory()));
    (skipTests ??= new WeakMap()).set(patterns, test);
  }
  return test;
}

export function remembering<Result>(compute: (frame: Frame) => Result): (frame: Frame) => Result {
  const results = new WeakMap<Frame, Result>();
  return (frame) => {
    let result = results.get(frame);
    if (result === undefined) results.set(frame, (result = compute({ ...frame })));
    return result;
  };
}
