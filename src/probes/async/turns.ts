/**
 * Tells one turn of the event loop from the next: a callback, with all the microtasks and ticks that follow it. Node
 * does not announce a turn's end, so we queue behind them until a few rounds have passed with nothing new.
 */
import { nextTick, queueMicrotask } from '../../core/intercept/built-ins.ts';
import { outside } from '../../core/lifecycle/context.ts';
import type { Owner } from '../../core/lifecycle/owner.ts';

const QUIET_ROUNDS = 3;

export interface Turn {
  /** The owners whose body or hooks ran in it. */
  readonly ran: Set<Owner>;
}

export const turns = {
  /** The probes add one for each continuation and tick. */
  activity: 0,
  /** Files with a promise whose end will be asked about. While there is none, no turn is marked. */
  watchedFiles: new Set<Owner>(),
  current: undefined as Turn | undefined,
};

function endWhenQuiet(seen: number, quietRounds: number): void {
  if (quietRounds === QUIET_ROUNDS) turns.current = undefined;
  else
    queueMicrotask(() => nextTick?.(() => endWhenQuiet(turns.activity, seen === turns.activity ? quietRounds + 1 : 0)));
}

export function thisTurn(): Turn {
  if (!turns.current) outside(() => endWhenQuiet(turns.activity, 0));
  return (turns.current ??= { ran: new Set() });
}

/** Notes that a body or hook of this owner is running now. */
export function markTurn(owner: Owner): void {
  if (turns.watchedFiles.size > 0) thisTurn().ran.add(owner);
}
