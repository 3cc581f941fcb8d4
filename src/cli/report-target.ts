/** Keeps a report from replacing a file that is not an earlier report. */
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { UserError } from '../core/user-error.ts';

/** Every report names itself within this many bytes. */
const HEAD_LENGTH = 4096;

/** How each format starts. White space is free, since a formatter may have been over the file. */
const OPENINGS = {
  json: /^\{\s*"version":\s*\d+,\s*(?:"generation":\s*\d+,\s*)?"tests":\s*\d+,\s*"(?:root|findings)":/,
  html: /^<!doctype html>[^]*<title>loose-ends report<\/title>/i,
  sarif: /^\{\s*"\$schema":\s*"[^"]*sarif[^]*"driver":\s*\{\s*"name":\s*"loose-ends"/,
  junit: /^<\?xml [^>]*>\s*<testsuites name="loose-ends"/,
};

export type ReportFormat = keyof typeof OPENINGS;

function headOf(path: string): string {
  const descriptor = openSync(path, 'r');
  try {
    const head = Buffer.alloc(HEAD_LENGTH);
    return head.toString('utf8', 0, readSync(descriptor, head)).trimStart();
  } finally {
    closeSync(descriptor);
  }
}

/** An empty file, as `mktemp` makes, holds nothing to lose. Nor does a pipe or a device. */
export function checkReplaceable(format: ReportFormat, path: string): void {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0 || /^\/dev\/(?:std(?:out|err)|fd\/\d+)$/.test(path)) return;
  let head: string;
  try {
    head = headOf(path);
  } catch (error) {
    throw new UserError(`cannot tell whether ${path} is a report: ${(error as Error).message}`);
  }
  if (OPENINGS[format].test(head)) return;
  throw new UserError(
    `--${format} would replace ${path}, which is not a --${format} report of loose-ends. ` +
      'Name another file, or delete that one. Flags for the test runner go after its command.',
  );
}
