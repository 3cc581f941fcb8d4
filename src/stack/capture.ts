import { parseLine } from './parse.ts';

/** A function that is running now. A capture starts at the frame that called it. */
export type Boundary = (...args: never[]) => unknown;

export interface StackHolder {
  stack?: unknown;
}

/** Every capture of call sites goes to this one object, since preparing a new one for a stack is slow. */
export const sitesHolder: StackHolder = {};
let capturedSites: NodeJS.CallSite[] | undefined;

// Not returned, or the holder would keep each frame's `this` alive until the next capture.
function keepSites(_: Error, sites: NodeJS.CallSite[]): void {
  capturedSites = sites;
}

/**
 * Up to `limit` of V8's call site objects, which cost far less than text. Undefined where they cannot be had: in
 * Firefox and Safari, with a frozen `Error`, or inside another `prepareStackTrace`.
 */
export function captureSites(boundary: Boundary, limit: number): NodeJS.CallSite[] | undefined {
  const outer = startCapture(limit);
  if (outer === undefined) return undefined;
  try {
    Error.captureStackTrace(sitesHolder, boundary);
    return readSites();
  } finally {
    endCapture(outer);
  }
}

/** The call sites of an earlier capture that nobody has read. V8 gives them out once, and only if it formats lazily. */
export function sitesIn(holder: StackHolder): NodeJS.CallSite[] | undefined {
  const outer = startCapture(Error.stackTraceLimit);
  if (outer === undefined) return undefined;
  try {
    return readSites(holder);
  } finally {
    endCapture(outer);
  }
}

/** What `Error` had before a capture. */
interface Settings {
  limit: number;
  hook: ErrorConstructor['prepareStackTrace'];
  hasHook: boolean;
}

/** Readies `Error` for a capture into `sitesHolder`. Unless this gives undefined, `endCapture` must follow. */
export function startCapture(limit: number): Settings | undefined {
  const outer = { limit: Error.stackTraceLimit, hook: Error.prepareStackTrace, hasHook: 'prepareStackTrace' in Error };
  if (typeof outer.limit !== 'number' || typeof Error.captureStackTrace !== 'function') return undefined;
  try {
    Error.stackTraceLimit = limit;
    Error.prepareStackTrace = keepSites;
    return outer;
  } catch {
    Reflect.set(Error, 'stackTraceLimit', outer.limit);
    return undefined;
  }
}

export function readSites(holder = sitesHolder): NodeJS.CallSite[] | undefined {
  void holder.stack;
  return capturedSites;
}

export function endCapture({ limit, hook, hasHook }: Settings): void {
  capturedSites = undefined;
  Error.stackTraceLimit = limit;
  if (hasHook) Error.prepareStackTrace = hook;
  else Reflect.deleteProperty(Error, 'prepareStackTrace');
}

/** Captures now, in any engine. The function that it returns formats the frames, which is most of the cost. */
export function captureLines(boundary: Boundary, limit: number): () => string[] {
  const { stackTraceLimit } = Error;
  const isExact = typeof Error.captureStackTrace === 'function';
  // Reflect.set fails quietly on a frozen Error, whose own limit then has to do.
  const setLimit = (value: number): boolean =>
    'stackTraceLimit' in Error && Reflect.set(Error, 'stackTraceLimit', value);
  setLimit(isExact ? limit : limit + 10);
  const holder: StackHolder = isExact ? {} : new Error();
  if (isExact) Error.captureStackTrace(holder, boundary);
  setLimit(stackTraceLimit);

  return () => {
    const lines = frameLines(holder);
    const start = isExact ? 0 : lines.findIndex((line) => parseLine(line)?.function?.endsWith(boundary.name)) + 1;
    return lines.slice(start, start + limit);
  };
}

function frameLines(holder: StackHolder): string[] {
  try {
    const { stack } = holder;
    return typeof stack === 'string' ? stack.split('\n').filter((line) => parseLine(line) !== undefined) : [];
  } catch {
    // Someone's prepareStackTrace threw.
    return [];
  }
}
