import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { UserError } from '../core/user-error.ts';

const BATCH_LENGTH = 2 ** 16;

type Content = Iterable<string> | Uint8Array;

function cannotWrite(path: string, error: unknown): UserError {
  return new UserError(`cannot write ${path}: ${(error as Error).message}`);
}

/** Refuses before the tests run, and not after. Makes the file's folder if it is missing. */
export function checkWritable(path: string): void {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw new Error('it is a folder');
    if (!stats) mkdirSync(dirname(resolve(path)), { recursive: true });
    accessSync(stats ? path : dirname(resolve(path)), constants.W_OK);
  } catch (error) {
    throw cannotWrite(path, error);
  }
}

function writeParts(path: string, parts: Content, mode?: number): void {
  const descriptor = openSync(path, 'w', mode);
  try {
    if (parts instanceof Uint8Array) return writeFileSync(descriptor, parts);
    let batch = '';
    for (const part of parts) {
      batch += part;
      if (batch.length < BATCH_LENGTH) continue;
      writeFileSync(descriptor, batch);
      batch = '';
    }
    writeFileSync(descriptor, batch);
  } finally {
    closeSync(descriptor);
  }
}

/** A reader sees the old file or the new one, never a part. A link is followed; a device or a pipe is written to. */
export function writeAtomically(path: string, parts: Content): void {
  let temporary: string | undefined;
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && (!stats.isFile() || path.startsWith('/dev/'))) return writeParts(path, parts);
    const target = stats ? realpathSync(path) : path;
    temporary = `${target}.${process.pid}.tmp`;
    writeParts(temporary, parts, stats?.mode);
    // The mode that a file is made with goes through the umask.
    if (stats) chmodSync(temporary, stats.mode);
    renameSync(temporary, target);
  } catch (error) {
    if (temporary) rmSync(temporary, { force: true });
    throw cannotWrite(path, error);
  }
}
