import { captureLines } from './capture.ts';
import { addSection } from './sections.ts';

/**
 * For callback code: `if (passError(err, callback)) return`. Adds the calling line to the error's stack and hands the
 * error to `callback`, or throws it when there is none. A string becomes an Error. Without an error it returns false.
 */
export function passError(error: unknown, callback?: ((error: Error, ...rest: never[]) => unknown) | null): boolean {
  if (!error) return false;
  let passed = error;
  if (typeof error === 'string') {
    passed = new Error(error);
    Error.captureStackTrace?.(passed, passError);
  } else {
    addSection(error, 'passed on', captureLines(passError, 1));
  }
  if (typeof callback !== 'function') throw passed as Error;
  callback(passed as Error);
  return true;
}
