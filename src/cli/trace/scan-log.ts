import type { FrameLine } from '../../stack/render.ts';
import { printableWithColors } from '../../stack/text.ts';
import { findFrameLine, stacksInJson, withoutPrefix } from './log-line.ts';
import type { LineSink } from './read-lines.ts';

/** A longer run of frames is handled in parts. */
const MAX_FRAMES = 1000;
const MAX_MESSAGE_LINES = 30;

/** How Node's console.log, Hermes and Jasmine abbreviate a trace. */
const GAP = /^\s*(?:\.\.\. (?:\d+ lines matching cause stack trace \.\.\.|skipping \d+ frames)|at <Jasmine>)\s*$/;

export interface Trace {
  /** The lines before the frames, from the one that names an error. */
  message: string;
  /** Where the frames start in the input. */
  inputLine: number;
  frames: FrameLine[];
  /** What `console.log` put after the last frame: the brace that opens the error's properties, or a comma. */
  suffix: string;
  /** Lines among the frames that say some were left out, each with the number of frames before it. */
  gaps: { after: number; text: string }[];
}

export interface Output {
  /** Input that is not part of a trace, line break included. */
  text(text: string): void;
  trace(trace: Trace): void;
  end(): void;
}

/** Sorts a log's lines into traces and other text, keeping their order. */
export class LogScanner implements LineSink {
  private readonly output: Output;
  private inputLine = 0;
  private recent: string[] = [];
  private current: (Trace & { isV8: boolean; lines: string[] }) | undefined;

  constructor(output: Output) {
    this.output = output;
  }

  line(text: string): void {
    this.inputLine++;
    const stacks = stacksInJson(text);
    if (stacks.length === 0) return this.scan(text);
    this.passOn(text);
    for (const stack of stacks) {
      this.recent = [];
      for (const line of stack.split(/\r?\n/)) this.scan(line, true);
      this.endTrace();
    }
  }

  fragment(text: string): void {
    this.endTrace();
    this.output.text(text);
    if (text.endsWith('\n')) this.inputLine++;
  }

  endTrace(): void {
    const trace = this.current;
    if (trace === undefined) return;
    this.current = undefined;
    // Compilers and linters print a bare file:line:column too. Safari's traces have a named frame, or a URL.
    const isTrace = trace.isV8 || trace.frames.some(({ frame }) => frame.function ?? frame.file.includes('://'));
    if (!isTrace) return trace.lines.forEach((line) => this.passOn(line));
    this.recent = [];
    this.output.trace(trace);
  }

  private scan(text: string, isDecoded = false): void {
    if (this.current?.isV8 && this.current.gaps.length < MAX_FRAMES && GAP.test(withoutPrefix(text))) {
      return void this.current.gaps.push({ after: this.current.frames.length, text });
    }
    const found = findFrameLine(text);
    // JSON kept these characters away from the terminal, so decoding it must too.
    if (found === undefined) return this.passOn(isDecoded ? printableWithColors(text, false) : text);
    if (this.current?.isV8 !== found.isV8 || this.current.frames.length === MAX_FRAMES) this.endTrace();
    this.current ??= {
      message: this.message(),
      inputLine: this.inputLine,
      frames: [],
      suffix: '',
      gaps: [],
      isV8: found.isV8,
      lines: [],
    };
    this.current.frames.push(found);
    this.current.lines.push(text);
    this.current.suffix = found.suffix;
    if (found.suffix !== '') this.endTrace();
  }

  private passOn(text: string): void {
    this.endTrace();
    this.output.text(`${text}\n`);
    if (this.recent.push(text) > MAX_MESSAGE_LINES) this.recent.shift();
  }

  private message(): string {
    const lines = this.recent.map((line) => withoutPrefix(line).trimEnd());
    const start = lines.findLastIndex((line) => /(?:Error|Exception)(?: \[\w{1,80}\])?(?::|$)/.test(line));
    return (start === -1 ? (lines.findLast(Boolean) ?? '') : lines.slice(start).join('\n')).trim();
  }
}
