/**
 * Vitest's `onConsoleLog` runs in the main process, too late for a test's verdict. So a copy of it is asked here, in an
 * empty context where it can change nothing. One that needs more than its arguments throws there, and drops nothing.
 */
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { LOG_FILTER_FILE, RUN_VARIABLE } from '../../core/handover.ts';
import { perSession } from '../../core/lifecycle/session.ts';
import { readSource } from '../../stack/sources.ts';

type Filter = (log: string, stream: string) => unknown;

const folder = process.env[RUN_VARIABLE];

function attempt<Result>(fn: () => Result): Result | undefined {
  try {
    return fn();
  } catch {
    return undefined;
  }
}

const copy = perSession((): { filter?: Filter } => {
  const text = folder && readSource(join(folder, LOG_FILTER_FILE));
  const evaluate = (code: string): Filter | undefined => attempt(() => runInNewContext(code) as Filter);
  // The text of a method is no expression.
  return { filter: text ? (evaluate(`(${text})`) ?? evaluate(`Object.values({ ${text} })[0]`)) : undefined };
});

export function isDroppedByConfig(message: string, stream: 'stdout' | 'stderr'): boolean {
  const { filter } = copy();
  return attempt(() => filter?.(`${message}\n`, stream)) === false;
}
