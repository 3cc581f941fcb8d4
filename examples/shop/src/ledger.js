import { appendFile } from 'node:fs/promises';

/** Writes in the background, so that a sale does not wait for the disk. */
export function record(file, sale) {
  return appendFile(file, `${sale}\n`);
}
