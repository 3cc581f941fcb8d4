/**
 * A hook, a helper or a row of a table starts the same work each time that it runs. After a few rounds its stack is
 * known, and taking it again would be most of what a timer costs us.
 */
import { isNativeFunction, textOfFunction } from '../../core/intercept/built-ins.ts';
import type { Origin, Statement } from '../../core/lifecycle/origin.ts';
import { type Owner, perOwner } from '../../core/lifecycle/owner.ts';
import type { Site } from '../../source/marks/site.ts';
import { isRunnersOnly } from './unmarked.ts';

const FRESH_ROUNDS = 8;
/** Later work of one statement is too far into the application to be told by its number. */
const MAX_ORDINAL = 16;
const MAX_CALLBACKS = 50;

/** What one chain of statements has started. */
interface Path {
  inner: Map<Site, Path>;
  /** By the work's number in its statement. */
  works: { delay: number; size: number; rounds: number; origin: Origin }[];
}

const rootOf = perOwner((): Path => ({ inner: new Map(), works: [] }));

function pathOf(statement: Statement | undefined, root: Path): Path {
  if (!statement) return root;
  const { inner } = pathOf(statement.parent, root);
  let path = inner.get(statement.site);
  if (!path) inner.set(statement.site, (path = { inner: new Map(), works: [] }));
  return path;
}

/**
 * Gives a blank `origin` the stack of the same work in earlier rounds, if there have been enough. Work is the same if it
 * has the same statements, number, delay and length of callback.
 */
export function reuseStack(
  origin: Origin,
  { file }: Owner,
  statement: Statement,
  delay: number,
  callback: unknown,
): Origin {
  if (statement.started >= MAX_ORDINAL) return origin;
  const ordinal = statement.started++;
  const { works } = pathOf(statement, rootOf(file));
  const size = typeof callback === 'function' ? textOfFunction(callback).length : 0;
  const last = works[ordinal];
  if (last?.delay !== delay || last.size !== size) works[ordinal] = { delay, size, rounds: 1, origin };
  else if (last.rounds++ >= FRESH_ROUNDS) origin.shareStackOf(last.origin);
  return origin;
}

/** The first timer outside any statement with each callback, by the callback's text. */
const firstTimersIn = perOwner(() => new Map<string, Origin>());

/** The same for a runner's own timer, such as the time limit that it sets for each test. */
export function reuseRunnersStack(origin: Origin, { file }: Owner, callback: unknown): Origin {
  // All built-in and bound functions have one text.
  if (typeof callback !== 'function' || isNativeFunction(callback)) return origin;
  const [timers, text] = [firstTimersIn(file), textOfFunction(callback)];
  const first = timers.get(text);
  if (first && isRunnersOnly(first)) origin.shareStackOf(first);
  else if (!first && timers.size < MAX_CALLBACKS) timers.set(text, origin);
  return origin;
}
