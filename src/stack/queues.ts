import { type Boundary, captureLines } from './capture.ts';
import { classifyFile } from './classify.ts';
import type { Frame } from './frame.ts';
import { shared } from './host.ts';
import { disguise, hasMethods, isObject, isPlainPromise, type Method, methodNames, overlay } from './overlay.ts';
import { parseLine } from './parse.ts';
import { addSection, type Lines } from './sections.ts';
import { mapFrame } from './source-map.ts';

const QUEUED_FRAMES = 20;

/** Where a command was queued. Store it with the command. */
export interface CommandOrigin {
  /** The first frame of your own code in the call, source-mapped. */
  readonly frame: Frame | undefined;
  /** Adds the call to the error's stack, and returns the error. */
  blame<Thrown>(error: Thrown): Thrown;
}

export interface TraceQueueOptions {
  /** Called as each call returns, to give its origin to the command that a library has just stored. */
  onCall?: (origin: CommandOrigin) => void;
}

/** A queue and its user may load different builds of this module. */
const queuing = (): { running: CommandOrigin | undefined; byArgument: WeakMap<object, CommandOrigin> } =>
  shared('queues', () => ({ running: undefined, byArgument: new WeakMap() }));

function originOf(lines: Lines): CommandOrigin {
  return {
    get frame() {
      const frames = lines().flatMap((line) => parseLine(line) ?? []);
      const frame = frames.find((each) => each.line !== undefined && classifyFile(each.file) === 'user') ?? frames[0];
      return frame && mapFrame(frame);
    },
    blame(error) {
      addSection(error, 'queued', lines);
      return error;
    },
  };
}

function originAt(boundary: Boundary): CommandOrigin {
  const lines = captureLines(boundary, QUEUED_FRAMES);
  return originOf(lines);
}

function runAs<Result>(origin: CommandOrigin | undefined, call: () => Result): Result {
  const state = queuing();
  const outer = state.running;
  state.running = origin;
  try {
    return call();
  } finally {
    state.running = outer;
  }
}

/**
 * For a queue that stores plain data. Call it while a command is being stored: the origin is the running call of a
 * `traceQueue` API, or else the call of the function that asks.
 */
export function commandOrigin(): CommandOrigin;
/** The origin of the latest call of a `traceQueue` API that was given this object. */
export function commandOrigin(command: object): CommandOrigin | undefined;
export function commandOrigin(...given: [object?]): CommandOrigin | undefined {
  const { running, byArgument } = queuing();
  if (given.length > 0) return byArgument.get(given[0] as object);
  if (running) return running;
  const lines = captureLines(commandOrigin, QUEUED_FRAMES + 1);
  return originOf(() => lines().slice(1));
}

/** Wraps a function that is about to be queued. When it later throws or rejects, the stack shows who queued it. */
export function traceTask<Task extends (...args: never[]) => unknown>(task: Task): Task {
  if (typeof task !== 'function') throw new TypeError(`traceTask needs a function, and got ${typeof task}`);
  const origin = originAt(traceTask);
  return blaming(task as unknown as Method, origin) as unknown as Task;
}

/**
 * Wraps a function, or an object's methods, that queue work for later. A failure of a function passed in, or of the
 * promise returned, shows the line that queued it.
 */
export function traceQueue<Api extends object>(api: Api, options: TraceQueueOptions = {}): Api {
  if (typeof api !== 'function' && !isObject(api))
    throw new TypeError(`traceQueue needs a function or an object, and got ${typeof api}`);
  const onCall = options?.onCall;
  if (onCall !== undefined && typeof onCall !== 'function')
    throw new TypeError(`onCall must be a function, not ${typeof onCall}`);
  if (typeof api === 'function') return queueing(api, { onCall }) as Api;
  const view: Api = overlay(api, (_, value) =>
    typeof value === 'function' ? queueing(value as Method, { onCall }, api, view) : value,
  );
  return view;
}

/** A chain goes on through a new object with commands of the same names. Any other result keeps its identity. */
function continuesChain(result: object, api: object | undefined, { onCall }: TraceQueueOptions): boolean {
  if (api && result.constructor === api.constructor && result.constructor !== Object) return true;
  if (!hasMethods(result)) return false;
  if (onCall) return true;
  const commands = api ? methodNames(api) : [];
  return methodNames(result).some((name) => !/^(?:then|catch|finally)$/.test(name) && commands.includes(name));
}

function queueing(enqueue: Method, options: TraceQueueOptions, api?: object, view?: object): Method {
  function traced(this: unknown, ...args: unknown[]): unknown {
    const origin = originAt(traced);
    for (const arg of args) if (isObject(arg)) queuing().byArgument.set(arg, origin);
    const tasks = args.map((arg) => (typeof arg === 'function' ? blaming(arg as Method, origin) : arg));
    const result = runAs(origin, () => enqueue.apply(api ?? this, tasks));
    options.onCall?.(origin);
    if (!isObject(result) || isPlainPromise(result)) return blameRejection(result, origin);
    if (result === api) return view;
    return continuesChain(result, api, options) ? traceQueue(result, options) : result;
  }
  return disguise(traced, enqueue);
}

function blaming(task: Method, origin: CommandOrigin): Method {
  function queuedTask(this: unknown, ...args: unknown[]): unknown {
    try {
      // What a task queues has an origin of its own, even if the task is run at once.
      const result = runAs(undefined, () => task.apply(this, args));
      return blameRejection(result, origin);
    } catch (error) {
      throw origin.blame(error);
    }
  }
  return disguise(queuedTask, task);
}

function blameRejection(result: unknown, origin: CommandOrigin): unknown {
  if (!isPlainPromise(result)) return result;
  return result.catch((error: unknown) => {
    throw origin.blame(error);
  });
}
