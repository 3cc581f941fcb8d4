import { classifyFile } from './classify.ts';
import { codeFrame } from './code-frame.ts';
import { type FilterOptions, foldFrames, type HiddenFrames } from './filter.ts';
import { formatFrame, type Frame } from './frame.ts';
import { workingDirectory } from './host.ts';
import { type FindMap, mapTrace } from './map-trace.ts';
import { frameMatcher, type FrameTest } from './match.ts';
import { hasScriptExtension } from './parse-location.ts';
import { relativePath } from './paths.ts';
import { readSource } from './sources.ts';
import { palette, printable } from './text.ts';

export interface RenderOptions extends FilterOptions {
  /** Use terminal colours. Off by default. */
  color?: boolean;
  /** The most characters in a line of a code frame. 120 by default. */
  width?: number;
  /** Your own text for a frame, in place of `at name (file:line:column)`. Its file is mapped and relative. */
  formatFrame?: (frame: Frame) => string;
}

/** A frame as it was found in some text, after its indentation or a log's time stamp. */
export interface FrameLine {
  prefix: string;
  frame: Frame;
}

/** A frame that is mapped and kept, or a run of hidden ones. */
export type Row = { prefix: string } & ({ frame: Frame; content: string | undefined } | HiddenFrames);

/** Turns runs of consecutive frames into text, under one set of options. */
export class Renderer {
  readonly cwd: string;
  private readonly options: RenderOptions;
  private readonly isHidden: FrameTest;
  private readonly findMap: FindMap | undefined;

  constructor(options: RenderOptions, findMap?: FindMap) {
    this.options = options;
    this.findMap = findMap;
    this.cwd = options.cwd ?? workingDirectory();
    this.isHidden = frameMatcher(options.hide ?? [], this.cwd);
  }

  rows(run: readonly FrameLine[]): Row[] {
    const origins = mapTrace(
      run.map(({ frame }) => frame),
      this.findMap,
    );
    const frames = origins.map(({ frame }) => frame);
    let index = 0;
    return (this.options.full ? frames : foldFrames(frames, this.isHidden)).map((item) => {
      const prefix = run[index]?.prefix ?? '';
      const content = origins[index]?.content;
      index += 'hidden' in item ? item.hidden : 1;
      return 'hidden' in item ? { prefix, ...item } : { prefix, frame: item, content };
    });
  }

  line(row: Row): string {
    const { dim } = palette(this.options.color);
    if ('hidden' in row) return row.prefix + dim(`… ${row.hidden} ${row.hidden === 1 ? 'frame' : 'frames'} hidden`);
    const frame = { ...row.frame, file: relativePath(row.frame.file, this.cwd) };
    const text = this.options.formatFrame?.(frame) ?? printable(`at ${formatFrame(frame)}`);
    return row.prefix + (classifyFile(row.frame.file) === 'user' ? text : dim(text));
  }

  /** The code around the first frame of user code. Empty when its source is not at hand. */
  codeFrame(rows: readonly Row[]): string {
    for (const row of rows) {
      if ('hidden' in row || row.frame.line === undefined || classifyFile(row.frame.file) !== 'user') continue;
      const source = row.content ?? readScript(row.frame.file);
      return source ? codeFrame(source, { ...row.frame, line: row.frame.line }, this.options) : '';
    }
    return '';
  }
}

/** A trace is only text and can name any file, so nothing but code is ever quoted. */
function readScript(file: string): string | undefined {
  const source = readSource(file);
  return hasScriptExtension(file) || source?.startsWith('#!') ? source : undefined;
}
