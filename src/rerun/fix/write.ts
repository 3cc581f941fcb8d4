/** Delivers proven edits: to the files, or as a patch. */
import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { structuredPatch } from 'diff';
import { relativePath } from '../../stack/paths.ts';
import type { Draft } from './draft.ts';
import type { TestFile } from './file.ts';

export type Obstacle = 'changed' | 'read-only';

/** Why a file must not be written. `since` is when the first run began: its findings are of the text as it was then. */
export function obstacleTo({ path, bytes }: TestFile, since: number): Obstacle | undefined {
  try {
    const { mtimeMs } = statSync(path);
    if (!readFileSync(path).equals(bytes) || (mtimeMs > since && mtimeMs <= Date.now())) return 'changed';
  } catch {
    return 'changed';
  }
  try {
    accessSync(path, constants.W_OK);
    return undefined;
  } catch {
    return 'read-only';
  }
}

function quoted(name: string): string {
  const escape = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  // eslint-disable-next-line no-control-regex -- git quotes these
  const escaped = name.replace(/["\\\x00-\x1f\x7f]/g, escape);
  return escaped === name ? name : `"${escaped}"`;
}

/** A patch for `git apply`, with paths from `base`. It is made a byte to a character, so any encoding is kept. */
export function patchOf(drafts: Draft[], base: string): Buffer {
  const lines = drafts.flatMap(({ file, bytes }) => {
    const name = Buffer.from(relativePath(file.path, base)).toString('latin1');
    const [a, b] = ['a', 'b'].map((side) => quoted(`${side}/${name}`));
    const end = name.includes(' ') ? '\t' : '';
    const { hunks } = structuredPatch('', '', file.bytes.toString('latin1'), bytes.toString('latin1'), '', '', {
      context: 3,
    });
    return [
      `diff --git ${a} ${b}`,
      `--- ${a}${end}`,
      `+++ ${b}${end}`,
      ...hunks.flatMap((hunk) => [
        `@@ -${hunk.oldStart},${hunk.oldLines} +${hunk.newStart},${hunk.newLines} @@`,
        ...hunk.lines,
      ]),
    ];
  });
  return Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1');
}
