import { MIB } from '../../base/limits.js';
import { compare } from '../../base/text.js';
import type { RowCursor } from '../../rows/cursor.js';
import { type Encoding, ObjectWriter } from '../encoding/encoder.js';
import { Words } from '../index/words.js';

/** How many bytes of lines are sorted at once, in memory. */
const WINDOW = 64 * MIB;

interface Row {
  block: Buffer;
  start: number;
  end: number;
  time: number;
}

/** A new object and its words. Rows go by log group, stream and time, a window at a time, so that they compress well. */
export class SortedObject {
  readonly words = new Words();
  readonly #writer: ObjectWriter;
  #streams = new Map<string, Row[]>();
  #bytes = 0;

  constructor(readonly encoding: Encoding) {
    this.#writer = new ObjectWriter(encoding);
  }

  /** Its size so far, less what is not encoded yet. */
  get size(): number {
    return this.#writer.size;
  }

  /** The row's block must stay as it is until it has been passed on. */
  add({ block, start, end, time, origin, line, originEnd }: RowCursor): void {
    this.words.add(line, originEnd);
    const row = { block, start, end, time };
    this.#streams.get(origin.sortKey)?.push(row) ?? this.#streams.set(origin.sortKey, [row]);
    this.#bytes += end - start;
    if (this.#bytes >= WINDOW) this.#passOn();
  }

  /** Encodes what it holds. */
  flush(): void {
    this.#passOn();
    this.#writer.flush();
  }

  finish(): Buffer {
    this.#passOn();
    return this.#writer.finish();
  }

  /** Rows of one stream and millisecond keep their order. */
  #passOn(): void {
    for (const [, rows] of [...this.#streams].sort(([a], [b]) => compare(a, b))) {
      rows.sort((a, b) => a.time - b.time);
      // Rows that are neighbours already are copied at once.
      for (let first = 0, last = 0; first < rows.length; first = ++last) {
        const { block, start } = rows[first] as Row;
        while (rows[last + 1]?.block === block && rows[last + 1]?.start === rows[last]?.end) last++;
        this.#writer.append(block.subarray(start, rows[last]?.end));
      }
    }
    [this.#streams, this.#bytes] = [new Map(), 0];
  }
}
