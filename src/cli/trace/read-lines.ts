import { InputError, warn } from './input-error.ts';

/** A longer line is passed on in pieces, unread, so that memory stays bounded. */
const MAX_LINE_LENGTH = 2 ** 20;
const SNIFFED_BYTES = 4;

export interface LineSink {
  line(text: string): void;
  /** Part of a line that is too long to hold. The last part ends in a line break. */
  fragment(text: string): void;
}

/** Decodes a stream of bytes, in the encoding that its start shows, and splits it into lines. */
export class LineReader {
  private readonly name: string;
  private readonly sink: LineSink;
  private head = Buffer.alloc(0);
  private decoder: TextDecoder | undefined;
  private partial = '';
  private isOverlong = false;
  private hasWarned = false;
  private afterCarriageReturn = false;

  constructor(name: string, sink: LineSink) {
    this.name = name;
    this.sink = sink;
  }

  push(bytes: Buffer): void {
    if (this.decoder !== undefined) return this.split(this.decoder.decode(bytes, { stream: true }));
    this.head = Buffer.concat([this.head, bytes]);
    if (this.head.length >= SNIFFED_BYTES) this.start();
  }

  end(): void {
    if (this.decoder === undefined) this.start();
    this.split(this.decoder?.decode() ?? '');
    if (this.partial !== '' || this.isOverlong) this.endLine();
  }

  private start(): void {
    this.decoder = new TextDecoder(encodingOf(this.head, this.name));
    this.push(this.head);
  }

  private split(text: string): void {
    if (text === '') return;
    if (!this.hasWarned && text.includes('\ufffd')) {
      this.hasWarned = true;
      warn(`${this.name} has characters that are not UTF-8 or UTF-16. They are shown as \ufffd.`);
    }
    // A CRLF can fall across two chunks.
    const pieces = (this.afterCarriageReturn ? text.replace(/^\r?\n/, '') : text).split(/\r{0,2}\n|\r/);
    this.afterCarriageReturn = text.endsWith('\r');
    pieces.forEach((piece, index) => {
      this.partial += piece;
      this.isOverlong ||= this.partial.length > MAX_LINE_LENGTH;
      if (index < pieces.length - 1) return this.endLine();
      if (!this.isOverlong) return;
      this.sink.fragment(this.partial);
      this.partial = '';
    });
  }

  private endLine(): void {
    if (this.isOverlong) this.sink.fragment(`${this.partial}\n`);
    else this.sink.line(this.partial);
    this.partial = '';
    this.isOverlong = false;
  }
}

function encodingOf(head: Buffer, name: string): string {
  const start = head.toString('hex', 0, SNIFFED_BYTES);
  if (/^(?:1f8b|504b0304|28b52ffd|fd377a58)/.test(start))
    throw new InputError(`${name} is compressed. Unpack it first.`);
  if (/^(?:fffe0000|0000feff)/.test(start)) throw new InputError(`${name} is UTF-32. Save it as UTF-8 or UTF-16.`);
  // Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
  if (/^(?:fffe|(?:(?!00)..00){2})/.test(start)) return 'utf-16le';
  if (/^(?:feff|(?:00(?!00)..){2})/.test(start)) return 'utf-16be';
  return 'utf-8';
}
