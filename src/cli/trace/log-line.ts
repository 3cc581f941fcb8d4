import { isObject } from '../../stack/overlay.ts';
import { isV8Line, parseLine } from '../../stack/parse.ts';
import type { FrameLine } from '../../stack/render.ts';
import { stripColors } from '../../stack/text.ts';

const MAX_PREFIX_LENGTH = 300;
const MAX_JSON_DEPTH = 8;

const DATE = String.raw`(?:\d{4}[-/]\d\d[-/]\d\d|\d\d?[./]\d\d?[./]\d{2,4},?|[A-Z][a-z]{2} [ \d]?\d)[T ]`;
const TIME = String.raw`\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?(?: ?[AP]M)?(?:Z| ?[+-]\d\d:?\d\d| UTC)?`;

/** What log collectors put before every line, in any order. */
const PREFIX = new RegExp(
  `^(?:(?:${[
    String.raw`(?:${DATE})?${TIME}:?(?: (?:[\w.-]+ )?[\w./-]+\[[\w.]+\]:| std(?:out|err) [FP])?`, // then syslog's, Heroku's or a container's tag
    String.raw`\[[^\]]{1,80}\]:?`,
    String.raw`[\w.|-]{1,60} {1,40}\|`, // docker compose, pm2
    String.raw`(?:TRACE|DEBUG|INFO|WARN|ERROR|FATAL):?`,
  ].join('|')})(?:[ \t]|$)){1,6}`,
);

/** A line of a log without its colours, time stamp and tags. */
export function withoutPrefix(line: string): string {
  const text = stripColors(line);
  return text.slice(PREFIX.exec(text)?.[0].length ?? 0);
}

/** The frame on a line of a log, whatever the log put before it. */
export function findFrameLine(line: string): (FrameLine & { isV8: boolean; suffix: string }) | undefined {
  // Text copied from a web page has no-break spaces.
  const text = stripColors(line).replaceAll('\u00a0', ' ').trimEnd();
  let body = withoutPrefix(text).trimStart();
  if (!isV8Line(body)) {
    // An unknown prefix still leaves the frame's own indentation, which a sentence with "at" in it lacks.
    const indented = text.slice(0, MAX_PREFIX_LENGTH).search(/(?: {2}|\t)at /);
    if (indented !== -1) body = text.slice(indented).trimStart();
  }
  const frame = parseLine(body);
  if (frame === undefined) return undefined;
  const suffix = /(?: \{|,)$/.exec(body.slice(-2))?.[0] ?? '';
  return { prefix: text.slice(0, text.length - body.length), frame, isV8: isV8Line(body), suffix };
}

/** The stack traces inside a line of JSON, as structured loggers write them. */
export function stacksInJson(line: string): string[] {
  if (!line.includes('\\n') || !line.trimEnd().endsWith('}')) return [];
  const stacks = new Set<string>();
  const visit = (value: unknown, depth: number): void => {
    if (isObject(value) && depth < MAX_JSON_DEPTH) for (const item of Object.values(value)) visit(item, depth + 1);
    if (typeof value !== 'string' || !value.includes('\n')) return;
    if (value.split('\n').some((text) => parseLine(text)?.line !== undefined)) stacks.add(value.trimEnd());
  };
  try {
    visit(JSON.parse(line.slice(line.indexOf('{'))), 0);
  } catch {
    // Not JSON after all.
  }
  return [...stacks];
}
