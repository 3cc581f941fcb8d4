/** Reads a promise's stack to tell how it was made. */
import { hasLine, isCallFrame } from '../../core/lifecycle/origin.ts';
import type { PromiseRecord } from '../../probes/async/promise-record.ts';
import type { Frame } from '../../stack/frame.ts';

const COMBINATOR = /^(Promise|Function)\.(all|allSettled|any|race)$/;
const CHAINING = /\.(then|catch|finally)$/;

export interface Making {
  /** `async` is an async function's own promise, and `await` the one that V8 makes for an `await`. */
  how: 'async' | 'await' | 'new' | 'then' | 'catch' | 'finally' | 'combinator' | 'combined' | 'adopted' | 'value';
  /** The calls that made it, innermost first. For `async`, these start at the function's caller. */
  calls: Frame[];
}

export function makingOf(record: PromiseRecord): Making {
  if (record.isBorrowed && !record.isResult) return { how: 'adopted', calls: [] };
  const { frames } = record.origin;
  const firstCall = frames.findIndex(hasLine);
  const builtIns = (firstCall === -1 ? frames : frames.slice(0, firstCall)).filter((frame) => !frame.async);
  const names = builtIns.map((frame) => frame.function ?? '');
  const calls = frames.filter(isCallFrame);

  if (record.isResult) return { how: 'value', calls };
  if (names.some((name) => COMBINATOR.test(name))) return { how: record.hasParent ? 'combined' : 'combinator', calls };
  if (calls.length === 0) return { how: 'adopted', calls };
  const chaining = names.map((name) => CHAINING.exec(name)?.[1]).findLast(Boolean);
  if (chaining) return { how: chaining as 'then' | 'catch' | 'finally', calls };
  if (record.hasParent) return { how: 'await', calls };
  if (builtIns[0]?.new) return { how: 'new', calls };
  return builtIns.length > 0 ? { how: 'value', calls } : { how: 'async', calls: calls.slice(1) };
}

/** Whether code can hold the promise. The others are V8's own steps. */
export function isVisible({ how }: Making): boolean {
  return how !== 'await' && how !== 'combined' && how !== 'adopted';
}
