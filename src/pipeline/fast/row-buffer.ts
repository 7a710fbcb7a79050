import { KIB, MIB } from '../../base/limits.js';

const MAX_BYTES = 32 * MIB;

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Bytes that every row repeats, ready to be copied a word at a time. */
export interface Constant {
  words: Int32Array;
  length: number;
}

export function constant(text: string): Constant {
  const bytes = Buffer.from(text);
  const padded = Buffer.concat([bytes], (bytes.length + 3) & ~3);
  return {
    words: Int32Array.from({ length: padded.length / 4 }, (_, word) => padded.readInt32LE(word * 4)),
    length: bytes.length,
  };
}

// For the few bytes of a column, a loop over words beats the call into `set` or `copy`. Both functions may write up
// to three bytes past the end that they return.

export function put({ words, length }: Constant, out: DataView, to: number): number {
  for (let word = 0; word < words.length; word++) out.setInt32(to + word * 4, words[word] ?? 0, true);
  return to + length;
}

export function copy(from: DataView, start: number, end: number, out: DataView, to: number): number {
  for (let at = start; at < end; at += 4) out.setInt32(to + at - start, from.getInt32(at, true), true);
  return to + end - start;
}

/** Where the rows of one envelope are written. It is used again for the next. */
export class RowBuffer {
  bytes = Buffer.allocUnsafe(256 * KIB);
  view = viewOf(this.bytes);

  /** Makes room for `size` bytes in all, unless that is too many. What was cut from the old buffer stays valid. */
  reserve(size: number): boolean {
    if (size <= this.bytes.length) return true;
    if (size > MAX_BYTES) return false;
    this.bytes = Buffer.concat([this.bytes], size * 2);
    this.view = viewOf(this.bytes);
    return true;
  }
}
