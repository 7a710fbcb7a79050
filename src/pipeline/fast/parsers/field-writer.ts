import { type Constant, constant, copy, put } from '../../../base/bytes.js';

const [SPACE, QUOTE, HYPHEN, DOT, ZERO, BACKSLASH] = [32, 34, 45, 46, 48, 92];
const ESCAPED_SPACES = Buffer.from('nrt');

/** The start of a member, up to its value. */
export const key = (name: string): Constant => constant(`,"${name}":`);

/** Walks a line whose shape has been checked, and copies its fields to a row as `stringMember` and `numberMember` would. */
export class FieldWriter {
  from: DataView<ArrayBufferLike> = new DataView(new ArrayBuffer(0));
  out = this.from;
  at = 0;
  to = 0;
  /** Where the line has its request id. Equal when it has none. */
  idStart = 0;
  idEnd = 0;

  get next(): number {
    return this.from.getUint8(this.at);
  }

  /** Where the next such byte is. */
  find(byte: number, start = this.at): number {
    let at = start;
    while (this.from.getUint8(at) !== byte) at++;
    return at;
  }

  /** Copies the text up to `end`, and goes on `gap` bytes after it. */
  text(name: Constant, end: number, gap = 1): void {
    if (this.#isPresent(end)) {
      const start = put(name, this.out, this.to);
      this.out.setUint8(start, QUOTE);
      this.to = copy(this.from, this.at, end, this.out, start + 1);
      this.out.setUint8(this.to++, QUOTE);
    }
    this.at = end + gap;
  }

  integer(name: Constant, end: number, gap = 1): void {
    if (this.#isPresent(end)) this.to = copy(this.from, this.at, end, this.out, put(name, this.out, this.to));
    this.at = end + gap;
  }

  /** Writes members that every such line has. */
  members(text: Constant): void {
    this.to = put(text, this.out, this.to);
  }

  /** Notes the UUID that is next as the request id, and goes on `gap` bytes after it. */
  requestId(gap: number): void {
    this.idStart = this.at;
    this.idEnd = this.at + 36;
    this.at = this.idEnd + gap;
  }

  /** For a number that has a decimal point. */
  fraction(name: Constant, end: number, gap = 1): void {
    let last = end;
    while (this.from.getUint8(last - 1) === ZERO) last--;
    this.integer(name, this.from.getUint8(last - 1) === DOT ? last - 1 : last, 0);
    this.at = end + gap;
  }

  /** Where the text up to `end` ends without its trailing white space. */
  trimmed(end: number): number {
    for (let last = end; last > this.at; ) {
      const byte = this.from.getUint8(last - 1);
      let backslashes = 0;
      while (this.from.getUint8(last - 2 - backslashes) === BACKSLASH) backslashes++;
      if (byte === SPACE) last--;
      else if (backslashes % 2 === 1 && ESCAPED_SPACES.includes(byte)) last -= 2;
      else return last;
    }
    return this.at;
  }

  #isPresent(end: number): boolean {
    return end > this.at + 1 || (end > this.at && this.next !== HYPHEN);
  }
}
