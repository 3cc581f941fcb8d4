/** backburner.js, which is Ember's run loop. */
import { type AnyFunction, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import type { Task, Tasks } from '../../core/library.ts';
import { guarded } from '../../core/lifecycle/session.ts';

interface Backburner {
  /** One flat list, with six entries for each job: when it is due, its id, target, function, arguments and stack. */
  _timers: unknown[];
  /** The run loop that is open. A job that is scheduled without one begins an autorun, which a microtask ends. */
  currentInstance: object | null;
  _platform: { now(): number };
  cancel(job: unknown): boolean;
}

/** What `schedule` returns. A queue's list has four entries for each job: its target, function, arguments and stack. */
interface QueuedJob {
  queue: { name: string; _queue: unknown[] };
  method: unknown;
}

const TIMER_ENTRIES = 6;
const QUEUE_ENTRIES = 4;

function isBackburner(loop: object): loop is Backburner {
  const { _timers, _platform } = loop as Partial<Backburner>;
  return Array.isArray(_timers) && _platform !== undefined && 'scheduleOnce' in loop;
}

/** Where the job whose second entry is `value` starts in a flat list, or -1. */
function indexOfJob(list: unknown[], entries: number, value: unknown): number {
  for (let index = 0; index < list.length; index += entries) if (list[index + 1] === value) return index;
  return -1;
}

function nameOf(call: string, method: unknown): string {
  const name = typeof method === 'function' ? method.name : '';
  return `The run loop's ${call} job${name && ` "${name}"`}`;
}

function timedTask(loop: Backburner, call: string, id: unknown): Task | undefined {
  const find = (): number => indexOfJob(loop._timers, TIMER_ENTRIES, id);
  const index = find();
  if (index === -1) return undefined;
  return {
    name: nameOf(`${call}()`, loop._timers[index + 3]),
    hint: "Wait for it with Ember's `await settled()`, or `cancel()` it when its owner is destroyed.",
    delay: (loop._timers[index] as number) - loop._platform.now(),
    isPending: () => find() !== -1,
    cancel: () => void loop.cancel(id),
  };
}

function queuedTask({ queue, method }: QueuedJob): Task {
  return {
    name: nameOf(queue.name, method),
    hint: 'Its run loop was begun and never ended. Call `end()`, or use `run()`.',
    isPending: () => indexOfJob(queue._queue, QUEUE_ENTRIES, method) !== -1,
  };
}

/**
 * Call it before a job begins an autorun, and the result with that job. If an async test returns without yielding, its
 * runner hears of that one microtask after the job has run, so the job counts as pending for one more.
 */
function expectAutorun(): (task: Task) => Task {
  let queued: Task | undefined;
  let wasLeft = false;
  void Promise.resolve()
    .then(() => void (wasLeft = queued?.isPending() ?? false))
    .then(() => (wasLeft = false));
  return (task) => {
    queued = task;
    return {
      name: `${task.name}, in an autorun,`,
      hint: "Wait for it with Ember's `await settled()`, or schedule it inside `run()`.",
      runsInMicrotask: true,
      isPending: () => wasLeft || task.isPending(),
    };
  };
}

function afterEachCall(loop: object, key: string, listener: (boundary: AnyFunction, result: unknown) => void): void {
  replaceMethod(loop, key, (original) => {
    return function schedule(this: unknown, ...args: unknown[]): unknown {
      const result: unknown = Reflect.apply(original, this, args);
      if (this === loop) guarded(() => listener(schedule, result));
      return result;
    };
  });
}

export function watchBackburner(loop: object, tasks: Tasks): boolean {
  if (!isBackburner(loop)) return false;
  if (!isFirstTime(loop, 'jobs')) return true;
  // All timed jobs share one timer, which is set again by whoever changes the first of them.
  replaceMethod(loop._platform, 'setTimeout', (original) => {
    return function (this: unknown, ...args: unknown[]): unknown {
      return tasks.asUpkeep((): unknown => Reflect.apply(original, this, args));
    };
  });
  for (const call of ['later', 'debounce', 'throttle']) {
    afterEachCall(loop, call, (boundary, id) => {
      const task = timedTask(loop, call, id);
      // A debounce or throttle that is called again returns the id of the job that it has.
      if (task) tasks.begin(boundary, task, id);
    });
  }
  for (const call of ['schedule', 'scheduleOnce', 'scheduleIterable']) {
    replaceMethod(loop, call, (original) => {
      return function schedule(this: unknown, ...args: unknown[]): unknown {
        const asAutorun = loop.currentInstance ? undefined : expectAutorun();
        const job = Reflect.apply(original, this, args) as QueuedJob;
        if (this === loop)
          guarded(() => tasks.begin(schedule, asAutorun?.(queuedTask(job)) ?? queuedTask(job), job.method));
        return job;
      };
    });
  }
  return true;
}

/** Each Backburner sets this property as it is made, and nothing else has one of that name. */
const TELLTALE = '_boundAutorunEnd';

/** Watches each run loop that is made while the page loads. A bundled Ember gives its own to no global. */
export function findRunLoops(global: typeof globalThis, tasks: Tasks): void {
  const { prototype } = global.Object;
  const own = (value: unknown): PropertyDescriptor => ({ value, writable: true, enumerable: true, configurable: true });
  Reflect.defineProperty(prototype, TELLTALE, {
    configurable: true,
    set(this: object, value: unknown): void {
      Reflect.defineProperty(this, TELLTALE, own(value));
      // Its constructor sets this one last.
      Reflect.defineProperty(this, '_platform', {
        configurable: true,
        set(this: object, platform: unknown): void {
          Reflect.defineProperty(this, '_platform', own(platform));
          guarded(() => watchBackburner(this, tasks));
        },
      });
    },
  });
  global.addEventListener('load', () => Reflect.deleteProperty(prototype, TELLTALE), { once: true });
}
