import { streamOf } from '../../base/stream.js';
import type { SourcePosition } from '../../decode/record.js';
import type { Copies, JoinDetails } from '../../pipeline/event-runner.js';
import { forEachRow } from '../../rows/cursor.js';
import { type Encoding, ObjectWriter } from '../encoding/encoder.js';
import { decodeRows } from '../encoding/encodings.js';
import { DraftEvents, type DraftRows } from '../identity/draft-events.js';
import { EXPORTS, encodePosition, ORDINAL_BITS, type Span } from '../names.js';

/** About the memory of an event that is kept beside its row, less its message. */
const EVENT_BYTES = 400;

/** An object that is not stored yet: the rows of one slice for one folder and source. */
export class Draft implements DraftRows {
  readonly folder: string;
  readonly source: string;
  readonly encoding: Encoding;
  readonly holdsLetters: boolean;
  first: bigint;
  last: bigint;
  /** Complete once it is finished. */
  readonly events: DraftEvents;
  readonly joins = new Map<number, { details: JoinDetails; place: SourcePosition }>();
  /** By row, for those that other tables have too. */
  readonly copies = new Map<number, Copies>();
  readonly inputStarts = [0];
  #input: bigint;
  #joinedBytes = 0;
  readonly #writer: ObjectWriter;
  #content: Buffer | undefined;

  constructor(folder: string, { source, position }: SourcePosition, encoding: Encoding, holdsLetters: boolean) {
    this.folder = folder;
    this.source = source;
    this.encoding = encoding;
    this.holdsLetters = holdsLetters;
    this.first = position;
    this.last = position;
    this.#input = position >> ORDINAL_BITS;
    this.events = new DraftEvents(holdsLetters);
    this.#writer = new ObjectWriter(encoding, (lines) => this.events.add(lines));
  }

  get rows(): number {
    return this.events.ofRow.length;
  }

  get held(): number {
    return this.#writer.held + this.#joinedBytes;
  }

  get span(): Span {
    return { source: this.source, first: encodePosition(this.first), last: encodePosition(this.last) };
  }

  append(
    { source, position, last = position }: SourcePosition,
    lines: string | Buffer,
    details?: JoinDetails,
    copies?: Copies,
  ): void {
    if (copies) this.copies.set(this.#nextRow(), copies);
    if (details) {
      this.joins.set(this.#nextRow(), { details, place: { source, position } });
      for (const { message } of details.parts) this.#joinedBytes += EVENT_BYTES + message.length;
    }
    if (source === EXPORTS && position >> ORDINAL_BITS !== this.#input) {
      this.#input = position >> ORDINAL_BITS;
      this.inputStarts.push(this.#nextRow());
    }
    if (position < this.first) this.first = position;
    if (last > this.last) this.last = last;
    this.#writer.append(lines);
  }

  /** Its bytes. Nothing can be added after this. */
  finish(): Buffer {
    this.#content ??= this.#writer.finish();
    return this.#content;
  }

  readonly forEachRow: DraftRows['forEachRow'] = async (visit) => {
    const count = await forEachRow(decodeRows(this.encoding.extension, streamOf(this.finish())), visit);
    // What is written is made from this reading, so a reader that stopped early would lose rows.
    if (count !== this.rows) throw new Error(`only ${count} of ${this.rows} rows could be read back from a new object`);
  };

  #nextRow(): number {
    return this.rows + this.#writer.waitingLines();
  }
}
