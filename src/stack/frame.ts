/** One call in a stack trace. What is unknown or false is absent, never null. */
export interface Frame {
  /** A path or URL. Empty when the engine gives none, as for built-in functions. */
  file: string;
  /** Starts at 1. */
  line?: number;
  /** Starts at 1. */
  column?: number;
  /** As the engine names it (`Cart.total`), without `async`, `new` or an alias. */
  function?: string;
  /** The property that the function was called through, where that differs from its name. */
  alias?: string;
  /** A function that was waiting for the one above it, rather than calling it. */
  async?: boolean;
  /** Called with `new`. */
  new?: boolean;
  /** Built into the engine. */
  native?: boolean;
  /** Inside evaluated code. The position is that of the `eval` call. */
  eval?: boolean;
}

/** A frame with what the engine learned as it mapped it. Neither field is in a report. */
export interface TracedFrame extends Frame {
  /** The position is not one of the source: a compiler added the code, or no map leads back from it. */
  unplaced?: 'generated' | 'unknown';
  /** Where earlier releases put it. */
  formerly?: Pick<Frame, 'file' | 'line' | 'column'>;
  /** The name that earlier releases gave its function, which an ignore rule may have. */
  formerName?: string;
}

/** `file:line:column`, with as much of it as is known. */
export function formatLocation({ file, line, column }: Frame): string {
  if (line === undefined) return file;
  return column === undefined ? `${file}:${line}` : `${file}:${line}:${column}`;
}

/** A frame as V8 prints it, without the leading `at`. */
export function formatFrame(frame: Frame): string {
  const location = formatLocation(frame) || '<anonymous>';
  const prefix = frame.async ? 'async ' : '';
  const name = frame.new ? `new ${frame.function ?? '<anonymous>'}` : frame.function;
  if (name === undefined) return prefix + location;
  return `${prefix}${name}${frame.alias === undefined ? '' : ` [as ${frame.alias}]`} (${location})`;
}
