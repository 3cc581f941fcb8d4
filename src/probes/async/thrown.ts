import { fieldOfError } from '../../core/intercept/peek.ts';
import { firstLine } from '../../core/text.ts';

let last: string | undefined;

/** Remembers an uncaught error to the end of this turn, during which a DOM library may log it as well. */
export function noteThrown(error: unknown): void {
  const message = fieldOfError(error, 'message');
  last = typeof message === 'string' ? firstLine(message) : undefined;
  void Promise.resolve().then(() => (last = undefined));
}

export function wasJustThrown(logged: string): boolean {
  return last !== undefined && logged.includes(last);
}
