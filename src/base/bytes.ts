// Text is copied and scanned several bytes at a time, with no string made of it.

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Bytes that every row repeats, ready to be copied eight at a time. */
export interface Constant {
  words: Float64Array;
  length: number;
}

export function constant(text: string): Constant {
  const length = Buffer.byteLength(text);
  const words = new Float64Array((length + 7) >> 3);
  Buffer.from(words.buffer).write(text);
  return { words, length };
}

// For the bytes of a column, a loop over doubles beats the call into `set` or `copy`. Only a NaN may change on the way,
// and eight bytes of UTF-8 never are one. Both functions may write up to seven bytes past the end that they return.

export function put({ words, length }: Constant, out: DataView, to: number): number {
  for (let word = 0; word < words.length; word++) out.setFloat64(to + word * 8, words[word] ?? 0, true);
  return to + length;
}

export function copy(from: DataView, start: number, end: number, out: DataView, to: number): number {
  let at = start;
  for (const last = Math.min(end, from.byteLength - 7); at < last; at += 8) {
    out.setFloat64(to + at - start, from.getFloat64(at, true), true);
  }
  for (; at < end; at++) out.setUint8(to + at - start, from.getUint8(at));
  return to + end - start;
}

/** How many bytes of a word come before its first backslash, quote or control character: 4 if it has none. */
export function plainBytesIn(word: number): number {
  const backslashes = word ^ 0x5c5c5c5c;
  const quotes = word ^ 0x22222222;
  const special = ((backslashes - 0x01010101) | (quotes - 0x01010101) | (word - 0x20202020)) & ~word & 0x80808080;
  return special === 0 ? 4 : (31 - Math.clz32(special & -special)) >> 3;
}

/** Copies up to the next special byte, a word at a time, and returns its place; or `last`, if there is none before. */
export function copyPlain(bytes: DataView, start: number, last: number, out: DataView, to: number): number {
  for (let at = start; at <= last; at += 4) {
    const word = bytes.getInt32(at, true);
    out.setInt32(to + at - start, word, true);
    const plain = plainBytesIn(word);
    if (plain < 4) return at + plain;
  }
  return last;
}
