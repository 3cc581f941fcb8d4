/** Files with edits made, in memory. */
import { diffLines } from 'diff';
import { groupBy } from '../../report/group-by.ts';
import { RAN_METHOD } from '../protocol.ts';
import { applyEdits, type Edit } from './edit.ts';
import type { TestFile } from './file.ts';
import { formatterOf } from './format.ts';

export interface Draft {
  file: TestFile;
  bytes: Buffer;
  /** The same with a last line that tells us when it runs. A finding that is gone proves nothing without that. */
  trialBytes: Buffer;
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

/** It must pass any type checker, and be harmless in a build that outlasts the trial. */
function lastLineFor({ name }: TestFile): string {
  const call = `globalThis.process.${RAN_METHOD}(decodeURI("${encodeURI(name)}"))`;
  return `\n// @ts-ignore\ntry { ${call}; } catch (_) {}\n`;
}

export async function draftsOf(edits: Edit[]): Promise<Draft[]> {
  const drafts: Draft[] = [];
  for (const own of groupBy(edits, ({ file }) => file.path).values()) {
    const [{ file }] = own;
    if (!formats.has(file)) formats.set(file, formatterOf(file));
    const edited = applyEdits(file.text, own);
    const text = (await (await formats.get(file))?.(edited).catch(() => undefined)) ?? edited;
    const trialBytes = file.encode(text + lastLineFor(file));
    drafts.push({ file, bytes: file.encode(text), trialBytes, origins: lineOrigins(file.text, text) });
  }
  return drafts;
}
