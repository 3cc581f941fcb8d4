import { once } from 'node:events';
import fs from 'node:fs';
import type { Readable } from 'node:stream';
import { parseArgs } from 'node:util';
import { Renderer } from '../stack/render.ts';
import { InputError, warn } from './trace/input-error.ts';
import { mapFinder } from './trace/maps.ts';
import { jsonOutput, textOutput } from './trace/output.ts';
import { LineReader } from './trace/read-lines.ts';
import { LogScanner } from './trace/scan-log.ts';

const HELP = `Usage: loose-ends trace [FILE] [options]

Reads a stack trace, or a whole log, from FILE or standard input. Prints it with
each trace source-mapped and filtered, under the code that threw.

Options:
  --maps DIR       look for source maps in DIR, for traces from another machine
  --json           print only the traces, as JSON
  --hide PATTERN   also hide a package, file, folder or glob; may be repeated
  --full-stack     hide no frames
  -h, --help       show this help
`;

/** A log that is being followed may end in a trace. After this much silence, the trace is taken to be whole. */
const IDLE_MS = 500;

/** Runs `loose-ends trace` and returns its exit code. */
export async function runTrace(args: string[]): Promise<number> {
  try {
    await trace(args);
    return 0;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // The reader has seen enough, as `head` does.
    if (code === 'EPIPE') return 0;
    const isUsage = code?.startsWith('ERR_PARSE_ARGS');
    if (!isUsage && !(error instanceof InputError)) throw error;
    const text = isUsage ? `${message.split('. ', 1)[0]}. See loose-ends trace --help.` : message;
    warn(text);
    return 2;
  }
}

async function trace(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      maps: { type: 'string' },
      json: { type: 'boolean' },
      hide: { type: 'string', multiple: true },
      'full-stack': { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) return void process.stdout.write(HELP);
  if (positionals.length > 1) throw new InputError(`trace reads one file, and got ${positionals.length}.`);

  const { stdout } = process;
  const options = {
    hide: values.hide,
    full: values['full-stack'],
    color: wantsColor(),
    width: (stdout.columns || 122) - 2,
  };
  const renderer = new Renderer(options, mapFinder(values.maps));
  const [file = '-'] = positionals;
  const name = file === '-' ? 'standard input' : file;

  let pending = '';
  const output = (values.json ? jsonOutput : textOutput)(renderer, (text) => (pending += text));
  const scanner = new LogScanner(output);
  const reader = new LineReader(name, scanner);
  const flush = (): boolean => {
    const text = pending;
    pending = '';
    return text === '' || stdout.write(text);
  };

  const input = open(file);
  stdout.on('error', (error: Error) => input.destroy(error));
  let idle: NodeJS.Timeout | undefined;
  try {
    for await (const chunk of input) {
      clearTimeout(idle);
      reader.push(chunk as Buffer);
      if (!flush()) await once(stdout, 'drain');
      if (!values.json) idle = setTimeout(() => (scanner.endTrace(), flush()), IDLE_MS);
    }
  } catch (error) {
    throw InputError.from(error, name);
  } finally {
    clearTimeout(idle);
  }
  reader.end();
  scanner.endTrace();
  output.end();
  await new Promise((resolve) => stdout.write(pending, resolve));
}

function open(file: string): Readable {
  if (/^[a-z]{2,}:\/\//i.test(file))
    throw new InputError(`trace reads local files only. Save ${file} first, or pipe it in.`);
  if (file !== '-') return fs.createReadStream(file);
  if (process.stdin.isTTY) process.stderr.write('Paste a stack trace, then press Ctrl+D.\n');
  return process.stdin;
}

function wantsColor(): boolean {
  const { FORCE_COLOR, NO_COLOR, TERM } = process.env;
  if (FORCE_COLOR !== undefined) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
  return !NO_COLOR && TERM !== 'dumb' && process.stdout.isTTY;
}
