import { classifyFile } from '../stack/classify.ts';
import type { Frame } from '../stack/frame.ts';
import { parseStack } from '../stack/parse.ts';
import { mapFrame } from '../stack/source-map.ts';
import type { FindingFrame } from './finding.ts';
import { session } from './session.ts';

/** Deep enough to get from inside a framework down to the test's own line. */
export const FULL_DEPTH = 80;
/** A chain of work that re-arms itself must not keep all of its history alive. */
const MAX_HOPS = 8;

// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type -- only its identity matters
type Boundary = Function;

const HOOK_MODULES = /^node:(internal\/)?(async_hooks|async_local_storage|promise_hooks)/;

let Holder: ObjectConstructor = Object;

/** A runner maps stacks in `Error.prepareStackTrace`, which applies to objects of the realm that it is set in. */
export function captureStacksIn(global: typeof globalThis): void {
  Holder = global.Object;
}

/** Frames of a stack's text, mapped and without ours. The runner's own hook has mapped what it transformed. */
export function framesOf(stack: unknown): Frame[] {
  const frames = parseStack(stack);
  return (session.platform.mapFrames?.(frames) ?? frames.map(mapFrame)).filter(
    ({ file }) => !session.platform.isOwnFile(file) && !HOOK_MODULES.test(file),
  );
}

/** Where something was started. Capturing is cheap, and the stack is formatted only if `frames` is read. */
export class Origin {
  /** The origin of the callback that this was started from. */
  from: Origin | undefined;
  /** It is that of a promise with a parent. If that is an `await`, what follows runs in the same function. */
  isContinued = false;
  #hops: number;
  #holder: { stack?: unknown } | undefined;
  #frames: Frame[] | undefined;

  /** Captures `depth` frames below the call of `boundary`. */
  constructor(depth: number, boundary: Boundary, from: Origin | undefined) {
    this.from = from && from.#hops >= MAX_HOPS ? from.from : from;
    this.#hops = this.from ? this.from.#hops + 1 : 0;
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = depth;
    Error.captureStackTrace((this.#holder = new Holder()), boundary);
    Error.stackTraceLimit = limit;
  }

  get frames(): Frame[] {
    if (this.#frames) return this.#frames;
    try {
      this.#frames = framesOf(this.#holder?.stack);
    } catch {
      // Somebody else's prepareStackTrace threw.
      this.#frames = [];
    }
    this.#holder = undefined;
    return this.#frames;
  }

  /** Forgets the steps between this origin and the first, which for the awaits of one function say nothing new. */
  skipToFirst(): void {
    while (this.from?.from) this.from = this.from.from;
    this.#hops = this.from ? 1 : 0;
  }

  /** This origin, then each that led to it. */
  chain(): Origin[] {
    return this.from ? [this, ...this.from.chain()] : [this];
  }
}

let continuation: Origin | undefined;

/** Says which promise's continuation is running, if any. */
export function setContinuation(origin: Origin | undefined): void {
  continuation = origin;
}

export function currentContinuation(): Origin | undefined {
  return continuation;
}

/** Where the running callback was scheduled. */
export function scheduledFrom(): Origin | undefined {
  return continuation ?? session.platform.runningOrigin();
}

/** The origin of the call to `boundary`, which is running now. */
export function originOfCall(boundary: Boundary, depth = FULL_DEPTH): Origin {
  return new Origin(depth, boundary, scheduledFrom());
}

export function isUserFrame(frame: Frame): boolean {
  return frame.line !== undefined && classifyFile(frame.file) === 'user';
}

export function lineKey(frame: Frame): string {
  return `${frame.file}:${frame.line}`;
}

/** Continues a stack across async gaps, with the calls that scheduled it, where they add a line of user code. */
export function withScheduling(frames: Frame[], from: Origin | undefined): FindingFrame[] {
  const stack: FindingFrame[] = [...frames];
  const seen = new Set(frames.map(lineKey));
  for (const origin of from?.chain() ?? []) {
    const isAwait = origin.isContinued && origin.frames[0]?.line !== undefined;
    const news = origin.frames
      .slice(Number(isAwait))
      .filter((frame) => isUserFrame(frame) && !seen.has(lineKey(frame)));
    news.forEach((frame, index) => {
      seen.add(lineKey(frame));
      stack.push(index === 0 ? { ...frame, scheduled: true } : frame);
    });
  }
  return stack;
}

export function traceOf(origin: Origin | undefined): FindingFrame[] {
  return origin ? withScheduling(origin.frames, origin.from) : [];
}
