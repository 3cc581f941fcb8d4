/** Chooses, from what a test did, the disturbances that can matter to it. The same trace and seed give the same plan. */
import type { Disturbance, Operation, Trace } from './protocol.ts';

/** Enough to turn round two operations that run side by side. */
const NUDGE_MS = 30;
/** For a socket whose peer is another process, with delays of its own. */
const SHOVE_MS = 120;
/** Added to a sleep's length, to outlast it. */
const OVERSHOOT = { share: 0.1, ms: 20 };
const MAX_HOLD_MS = 5000;
const MAX_SINGLES = 16;
const SCATTERS = 4;
/** With these, what fails once in 300 runs is missed once in 800 searches. */
const SEEDS = 2000;
/** A slow test gets fewer. Its first run is much slower than its repeats. */
const SEEDS_MS = 40_000;

interface Aim {
  operation: Operation;
  ms: number;
}

const late = (holds: [string, number][]): Disturbance[] =>
  holds.length > 0 ? [{ type: 'late', holds: Object.fromEntries(holds) }] : [];

const isTimer = ({ type }: Operation): boolean => type === 'timer';

/** Work that ended during a sleep, or during one round of a poll, with the delay that makes it end after that. */
function aimsOf(operations: Operation[]): Aim[] {
  const sleeps = operations
    .filter(isTimer)
    .flatMap((timer) => timer.ends.map((end, round) => ({ timer, start: timer.ends[round - 1] ?? timer.start, end })));
  const aims = operations.flatMap((operation) => {
    // What a worker thread does is not seen, so it may end at any time.
    const ends = operation.type === 'worker' ? sleeps.map(({ start }) => start) : operation.ends;
    const covering = sleeps.flatMap(({ timer, start, end }) => {
      const last = timer === operation ? undefined : ends.findLast((time) => time >= start && time <= end);
      return last === undefined
        ? []
        : { operation, ms: Math.ceil((timer.delay ?? 0) * (1 + OVERSHOOT.share)) + OVERSHOOT.ms };
    });
    // The shortest may be a timer of the application's, and the longest the test's sleep.
    const sorted = covering.filter(({ ms }) => ms <= MAX_HOLD_MS).sort((a, b) => a.ms - b.ms);
    return sorted.filter(({ ms }, index) => index === 0 || (index === sorted.length - 1 && ms > (sorted[0]?.ms ?? 0)));
  });
  return aims.sort((a, b) => a.ms - b.ms);
}

function overlaps(operation: Operation, others: Operation[]): boolean {
  const endOf = ({ ends }: Operation): number => ends.at(-1) ?? Infinity;
  return others.some(
    (other) => other !== operation && other.start < endOf(operation) && operation.start < endOf(other),
  );
}

/** A different delay for each, since equal delays keep the order. */
export function scatter({ operations }: Trace, random: () => number, scale = 1): Disturbance[] {
  const able = operations.filter((operation) => operation.ends.length > 0);
  const io = able.filter((operation) => !isTimer(operation));
  const chosen = (io.length > 0 ? io : able).filter(() => random() < 0.5);
  return late(chosen.map(({ key }) => [key, Math.ceil(scale * NUDGE_MS * (0.3 + random() * 1.7))]));
}

/** Those that hold many operations come first, since a large suite has time for only a few. */
function lateWork(trace: Trace, random: () => number): Disturbance[] {
  const { operations } = trace;
  // Only code that reads the clock can tell that the thread stood still before a timer ran.
  const wakes = operations.filter(({ type }) => type === 'wake' && trace.measuresTime);
  const aims = aimsOf(operations);
  const io = operations.filter((each) => !isTimer(each) && (each.ends.length > 0 || each.type === 'file'));
  const fired = operations.filter((each) => isTimer(each) && each.ends.length > 0);
  const racing = io.filter((each) => each.type !== 'file' || overlaps(each, [...io, ...fired]));
  const aimed = (some: Aim[]): Disturbance[] => late(some.map(({ operation, ms }) => [operation.key, ms]));
  const nudged = (some: Operation[], ms = NUDGE_MS): Disturbance[] => late(some.map(({ key }) => [key, ms]));
  // A socket of the test's own names a line, and one that a server accepted does not.
  const byUse = racing.toSorted((a, b) => Number(a.type === 'accepted') - Number(b.type === 'accepted'));
  const singles = [
    aims.slice(0, MAX_SINGLES).flatMap((aim) => aimed([aim])),
    byUse.slice(0, MAX_SINGLES).flatMap((each) => nudged([each])),
  ];
  const scatters = Array.from({ length: racing.length > 2 ? SCATTERS : 0 }, () => scatter(trace, random)).flat();
  return [
    ...aimed(aims.filter(({ operation }) => !isTimer(operation))),
    ...aimed(aims.filter(({ operation }) => isTimer(operation)).slice(-MAX_SINGLES)),
    ...scatters.slice(0, 1),
    ...nudged(io.filter(({ type }) => type === 'split')),
    ...nudged(io),
    ...nudged(wakes),
    ...Array.from({ length: MAX_SINGLES }, (_, index) => singles.flatMap((list) => list[index] ?? [])).flat(),
    ...byUse
      .filter(({ type }) => type !== 'file')
      .slice(0, MAX_SINGLES / 2)
      .flatMap((each) => nudged([each], SHOVE_MS)),
    ...scatters.slice(1),
    ...[fired, wakes].flatMap((timers) => timers.slice(0, MAX_SINGLES / 4)).flatMap((each) => nudged([each])),
  ];
}

export function seeds(trace: Trace, random: () => number): Disturbance[] {
  const count = Math.min(SEEDS, Math.ceil(SEEDS_MS / (trace.duration + 1)));
  return Array.from({ length: trace.draw ? count : 0 }, () => ({ type: 'seed', seed: Math.floor(random() * 2 ** 32) }));
}

/** Likeliest first. */
export function planFor(trace: Trace, random: () => number): Disturbance[] {
  const { limit = 0, bodyDuration, measuresTime, operations } = trace;
  const hasSlept = operations.some((each) => isTimer(each) && each.ends.length > 0);
  const modes = measuresTime ? ([...(hasSlept ? (['slow'] as const) : []), 'ticking', 'still'] as const) : [];
  const clocks = modes.map((mode): Disturbance => ({ type: 'clock', mode }));
  const work = [...new Map(lateWork(trace, random).map((each) => [JSON.stringify(each), each])).values()];
  return [
    ...(limit > 0 && bodyDuration > limit / 2 ? [{ type: 'limit', ms: limit } as const] : []),
    ...work.slice(0, 2),
    ...clocks.slice(0, 1),
    ...work.slice(2, 4),
    ...clocks.slice(1),
    ...work.slice(4),
    ...seeds(trace, random),
  ];
}

/** About how long an attempt takes. */
export function costOf(trace: Trace, disturbance: Disturbance): number {
  const holds = disturbance.type === 'late' ? Object.values(disturbance.holds) : [];
  return trace.duration + 2 + Math.max(0, ...holds) * Math.min(holds.length + 1, 3);
}

/**
 * Whether the attempt failed at a limit, the runner's or one of its own, that it reached only through the time that we
 * added. A test that has lost an event waits on long after the last hold.
 */
export function ranOutOfTime(base: Trace, disturbed: Trace, isTimeout: boolean): boolean {
  const neededUntil = disturbed.releasedAt + base.duration + 2 * NUDGE_MS;
  const guards = new Set(
    base.operations.filter((each) => isTimer(each) && each.ends.length === 0).map(({ key }) => key),
  );
  const isGuardHit = disturbed.operations.some(
    ({ key, ends: [end], start }) =>
      guards.has(key) && end !== undefined && end <= neededUntil && start <= disturbed.releasedAt,
  );
  return isGuardHit || (isTimeout && disturbed.limit !== undefined && disturbed.limit <= neededUntil);
}
