import { fieldLines } from './error-fields.ts';
import { type FilterStackOptions, mapLines, readTrace } from './filter-stack.ts';
import { builtin } from './host.ts';
import { isObject } from './overlay.ts';
import { splitStack } from './parse.ts';
import { Renderer } from './render.ts';
import { palette, printableWithColors } from './text.ts';

export interface FormatErrorOptions extends FilterStackOptions {
  /** Show the code around each error's first frame of user code. On by default. */
  codeFrame?: boolean;
  /** Show each error's own fields, such as `code`. On by default. */
  fields?: boolean;
}

/** Causes and members that are printed in all. The rest are counted. */
const MAX_ERRORS = 50;
const MAX_VALUE_LENGTH = 2000;

/** An error, or anything else that was thrown, as text for a person. The error is not changed. */
export function formatError(error: unknown, options: FormatErrorOptions = {}): string {
  const renderer = new Renderer(options);
  const { dim } = palette(options.color);
  const seen = new Set<unknown>();
  let budget = MAX_ERRORS;

  function format(value: unknown, label: string): string[] {
    budget--;
    if (!isErrorLike(value)) return clean(`${label || 'Thrown value: '}${inspect(value)}`, options);
    if (seen.has(value)) return clean(`${label}${summaryOf(value).split('\n', 1)[0]} (shown above)`, options);
    seen.add(value);

    const lines = formatOne(value, label, renderer, options);
    const members = membersOf(value);
    for (const [index, member] of members.entries()) {
      if (budget <= 0) {
        lines.push('', dim(`  … ${members.length - index} more`));
        break;
      }
      const nested = format(member, `[${index + 1}/${members.length}] `);
      for (const line of ['', ...nested]) lines.push(line && `  ${line}`);
    }
    const cause = read(value, 'cause');
    if (cause === undefined) return lines;
    return lines.concat('', budget > 0 ? format(cause, 'Caused by: ') : dim('… more causes'));
  }

  return mapLines(format(error, ''), options).join('\n');
}

function formatOne(error: object, label: string, renderer: Renderer, options: FormatErrorOptions): string[] {
  const { heading, trace } = splitStack(error);
  const parts = readTrace(trace.trimEnd(), renderer);
  const firstFrame = parts.findIndex((part) => typeof part !== 'string');
  const beforeFrames = parts.splice(0, firstFrame === -1 ? parts.length : firstFrame) as string[];
  // The stack's own heading can say more (Node's error codes, a syntax error's line), unless the error changed since.
  const name = read(error, 'name');
  const isCurrent = heading !== '' && (typeof name !== 'string' || heading.includes(name));
  const title = isCurrent ? heading + beforeFrames.join('\n') : summaryOf(error);

  const code = options.codeFrame === false ? '' : renderer.codeFrame(parts.filter((part) => typeof part !== 'string'));
  const fields = options.fields === false ? [] : fieldLines(error, shownKeys(error));
  const { red } = palette(options.color);
  return [
    ...clean(label + title, options).map((line, index) => (index === 0 ? red(line) : line)),
    ...(code === '' ? [] : ['', ...code.split('\n').map((line) => `  ${line}`), '']),
    ...parts.flatMap((part) =>
      typeof part === 'string' ? clean(part, options) : renderer.line({ ...part, prefix: '    ' }),
    ),
    ...fields.flatMap((line) => clean(`  ${line}`, options)),
  ];
}

function clean(text: string, options: FormatErrorOptions): string[] {
  return text.split(/\r?\n/).map((line) => printableWithColors(line, options.color));
}

/** By shape, since an error may come from another realm or have been through JSON. */
function isErrorLike(value: unknown): value is object {
  if (!isObject(value)) return false;
  const isText = (key: string): boolean => typeof read(value, key) === 'string';
  return isText('stack') || (isText('message') && isText('name'));
}

function summaryOf(error: object): string {
  const [name, message] = [read(error, 'name'), read(error, 'message')];
  const title = typeof name === 'string' && name !== '' ? name : 'Error';
  if (message === undefined || message === '') return title;
  return `${title}: ${typeof message === 'string' ? message : inspect(message)}`;
}

/** The errors inside an AggregateError, or the two of a SuppressedError. */
function membersOf(error: object): unknown[] {
  if (read(error, 'name') === 'SuppressedError') return [read(error, 'error'), read(error, 'suppressed')];
  const errors = read(error, 'errors');
  return Array.isArray(errors) ? errors : [];
}

function shownKeys(error: object): string[] {
  const members = read(error, 'name') === 'SuppressedError' ? ['error', 'suppressed'] : [];
  return ['name', 'message', 'stack', 'cause', ...members, ...(membersOf(error).length > 0 ? ['errors'] : [])];
}

function read(value: object, key: string): unknown {
  try {
    return Reflect.get(value, key);
  } catch {
    return undefined;
  }
}

function inspect(value: unknown): string {
  try {
    const text = builtin('node:util')?.inspect(value) ?? (isObject(value) ? JSON.stringify(value) : String(value));
    return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text;
  } catch {
    return `[unprintable ${typeof value}]`;
  }
}
