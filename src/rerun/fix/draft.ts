/** Files with edits made, in memory. */
import { diffLines } from 'diff';
import { groupBy } from '../../report/group-by.ts';
import { applyEdits, type Edit } from './edit.ts';
import type { TestFile } from './file.ts';
import { formatterOf } from './format.ts';

export interface Draft {
  file: TestFile;
  bytes: Buffer;
  /** For each line, from 0: the lines of the file, from 1, that it may have come from. */
  origins: number[][];
}

const formats = new WeakMap<TestFile, ReturnType<typeof formatterOf>>();

export function lineOrigins(before: string, after: string): number[][] {
  const origins: number[][] = [];
  let line = 1;
  let replaced: number[] = [];
  for (const { added, removed, count } of diffLines(before, after)) {
    const lines = Array.from({ length: count }, (_, index) => line + index);
    if (added)
      lines.forEach((_, index) =>
        origins.push(count === replaced.length ? replaced.slice(index, index + 1) : replaced),
      );
    else line += count;
    if (!added && !removed) lines.forEach((each) => origins.push([each]));
    replaced = removed ? lines : [];
  }
  return origins;
}

export async function draftsOf(edits: Edit[]): Promise<Draft[]> {
  const drafts: Draft[] = [];
  for (const own of groupBy(edits, ({ file }) => file.path).values()) {
    const [{ file }] = own;
    if (!formats.has(file)) formats.set(file, formatterOf(file));
    const edited = applyEdits(file.text, own);
    const text = (await (await formats.get(file))?.(edited).catch(() => undefined)) ?? edited;
    drafts.push({ file, bytes: file.encode(text), origins: lineOrigins(file.text, text) });
  }
  return drafts;
}
