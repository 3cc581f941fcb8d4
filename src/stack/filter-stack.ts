import { classifyFile } from './classify.ts';
import { isV8Line, parseLine, splitStack } from './parse.ts';
import { type FrameLine, Renderer, type RenderOptions, type Row } from './render.ts';
import { stripColors } from './text.ts';

export interface FilterStackOptions extends RenderOptions {
  /** Rewrites each line of the result, or drops it by returning null. */
  mapLine?: (line: string) => string | null;
}

/** A trace's lines in order: those that are not frames as they were, and the frames mapped and filtered. */
export function readTrace(trace: string, renderer: Renderer): (string | Row)[] {
  const lines = trace.split(/\r?\n/);
  const frames = lines.map(parseLine);
  const isV8 = lines.some((line, index) => frames[index]?.line !== undefined && isV8Line(line));
  const parts: (string | FrameLine[])[] = [];
  lines.forEach((line, index) => {
    const frame = frames[index];
    const last = parts.at(-1);
    if (frame === undefined || (isV8 && !isV8Line(line))) return void parts.push(line);
    const found = { prefix: /^[ \t]*/.exec(stripColors(line))?.[0] ?? '', frame };
    if (Array.isArray(last)) last.push(found);
    else parts.push([found]);
  });
  return parts.flatMap<string | Row>((part) => (typeof part === 'string' ? part : renderer.rows(part)));
}

export function mapLines(lines: string[], { mapLine }: FilterStackOptions): string[] {
  return mapLine === undefined ? lines : lines.flatMap((line) => mapLine(line) ?? []);
}

/** A stack trace with its frames mapped, relative and filtered, and its other lines as they were. */
export function filterStack(textOrError: unknown, options: FilterStackOptions = {}): string {
  const { heading, trace } =
    typeof textOrError === 'string' ? { heading: '', trace: textOrError } : splitStack(textOrError);
  const renderer = new Renderer(options);
  const lines = readTrace(trace, renderer).map((part) => (typeof part === 'string' ? part : renderer.line(part)));
  return mapLines((heading + lines.join('\n')).split('\n'), options).join('\n');
}

/** The pages in which Karma runs tests load these. */
const KARMA_SCRIPTS = /^https?:\/\/[^/]+\/(?:context|debug|karma)\.js/;

/** A function for `formatError` in a Karma config. */
export function karmaFormatError(options: FilterStackOptions = {}): (message: string) => string {
  const renderer = new Renderer({ ...options, hide: [...(options.hide ?? []), KARMA_SCRIPTS] });
  return (message) => {
    const parts = readTrace(message.trimEnd(), renderer);
    const isNoise = (part: string | Row): boolean => {
      if (typeof part === 'string') return part.trim() === 'at <Jasmine>';
      // Some reporters pass one line at a time, and a frame on its own explains nothing.
      return 'hidden' in part || (parts.length === 1 && ['runner', 'runtime'].includes(classifyFile(part.frame.file)));
    };
    const kept = options.full ? parts : parts.filter((part) => !isNoise(part));
    const lines = kept.map((part) => (typeof part === 'string' ? part : renderer.line(part)));
    // Karma adds no line break of its own, so a message with nothing left takes no room.
    return mapLines(lines, options)
      .map((line) => `${line}\n`)
      .join('');
  };
}
