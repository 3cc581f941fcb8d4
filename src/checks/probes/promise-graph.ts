/** Reads promises' stacks to tell who made each one and what waits for it. */
import { isUserFrame } from '../../core/origin.ts';
import { usageAt } from '../../source/calls.ts';
import { classifyFile } from '../../stack/classify.ts';
import type { Frame } from '../../stack/frame.ts';
import type { PromiseRecord } from './promises.ts';

const COMBINATOR = /^(Promise|Function)\.(all|allSettled|any|race)$/;
const CHAINING = /\.(then|catch|finally)$/;

export interface Making {
  /** `async` is an async function's own promise, and `await` the one that V8 makes for an `await`. */
  how: 'async' | 'await' | 'new' | 'then' | 'catch' | 'finally' | 'combinator' | 'combined' | 'adopted' | 'value';
  /** The calls that made it, innermost first. For `async`, these start at the function's caller. */
  calls: Frame[];
}

export function makingOf(record: PromiseRecord): Making {
  if (record.isBorrowed) return { how: 'adopted', calls: [] };
  const { frames } = record.origin;
  const firstCall = frames.findIndex((frame) => frame.line !== undefined);
  const builtIns = (firstCall === -1 ? frames : frames.slice(0, firstCall)).filter((frame) => !frame.async);
  const names = builtIns.map((frame) => frame.function ?? '');
  const calls = frames.filter((frame) => frame.line !== undefined && !frame.async);

  if (names.some((name) => COMBINATOR.test(name))) return { how: record.hasParent ? 'combined' : 'combinator', calls };
  if (calls.length === 0) return { how: 'adopted', calls };
  const chaining = names.map((name) => CHAINING.exec(name)?.[1]).findLast(Boolean);
  if (chaining) return { how: chaining as 'then' | 'catch' | 'finally', calls };
  if (record.hasParent) return { how: 'await', calls };
  if (builtIns[0]?.new) return { how: 'new', calls };
  return builtIns.length > 0 ? { how: 'value', calls } : { how: 'async', calls: calls.slice(1) };
}

/** What waits for a promise. To await a plain value, V8 wraps it in a promise whose parent is the awaiting function's. */
export function waitersOf(record: PromiseRecord): PromiseRecord[] {
  return record.children?.filter((child) => !(child.children && makingOf(child).how === 'await')) ?? [];
}

/** Whether the promise went straight to user code: from its own call, or returned by the library that it called. */
export function isHandedToUser({ how, calls }: Making): boolean {
  const userIndex = calls.findIndex(isUserFrame);
  if (userIndex === -1) return false;
  const between = calls.slice(0, userIndex).filter((frame) => classifyFile(frame.file) !== 'runtime');
  // The function that calls `new Promise` or `then` may keep the promise in a variable before it returns it.
  return between.slice(how === 'async' ? 0 : 1).every((frame) => usageAt(frame)?.how === 'returned');
}

export function isSameCall(a: Frame | undefined, b: Frame | undefined): boolean {
  return a !== undefined && a.file === b?.file && a.line === b.line && a.column === b.column;
}
