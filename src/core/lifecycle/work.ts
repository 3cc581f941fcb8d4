import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import { isHoldingWeakly, weakly } from '../intercept/weakly.ts';
import { isEnvironmentFrame, isWrapperFrame, libraryOf } from '../libraries.ts';
import { currentStatement } from './capture.ts';
import { currentScope, pause } from './context.ts';
import type { Origin } from './origin.ts';
import { type Owner, perOwner, type Work } from './owner.ts';
import { session, tellChecks } from './session.ts';

const MAX_TURNS = 50;
const MAX_WAITS = 10_000;

/** Finished timers that made an owner wait. */
export const waitsOf = perOwner<Work[]>(() => []);
/** Work that is still alive after its owner ended, by file. */
export const lingeringIn = perOwner<Work[]>(() => []);

const MIN_SWEEP = 256;
const nextSweep = new WeakMap<Work[], number>();

/** Drops finished work each time that a list has doubled, so that a million timers cost no more than the live ones. */
function add(list: Work[], work: Work): void {
  if (list.length >= MIN_SWEEP && list.length >= (nextSweep.get(list) ?? 0)) {
    let kept = 0;
    for (const each of list) {
      if (each.isAlive() || each.outlived) list[kept++] = each;
      else retire(each);
    }
    list.length = kept;
    nextSweep.set(list, kept * 2);
  }
  list.push(work);
}

export function retire(work: Work): void {
  if (!work.waited || work.owner.state === 'ended' || work.waited() <= 1) return;
  const waits = waitsOf(work.owner);
  if (waits.length < MAX_WAITS) waits.push(work);
}

const never = (): boolean => false;

/** What is left of work whose object has been collected. */
const remainsOf = ({ type, owner, start }: Work): Partial<Work> => ({
  type,
  owner,
  start,
  isAlive: never,
  isPending: never,
});

/** `anchor` is the runtime's object for the work, which lives for as long as the work can run. */
export function track(started: Work, anchor = started.resource): void {
  started.statement = currentStatement();
  started.phase = currentScope()?.phase;
  const work = anchor && isHoldingWeakly() ? weakly(started, anchor, remainsOf(started)) : started;
  const { owner } = work;
  if (session.settings.notesSites) tellChecks('onRecordedWork', work);
  if (owner.state === 'ending' && work.type === 'io' && session.settings.graceMs === 0) work.outlived = true;
  if (owner.state !== 'ended' && work.type !== 'handle') return add(owner.work, work);
  if (owner.file.state !== 'ended') linger(work);
  if (work.type !== 'handle') tellChecks('onLateWork', work);
}

export function linger(work: Work): void {
  add(lingeringIn(work.owner.file), work);
}

/** Makes one run of a timer, with the listeners that `watch` was given around it. */
export function runWatched(listeners: (() => unknown)[], run: () => unknown): unknown {
  const afterwards = listeners.map((listener) => listener());
  try {
    return run();
  } finally {
    for (const after of afterwards) if (typeof after === 'function') Reflect.apply(after, undefined, []);
  }
}

export function isTimer({ type }: Pick<Work, 'type'>): boolean {
  return type === 'timeout' || type === 'interval' || type === 'immediate' || type === 'frame';
}

export function isZeroDelay({ type, delay = 0 }: Pick<Work, 'type' | 'delay'>): boolean {
  return type === 'immediate' || (type === 'timeout' && delay <= 1);
}

const TIMER_MODULES = /^node:(internal\/)?timers\b/;

/** The frames above the code that asked for a timer: those of a DOM library, if it stands between. */
function splitAtCaller(work: Work): { environment: Frame[]; caller: Frame | undefined } {
  const isCall = (frame: Frame): boolean =>
    frame.line !== undefined && !TIMER_MODULES.test(frame.file) && !isWrapperFrame(frame);
  const isCaller = (frame: Frame): boolean => isCall(frame) && !isEnvironmentFrame(frame);
  const calls = work.origin?.framesTo(isCaller).filter(isCall) ?? [];
  return { environment: calls.filter(isEnvironmentFrame), caller: calls.find(isCaller) };
}

function topOf(origin: Origin | undefined, count: number): Frame[] {
  return origin?.framesTo((_, index) => index === count - 1) ?? [];
}

/** A DOM library may make an interval out of timeouts. */
export function isWindowInterval(work: Work): boolean {
  if (splitAtCaller(work).environment.length === 0) return false;
  const api = work.origin
    ?.chain()
    .flatMap((origin) => topOf(origin, 8))
    .find((frame) => isEnvironmentFrame(frame) && /\bset(Timeout|Interval)$/.test(frame.function ?? ''));
  return api?.function?.endsWith('setInterval') === true;
}

/** Whether the runner, the runtime or a DOM library set a timer for its own purpose, such as a test's time limit. */
export function isInternal(work: Work): boolean {
  const { environment, caller } = splitAtCaller(work);
  if (environment.some((frame) => !libraryOf(frame)?.isTimerApi?.(frame))) return true;
  if (!caller) return false;
  const kind = classifyFile(caller.file);
  return kind === 'runtime' || (kind === 'runner' && !isRunnersHelper(work));
}

/** `vi.waitFor` and `expect.poll` are the runner's code, but they poll on the test's behalf. */
export function isRunnersHelper(work: Work): boolean {
  return topOf(work.origin, 8).some((frame) => /\b(waitFor|waitUntil)$/.test(frame.function ?? ''));
}

/** What the owner's own code is still waiting for. */
export function pendingWork(owner: Owner): Work[] {
  return owner.work.filter((work) => work.isPending() && !(isTimer(work) && isInternal(work)));
}

/** Lets an owner's zero-delay work run for a bounded number of turns, and any other for the grace time. */
export async function drain(owner: Owner, graceMs: number): Promise<void> {
  // Whether a short timer fires during these turns depends on the machine, and a verdict must not.
  if (graceMs === 0) for (const work of owner.work) work.outlived = !isZeroDelay(work) && work.isPending();

  tellChecks('afterHooks', owner);

  // One turn is always needed: it is when the runtime reports unhandled rejections.
  await pause();
  if (graceMs === 0 && owner.state === 'ending') tellChecks('beforeDrain', owner);
  for (let turn = 0; turn < MAX_TURNS && !owner.skipsDrain; turn++) {
    const next = owner.work.find((work) => isZeroDelay(work) && work.isPending());
    if (!next) break;
    await pause(next.type === 'immediate' ? undefined : 1);
  }

  if (graceMs === 0) return;
  const deadline = session.platform.now() + graceMs;
  while (pendingWork(owner).some(({ mayNeverEnd }) => !mayNeverEnd) && session.platform.now() < deadline)
    await pause(1);
}

/** Whether the run would wait for this. A DOM library's timers go with its window. */
export function holdsProcess(work: Work): boolean {
  if (!work.owner.realm.waitsForTimers || work.type === 'task' || work.type === 'frame') return false;
  return work.holds?.() ?? (!isTimer(work) || splitAtCaller(work).environment.length === 0);
}

/** The code that asked for a timer, past any DOM library or wrapper. */
export function callerOf(work: Work): { caller: Frame | undefined; isWindows: boolean } {
  const { caller, environment } = splitAtCaller(work);
  return { caller, isWindows: environment.length > 0 };
}
