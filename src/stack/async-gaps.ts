import { captureLines } from './capture.ts';
import { disguise, isObject, isPlainPromise, type Method, overlay } from './overlay.ts';

const MAX_SECTIONS = 50;
const QUEUED_FRAMES = 20;

type Lines = () => string[];

/** What each error's stack has gained, so that nothing is added twice and a reused error stops growing. */
let additions: WeakMap<object, { label: string; lines: Lines }[]> | undefined;

/**
 * For callback code: `if (passError(err, callback)) return`. Adds the calling line to the error's stack and hands the
 * error to `callback`, or throws it when there is none. A string becomes an Error. Without an error it returns false.
 */
export function passError(error: unknown, callback?: ((error: Error, ...rest: never[]) => unknown) | null): boolean {
  if (!error) return false;
  let passed = error;
  if (typeof error === 'string') {
    passed = new Error(error);
    Error.captureStackTrace?.(passed, passError);
  } else {
    addSection(error, 'passed on', captureLines(passError, 1));
  }
  if (typeof callback !== 'function') throw passed as Error;
  callback(passed as Error);
  return true;
}

/** Wraps a function that is about to be queued. When it later throws or rejects, the stack shows who queued it. */
export function traceTask<Task extends (...args: never[]) => unknown>(task: Task): Task {
  if (typeof task !== 'function') throw new TypeError(`traceTask needs a function, and got ${typeof task}`);
  const queuedAt = captureLines(traceTask, QUEUED_FRAMES);
  return blaming(task as unknown as Method, queuedAt) as unknown as Task;
}

/**
 * Wraps a function, or an object's methods, that queue work for later. A failure of a function passed in, or of the
 * promise returned, shows the line that queued it.
 */
export function traceQueue<Api extends object>(api: Api): Api {
  if (typeof api === 'function') return queueing(api) as Api;
  if (!isObject(api)) throw new TypeError(`traceQueue needs a function or an object, and got ${typeof api}`);
  const view: Api = overlay(api, (_, value) =>
    typeof value === 'function' ? queueing(value as Method, api, view) : value,
  );
  return view;
}

function queueing(enqueue: Method, api?: object, view?: object): Method {
  function traced(this: unknown, ...args: unknown[]): unknown {
    const queuedAt = captureLines(traced, QUEUED_FRAMES);
    const tasks = args.map((arg) => (typeof arg === 'function' ? blaming(arg as Method, queuedAt) : arg));
    const result = enqueue.apply(api ?? this, tasks);
    if (api === undefined || !isObject(result) || isPlainPromise(result)) return blameRejection(result, queuedAt);
    // A chain goes on through the same object, or through a new one of its class.
    if (result === api) return view;
    return result.constructor === api.constructor && result.constructor !== Object ? traceQueue(result) : result;
  }
  return disguise(traced, enqueue);
}

function blaming(task: Method, queuedAt: Lines): Method {
  function queuedTask(this: unknown, ...args: unknown[]): unknown {
    try {
      return blameRejection(task.apply(this, args), queuedAt);
    } catch (error) {
      addSection(error, 'queued', queuedAt);
      throw error;
    }
  }
  return disguise(queuedTask, task);
}

function blameRejection(result: unknown, queuedAt: Lines): unknown {
  if (!isPlainPromise(result)) return result;
  return result.catch((error: unknown) => {
    addSection(error, 'queued', queuedAt);
    throw error;
  });
}

/** Written into `stack`, in the engine's own format, so that every logger and runner shows it. */
function addSection(error: unknown, label: string, lines: Lines): void {
  try {
    if (!isObject(error) || typeof error.stack !== 'string') return;
    const added = (additions ??= new WeakMap()).get(error) ?? [];
    if (added.length === MAX_SECTIONS || added.some((section) => section.lines === lines)) return;
    const heading = added.at(-1)?.label === label && label === 'passed on' ? [] : [`    --- ${label} ---`];
    error.stack = [error.stack.trimEnd(), ...heading, ...lines()].join('\n');
    additions.set(error, [...added, { label, lines }]);
  } catch {
    // A frozen error is passed on as it is.
  }
}
