import { Writable } from 'node:stream';
import { peek } from '../../core/intercept/peek.ts';
import { outside } from '../../core/lifecycle/context.ts';

const { write } = Writable.prototype;

/** Prints a line past any spy that a test has put on the stream. */
export function printError(text: string): void {
  try {
    outside(() => Reflect.apply(write, peek(process, 'stderr'), [`${text}\n`, 'utf8']) as unknown);
  } catch {
    // A test has taken the stream away.
  }
}

/** For when the runner's report is closed. */
export function failProcess(failure: Error): void {
  printError(failure.stack ?? failure.message);
  process.exitCode ||= 1;
}
