/** backburner.js, which is Ember's run loop. */
import { type AnyFunction, isFirstTime, replaceMethod } from '../../core/intercept/patch.ts';
import type { Task, Tasks } from '../../core/library.ts';
import { guarded } from '../../core/lifecycle/session.ts';

interface Backburner {
  /** One flat list, with six entries for each job: when it is due, its id, target, function, arguments and stack. */
  _timers: unknown[];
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
    afterEachCall(loop, call, (boundary, result) => {
      const job = result as QueuedJob;
      tasks.begin(boundary, queuedTask(job), job.method);
    });
  }
  return true;
}
