import { Writable } from 'node:stream';
import { outside } from '../../core/lifecycle/context.ts';

/** Prints a line past any spy that a test has put on the stream. */
export function printError(text: string): void {
  try {
    outside(() => Writable.prototype.write.call(process.stderr, `${text}\n`, 'utf8'));
  } catch {
    // A test has taken the stream away.
  }
}

/** For when the runner's report is closed. */
export function failProcess(failure: Error): void {
  printError(failure.stack ?? failure.message);
  process.exitCode ||= 1;
}
