import { printableWithColors } from '../stack/text.ts';
import { fieldOfError } from './intercept/peek.ts';

export function clip(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function firstLine(text: string): string {
  const trimmed = text.trimStart();
  const end = trimmed.indexOf('\n');
  return (end === -1 ? trimmed : trimmed.slice(0, end)).trimEnd();
}

/** A message's lines that show something. A blank line may have colour codes in it. */
export function visibleLines(message: string): string[] {
  return printable(message)
    .split('\n')
    .filter((line) => line.trim() !== '');
}

/** The message of a call that printed nothing. */
export const EMPTY_MESSAGE = '(an empty message)';

/** What stands for a message on one line. It is never blank, though `console.error()` prints a blank line. */
export function headlineOf(message: string): string {
  return visibleLines(message)[0]?.trim() ?? EMPTY_MESSAGE;
}

/** The start of a message, without the ids, ports and times that differ from run to run. */
export function steadyText(text: string): string {
  return firstLine(text.slice(0, 400))
    .replace(/\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b|\b(?=[a-f]*\d)[\da-f]{7,}\b|\d+/gi, '#')
    .slice(0, 120);
}

/** Makes a user's text safe to print: colours go, and other control characters become visible. */
export function printable(text: string): string {
  return printableWithColors(text.replaceAll('\r\n', '\n'), false);
}

/** With commas between thousands. `toLocaleString` would take 30 ms to load its tables. */
export function numeral(count: number): string {
  return String(count).replace(/\B(?=(?:\d{3})+$)/g, ',');
}

export function plural(count: number, noun: string): string {
  return `${numeral(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** "TypeError: x is not a function", for anything that can be thrown. */
export function describeThrown(thrown: unknown, format: (value: unknown) => string): string {
  const [name, message] = [fieldOfError(thrown, 'name'), fieldOfError(thrown, 'message')];
  if (typeof message !== 'string') return format(thrown);
  return typeof name === 'string' && name ? `${name}: ${message}` : message;
}
