/** The text of a mark. It carries all that is known of its statement, so marked code can come from any thread or server. */

/** The global that marks call. */
export const MARKER = '__looseEnds';

/** What a statement is, as far as its text tells. */
export const ROLES = [
  'other',
  /** It drops the result of a call. */
  'call',
  /** It keeps the result of a call in a variable that nothing can await. */
  'kept',
  /** It drops the result of a call, and says so with `void`. */
  'void',
  'import',
  /** A `forEach` or `map` over an async function. */
  'loop',
  'assertion',
  /** One with `resolves`, `rejects` or the like. */
  'async-assertion',
  /** An assertion whose failure a `catch` would take and forget. */
  'caught-assertion',
  /** An assertion only that a value is there. */
  'truthiness',
  /** `expect(x)` with no matcher. */
  'subject',
  /** `expect(x).name`, with no call. */
  'matcher',
] as const;
export type Role = (typeof ROLES)[number];

/** A statement's place in its source. */
export interface Site {
  file: string;
  line: number;
  column: number;
  endLine: number;
  /** Equal for the statements of one function. */
  scope: string;
  /** That function is passed to other code, and is not async. */
  isInCallback: boolean;
  role: Role;
  /** The last name in the call, as `close` is in `server.close()`. */
  name: string;
}

export function encodeSite({ file, line, column, endLine, scope, isInCallback, role, name }: Site): string {
  const word = /^[\w$]*$/.test(name) ? name : '';
  return JSON.stringify([line, column, endLine, scope, +isInCallback, ROLES.indexOf(role), word, file].join(':'));
}

export function decodeSite(text: string): Site {
  const [line, column, endLine, scope, isInCallback, role, name = '', ...path] = text.split(':');
  const file = path.join(':');
  return {
    file,
    line: Number(line),
    column: Number(column),
    endLine: Number(endLine),
    scope: `${scope}:${file}`,
    isInCallback: isInCallback === '1',
    role: ROLES[Number(role)] ?? 'other',
    name,
  };
}

/** It goes after the token before the statement. The comment tells its first semicolon from one of the user's. */
export const startMark = (site: Site): string => `;/*;*/${MARKER}(${encodeSite(site)});`;

/** `instanceof` hands the value to us, and is the one operator that does so from behind, where it moves no column. */
export const valueMark = (site: Site): string => ` instanceof ${MARKER}.drop(${encodeSite(site)})`;

/** For a variable, whose value can be shown after its statement. */
export const variableMark = (site: Site, name: string): string => `;/*;*/${name}${valueMark(site)}/*;*/;`;

const TEXT = String.raw`\("(?:[^"\\]|\\.)*"\)`;
/** The second and the last also fit a mark that Bun has printed anew. */
const MARKS = new RegExp(
  [
    String.raw`;/\*;\*/[^\s;]+ instanceof ${MARKER}\.drop${TEXT}/\*;\*/;`,
    String.raw` ?instanceof ${MARKER}\.drop${TEXT}`,
    String.raw`;/\*;\*/${MARKER}${TEXT};`,
    String.raw`(?:\n\s*)?${MARKER}${TEXT}[;,]`,
  ].join('|'),
  'g',
);

export function withoutMarks(text: string): string {
  return text.includes(MARKER) ? text.replace(MARKS, '') : text;
}

export function isWithin(
  site: Pick<Site, 'file' | 'line' | 'endLine'>,
  place: { file: string; line?: number },
): boolean {
  const { file, line = 0 } = place;
  return file === site.file && line >= site.line && line <= site.endLine;
}
