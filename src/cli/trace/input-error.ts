import { printable } from '../../stack/text.ts';

const REASONS: Record<string, string> = {
  ENOENT: 'it does not exist',
  EISDIR: 'it is a folder',
  ENOTDIR: 'it is not a folder',
  EACCES: 'permission denied',
};

/** A fault in what the user gave the command. */
export class InputError extends Error {
  /** Words a failure to read `name`. Any other error is returned as it is. */
  static from(error: unknown, name: string): unknown {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined || syscall === 'write') return error;
    return new InputError(`cannot read ${name}: ${REASONS[code] ?? message}.`);
  }
}

export function warn(message: string): void {
  process.stderr.write(`loose-ends: ${printable(message)}\n`);
}
