/* eslint-disable no-control-regex -- finding control characters is this file's job */

export function stripColors(text: string): string {
  return text.includes('\x1b') ? text.replace(/\x1b\[[\d;:?]*[A-Za-z]/g, '') : text;
}

/** Replaces, one for one, the characters that would move a terminal's cursor or reorder its text. */
export function printable(text: string): string {
  return text.replace(/[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g, '\ufffd');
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
