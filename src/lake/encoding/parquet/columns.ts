import type { Statistics } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { writePlain } from 'hyparquet-writer/src/plain.js';
import { copy, copyPlain, viewOf } from '../../../base/bytes.js';
import { KIB } from '../../../base/limits.js';
import { bytesIn, type PageCompression, Pages } from './pages.js';
import { type Element, elementOf } from './schema.js';

export interface Column {
  element: Element;
  /** The memory that it takes. */
  held: number;
  endRowGroup(): { pages: Pages; statistics?: Statistics };
}

const [QUOTE, BACKSLASH, LETTER_U] = [34, 92, 117];
const UNESCAPED = Uint8Array.from({ length: 128 }, (_, code) =>
  'bfnrt'.includes(String.fromCharCode(code)) ? JSON.parse(`"\\${String.fromCharCode(code)}"`).charCodeAt(0) : code,
);
const LENGTH = 4;

/** Text that differs from row to row, copied from the lines' bytes. A dictionary or statistics would be of no use. */
export class TextColumn implements Column {
  readonly element: Element;
  readonly #compression: PageCompression;
  #pages: Pages;
  #present: number[] = [];
  #bytes = Buffer.allocUnsafe(2 * KIB);
  #view = viewOf(this.#bytes);
  #length = 0;

  constructor(name: string, compression: PageCompression) {
    this.element = elementOf(name);
    this.#compression = compression;
    this.#pages = new Pages(compression);
  }

  get held(): number {
    return this.#pages.size + this.#bytes.length;
  }

  add(value: Buffer | undefined): void {
    if (value) this.addBytes(viewOf(value), 0, value.length);
    else this.#present.push(0);
  }

  addBytes(from: DataView, start: number, end: number): void {
    const to = this.#open(end - start);
    this.#close(copy(from, start, end, this.#view, to));
  }

  /** Takes the JSON string at `start` of a line, and returns where it ends; or -1, if it has a rare escape. */
  addString(from: DataView, start: number, end: number): number {
    let [at, to] = [start + 1, this.#open(end - start)];
    for (;;) {
      // Near the line's end this copies nothing, and the bytes go one by one.
      const special = Math.max(at, copyPlain(from, at, end - 4, this.#view, to));
      to += special - at;
      at = special;
      const byte = from.getUint8(at++);
      if (byte === QUOTE) break;
      const escaped = byte === BACKSLASH ? from.getUint8(at++) : undefined;
      if (escaped === LETTER_U) return -1;
      this.#view.setUint8(to++, escaped === undefined ? byte : (UNESCAPED[escaped] ?? escaped));
    }
    this.#close(to);
    return at;
  }

  endRowGroup() {
    if (this.#present.length > 0) this.#endPage();
    const pages = this.#pages;
    this.#pages = new Pages(this.#compression);
    return { pages };
  }

  #open(most: number): number {
    if (this.#length > 0 && this.#length + most > this.#compression.pageBytes) this.#endPage();
    // A copy may write a word past its end.
    const size = this.#length + LENGTH + most + 8;
    if (size > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], size + Math.min(size, this.#compression.pageBytes));
      this.#view = viewOf(this.#bytes);
    }
    return this.#length + LENGTH;
  }

  #close(end: number): void {
    this.#view.setUint32(this.#length, end - this.#length - LENGTH, true);
    this.#length = end;
    this.#present.push(1);
  }

  #endPage(): void {
    this.#pages.addData(this.#present, this.#bytes.subarray(0, this.#length), 'PLAIN');
    [this.#present, this.#length] = [[], 0];
  }
}

export type Cell = string | number | bigint | boolean;
type StoredCell = Exclude<Cell, string> | Buffer;

const isBefore = (a: StoredCell, b: StoredCell) =>
  a instanceof Buffer && b instanceof Buffer ? a.compare(b) < 0 : a < b;

/** Values that repeat, or that queries compare. They have statistics, and text has a dictionary where that halves it. */
export class ValueColumn implements Column {
  readonly element: Element;
  readonly #compression: PageCompression;
  /** Each run of equal values, and for all but the last, the row at which it ends. */
  #values: (Cell | undefined)[] = [];
  #ends: number[] = [];
  #latest: Cell | undefined;
  #rows = 0;

  constructor(element: Element, compression: PageCompression) {
    this.element = element;
    this.#compression = compression;
  }

  get held(): number {
    return 64 * this.#values.length;
  }

  add(value: Cell | undefined): void {
    if (this.#rows++ > 0 && Object.is(value, this.#latest)) return;
    if (this.#rows > 1) this.#ends.push(this.#rows - 1);
    this.#values.push(value);
    this.#latest = value;
  }

  endRowGroup() {
    const { present, distinct, indexes } = this.#endRuns();
    const pages = new Pages(this.#compression);
    // Numbers compress better as they are.
    if (this.element.type === 'BYTE_ARRAY' && distinct.length * 2 < indexes.length) {
      const width = Math.max(1, 32 - Math.clz32(distinct.length - 1));
      const packed = new ByteWriter();
      packed.appendUint8(width);
      writeRleBitPackedHybrid(packed, indexes, width);
      pages.addDictionary(this.#plain(distinct), distinct.length);
      pages.addData(present, bytesIn(packed), 'RLE_DICTIONARY');
    } else {
      pages.addData(present, this.#plain(Array.from(indexes, (index) => distinct[index] ?? 0)), 'PLAIN');
    }
    const min_value = distinct.reduce((least, value) => (isBefore(value, least) ? value : least), distinct[0] ?? 0);
    const max_value = distinct.reduce((most, value) => (isBefore(most, value) ? value : most), min_value);
    const null_count = BigInt(present.length - indexes.length);
    return { pages, statistics: distinct.length > 0 ? { min_value, max_value, null_count } : { null_count } };
  }

  /** `indexes` has a place in `distinct` for each row that has a value. */
  #endRuns() {
    const [present, indexes] = [new Uint8Array(this.#rows), new Int32Array(this.#rows)];
    const known = new Map<Cell, number>();
    const distinct: StoredCell[] = [];
    let [start, count] = [0, 0];
    for (let run = 0; run < this.#values.length; run++) {
      const value = this.#values[run];
      const end = this.#ends[run] ?? this.#rows;
      if (value !== undefined) {
        const index = known.get(value) ?? distinct.length;
        if (index === distinct.length) distinct.push(this.#stored(value));
        if (typeof value === 'string') known.set(value, index);
        for (let row = start; row < end; row++) {
          present[row] = 1;
          indexes[count++] = index;
        }
      }
      start = end;
    }
    [this.#values, this.#ends, this.#rows] = [[], [], 0];
    return { present, distinct, indexes: indexes.subarray(0, count) };
  }

  #stored(value: Cell): StoredCell {
    if (typeof value === 'string') return Buffer.from(value);
    return this.element.type === 'INT64' ? BigInt(value) : value;
  }

  #plain(values: StoredCell[]): Buffer {
    const writer = new ByteWriter();
    writePlain(writer, values, this.element.type, undefined);
    return bytesIn(writer);
  }
}
