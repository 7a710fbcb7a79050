import { KIB } from '../../base/limits.js';
import type { TypedColumn } from '../../pipeline/promote.js';
import { linesOf } from '../../rows/lines.js';
import type { Extension } from '../names.js';

/** Turns lines into the bytes of one object. */
export interface Encoder {
  /** Takes whole lines, which are only valid during the call. */
  add(lines: Buffer): void;
  /** The bytes that it has made so far. */
  size(): number;
  /** The bytes of lines that it holds and has not encoded yet. */
  waiting?(): number;
  finish(): Buffer;
}

export interface Encoding {
  extension: Extension;
  /** The bytes of lines that it likes to get at once. */
  chunk: number;
  encoder(): Encoder;
}

/** Receives the columns and compression in a Parquet object's footer. */
export type OnFooter = (footer: { columns: TypedColumn[]; compression: 'gzip' | 'zstd' }) => void;

export interface RowReading {
  onFooter?: OnFooter;
  /** Lets a row end after its id, time, origin, format and `_joined`, where that is quicker. */
  headsOnly?: boolean;
}

const FIRST_CAPACITY = 2 * KIB;

/** Gathers lines and encodes them a chunk at a time, so that a batch is never in memory uncompressed. */
export class ObjectWriter {
  readonly #encoder: Encoder;
  readonly #chunk: number;
  readonly #onChunk: ((lines: Buffer) => void) | undefined;
  #buffer = Buffer.allocUnsafe(FIRST_CAPACITY);
  #length = 0;
  /** How far the lines in the buffer have been counted. */
  #counted = { length: 0, lines: 0 };

  constructor(encoding: Encoding, onChunk?: (lines: Buffer) => void) {
    this.#encoder = encoding.encoder();
    this.#chunk = encoding.chunk;
    this.#onChunk = onChunk;
  }

  /** The object's size so far, less what is not encoded yet. */
  get size(): number {
    return this.#encoder.size();
  }

  /** The memory that it takes. */
  get held(): number {
    return this.#buffer.length + this.size + (this.#encoder.waiting?.() ?? 0);
  }

  /** How many lines it has gathered since the last chunk. */
  waitingLines(): number {
    const fresh = this.#buffer.subarray(this.#counted.length, this.#length);
    this.#counted = { length: this.#length, lines: this.#counted.lines + [...linesOf(fresh)].length };
    return this.#counted.lines;
  }

  append(lines: string | Buffer): void {
    const most = typeof lines === 'string' ? lines.length * 3 : lines.length;
    if (this.#length + most > this.#chunk) this.flush();
    if (most > this.#chunk) {
      this.#encode(typeof lines === 'string' ? Buffer.from(lines) : lines);
      return;
    }
    if (this.#length + most > this.#buffer.length) {
      this.#buffer = Buffer.concat([this.#buffer], Math.min((this.#length + most) * 2, this.#chunk));
    }
    this.#length +=
      typeof lines === 'string' ? this.#buffer.write(lines, this.#length) : lines.copy(this.#buffer, this.#length);
  }

  finish(): Buffer {
    this.flush();
    return this.#encoder.finish();
  }

  /** Hands what is gathered to the encoder. */
  flush(): void {
    if (this.#length > 0) this.#encode(this.#buffer.subarray(0, this.#length));
    this.#length = 0;
    this.#counted = { length: 0, lines: 0 };
  }

  #encode(lines: Buffer): void {
    this.#onChunk?.(lines);
    this.#encoder.add(lines);
  }
}
