/** The `load` hook for a Node that runs hooks on a thread of their own. It has no session, so it knows tests by their text. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RunEvent } from '../../core/events.ts';
import { EVENTS_PREFIX } from '../../core/handover.ts';
import { applyEdits, markingOf } from '../../source/marks/mark.ts';
import { harmlessly } from '../preload/harmlessly.ts';
import { isTestFile, unmarkedNotice } from './choice.ts';
import { loadHook, type LoadResult } from './load-hook.ts';

let run: { root: string; folder: string | undefined };

export function initialize(data: typeof run): void {
  run = data;
}

function mark(code: string, path: string): string {
  const { root, folder } = run;
  if (!isTestFile(path, code, root)) return code;
  const marking = markingOf(code, path, { readsInlineMap: true });
  if ('edits' in marking) return applyEdits(code, marking.edits);
  const notice: RunEvent = { type: 'notice', text: unmarkedNotice(path, root, marking.problem) };
  if (folder)
    writeFileSync(join(folder, `${EVENTS_PREFIX}${Date.now()}-${process.pid}-marks`), `${JSON.stringify(notice)}\n`, {
      flag: 'a',
    });
  return code;
}

const { enter, leave } = loadHook((code, path) => harmlessly(() => mark(code, path)) ?? code);

export async function load(
  url: string,
  context: object,
  next: (url: string, context: object) => Promise<LoadResult>,
): Promise<LoadResult | undefined> {
  if (!enter(url)) return next(url, context);
  let result: LoadResult | undefined;
  try {
    result = await next(url, context);
  } finally {
    result = leave(url, result);
  }
  return result;
}
