/* eslint-disable no-control-regex -- finding control characters is this file's job */

export function stripColors(text: string): string {
  return text.includes('\x1b') ? text.replace(/\x1b\[[\d;:?]*[A-Za-z]/g, '') : text;
}

/** Replaces, one for one, the characters that would move a terminal's cursor or reorder its text. */
export function printable(text: string): string {
  return text.replace(/[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, '\ufffd');
}

/** As `printable`, but colours are kept when they are wanted and removed when not. */
export function printableWithColors(text: string, color: boolean | undefined): string {
  if (!color) return printable(stripColors(text));
  return text
    .split(/(\x1b\[[\d;]*m)/)
    .map((part, index) => (index % 2 === 1 ? part : printable(part)))
    .join('');
}

type Style = (text: string) => string;

export interface Palette {
  dim: Style;
  red: Style;
  bold: Style;
}

export function palette(color: boolean | undefined): Palette {
  const style = (open: number, close: number): Style =>
    color ? (text) => `\x1b[${open}m${text}\x1b[${close}m` : String;
  return { dim: style(2, 22), red: style(31, 39), bold: style(1, 22) };
}
