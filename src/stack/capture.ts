import { parseLine } from './parse.ts';

/** A function that is running now. A capture starts at the frame that called it. */
export type Boundary = (...args: never[]) => unknown;

interface Holder {
  stack?: unknown;
}

let capturedSites: NodeJS.CallSite[] | undefined;
let sitesHolder: Holder | undefined;

// Not returned, or the holder would keep each frame's `this` alive until the next capture.
function keepSites(_: Error, sites: NodeJS.CallSite[]): void {
  capturedSites = sites;
}

/**
 * Up to `limit` of V8's call site objects, which cost far less than text. Undefined where they cannot be had: in
 * Firefox and Safari, with a frozen `Error`, or inside another `prepareStackTrace`.
 */
export function captureSites(boundary: Boundary, limit: number): NodeJS.CallSite[] | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  if (typeof stackTraceLimit !== 'number') return undefined;
  const hadHook = prepareStackTrace !== undefined || 'prepareStackTrace' in Error;
  try {
    Error.stackTraceLimit = limit;
    Error.prepareStackTrace = keepSites;
    Error.captureStackTrace((sitesHolder ??= {}), boundary);
    void sitesHolder.stack;
    return capturedSites;
  } catch {
    return undefined;
  } finally {
    capturedSites = undefined;
    if (Error.stackTraceLimit !== stackTraceLimit) Error.stackTraceLimit = stackTraceLimit;
    if (!hadHook) Reflect.deleteProperty(Error, 'prepareStackTrace');
    else if (Error.prepareStackTrace !== prepareStackTrace) Error.prepareStackTrace = prepareStackTrace;
  }
}

/** Captures now, in any engine. The function that it returns formats the frames, which is most of the cost. */
export function captureLines(boundary: Boundary, limit: number): () => string[] {
  const { stackTraceLimit } = Error;
  const isExact = typeof Error.captureStackTrace === 'function';
  // Reflect.set fails quietly on a frozen Error, whose own limit then has to do.
  const setLimit = (value: number): boolean =>
    'stackTraceLimit' in Error && Reflect.set(Error, 'stackTraceLimit', value);
  setLimit(isExact ? limit : limit + 10);
  const holder: Holder = isExact ? {} : new Error();
  if (isExact) Error.captureStackTrace(holder, boundary);
  setLimit(stackTraceLimit);

  return () => {
    const lines = frameLines(holder);
    const start = isExact ? 0 : lines.findIndex((line) => parseLine(line)?.function?.endsWith(boundary.name)) + 1;
    return lines.slice(start, start + limit);
  };
}

function frameLines(holder: Holder): string[] {
  try {
    const { stack } = holder;
    return typeof stack === 'string' ? stack.split('\n').filter((line) => parseLine(line) !== undefined) : [];
  } catch {
    // Someone's prepareStackTrace threw.
    return [];
  }
}
