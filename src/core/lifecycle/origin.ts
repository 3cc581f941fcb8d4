import type { StackHolder } from '../../stack/capture.ts';
import { isWithin, type Site } from '../../source/marks/site.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import type { FindingFrame } from '../findings/finding.ts';
import { isHoldingWeakly } from '../intercept/weakly.ts';
import { LazyList } from './lazy-list.ts';

/** A chain of work that re-arms itself must not keep all of its history alive. */
const MAX_HOPS = 8;

export interface StackReader {
  frames(holder: StackHolder): Iterator<Frame, void>;
  /** Undefined where only the frames can tell. */
  files(holder: StackHolder): string[] | undefined;
  /** An unread capture keeps each frame's function and `this` alive. */
  flatten(holder: StackHolder): void;
}

let outerLimit = 0;

/** Where something was started. Capturing is cheap, and the stack is read only as far as it is asked for. */
export class Origin {
  /** The origin of the callback that this was started from. */
  from: Origin | undefined;
  /** The async context in which it was captured. */
  context: unknown;
  /** It may be some other work's, so it serves only a stack that has no line of the project. */
  isLastResort = false;
  #hops: number;
  /** First the number of frames to capture, then the capture, then its frames once they are asked for. */
  #stack: number | StackHolder | LazyList<Frame>;
  readonly #reader: StackReader;

  constructor(depth: number, from: Origin | undefined, reader: StackReader) {
    this.#reader = reader;
    this.from = from && from.#hops >= MAX_HOPS ? from.from : from;
    this.#hops = this.from ? this.from.#hops + 1 : 0;
    this.#stack = depth;
  }

  get isBlank(): boolean {
    return typeof this.#stack === 'number';
  }

  /**
   * Returns what to give to `Error.captureStackTrace`, and `close` must follow. A hook makes that call itself, since V8
   * works through each frame above the boundary too, and three of ours would add a sixth to the cost.
   */
  open(): StackHolder {
    outerLimit = Error.stackTraceLimit;
    Error.stackTraceLimit = this.#stack as number;
    return (this.#stack = {});
  }

  close(): void {
    Error.stackTraceLimit = outerLimit;
    if (isHoldingWeakly()) this.#reader.flatten(this.#stack as StackHolder);
  }

  shareStackOf(other: Origin): void {
    this.#stack = other.#stack;
  }

  get frames(): Frame[] {
    return this.#reading().all();
  }

  /** The frames down to the first that `isLast` accepts. Mapping is slow, so a question about the top asks this way. */
  framesTo(isLast: (frame: Frame, index: number) => boolean): Frame[] {
    return this.#reading().to(isLast);
  }

  /** For each call, innermost first, a file that tells whose code it is. Unlike frames, these mostly need no source map. */
  get files(): string[] {
    const stack = this.#stack;
    const files = typeof stack === 'number' || stack instanceof LazyList ? undefined : this.#reader.files(stack);
    return files ?? this.frames.filter(isCallFrame).map(({ file }) => file);
  }

  #reading(): LazyList<Frame> {
    if (this.#stack instanceof LazyList) return this.#stack;
    return (this.#stack = new LazyList(this.#reader.frames(typeof this.#stack === 'number' ? {} : this.#stack)));
  }

  /** The test's statement under which it was started. */
  get statement(): Statement | undefined {
    return this.from?.statement;
  }

  /** Whether its lines tell how the calls of `stack` came about. */
  explains(stack: Frame[]): boolean {
    return !this.isLastResort || !stack.some(isUserFrame);
  }

  /** This origin, then each that led to it. */
  chain(): Origin[] {
    return this.from ? [this, ...this.from.chain()] : [this];
  }
}

export const frameOfSite = ({ file, line, column }: Site): Frame => ({ file, line, column });

const NO_READER: StackReader = { frames: () => [].values(), files: () => undefined, flatten() {} };

/** One run of a marked statement of a test or a helper. It is the origin of all that it starts, and needs no stack. */
export class Statement extends Origin {
  readonly site: Site;
  /** The statement that called its function, or that started the work which did. */
  readonly parent: Statement | undefined;
  /** How many stacks its short-lived work has taken. */
  stacks = 0;
  /** Immediates are counted apart, so that a few file reads do not use up their stacks. */
  immediateStacks = 0;
  /** How many timers and immediates it has started. */
  started = 0;
  /** It dropped a thenable. Only its own work has run under it since. */
  isDropped = false;
  /** A function that is written inside it has run. */
  hasCalledBack = false;

  constructor(site: Site, from: Origin | undefined) {
    super(0, from, NO_READER);
    this.site = site;
    this.parent = from?.statement;
  }

  override get isBlank(): boolean {
    return false;
  }

  override get frames(): Frame[] {
    return [frameOfSite(this.site)];
  }

  override framesTo(): Frame[] {
    return this.frames;
  }

  override get statement(): Statement {
    return this;
  }

  /** This statement, then each one that it ran under. */
  lineage(): Statement[] {
    return this.parent ? [this, ...this.parent.lineage()] : [this];
  }

  /** Nothing marks a statement's end, so one may have been left behind by a helper that returned. The stack tells. */
  override explains(stack: Frame[]): boolean {
    const isShown = ({ site }: Statement): boolean => stack.some((frame) => isWithin(site, frame));
    if (this.isDropped) return !isShown(this);
    return !stack.some(({ file }) => file === this.site.file) && !this.lineage().some(isShown);
  }
}

/** False for a built-in function. */
export function hasLine({ line }: Frame): boolean {
  return line !== undefined;
}

/** A call that is on the stack, and not a function that merely awaits it. */
export function isCallFrame(frame: Frame): boolean {
  return hasLine(frame) && !frame.async;
}

export function isUserFrame(frame: Frame): boolean {
  return frame.line !== undefined && classifyFile(frame.file) === 'user';
}

const placesAsRun = new WeakMap<Frame, Frame>();

/** Remembers where a frame was before a source map moved it to another file. */
export function noteMapping(mapped: Frame, asRun: Frame): Frame {
  if (mapped.file !== asRun.file) placesAsRun.set(mapped, asRun);
  return mapped;
}

/** The frame in the file that ran. A library's map may name sources that it does not ship. */
export function asRun(frame: Frame): Frame {
  return placesAsRun.get(frame) ?? frame;
}

export function lineKey(frame: Frame): string {
  return `${frame.file}:${frame.line}`;
}

/** Continues a stack across async gaps, with the calls that scheduled it, where they add a line of user code. */
export function withScheduling(frames: Frame[], from: Origin | undefined): FindingFrame[] {
  const stack: FindingFrame[] = [...frames];
  const seen = new Set(frames.map(lineKey));
  for (const origin of from?.chain() ?? []) {
    const news = origin.explains(stack)
      ? origin.frames.filter((frame) => isUserFrame(frame) && !seen.has(lineKey(frame)))
      : [];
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
