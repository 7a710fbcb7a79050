import { viewOf } from '../../base/bytes.js';
import { spread } from '../../base/text-hash.js';
import type { RowCursor, RowOrigin } from '../../rows/cursor.js';
import { asWritten, LAYOUT } from '../../rows/layout.js';
import { putShortId } from '../../rows/short-id.js';

// An event is known by its id, time, log group and stream, and by its account if it names one. The rows of one split
// share that identity, and so do both spellings of an id.

/** Three words of a hash, and the account's. Compaction stores the first two in its lists, so those never change. */
export type EventKey = readonly [number, number, number, number];
export const KEY_WORDS = 4;

export const keyAt = (words: ArrayLike<number>, at: number): EventKey => [
  words[at] ?? 0,
  words[at + 1] ?? 0,
  words[at + 2] ?? 0,
  words[at + 3] ?? 0,
];

/** Takes two hashes. Some sources name no account, so a row without one is of the same event as a row with any. */
export const accountsMatch = (a: number, b: number): boolean => a === b || a === 0 || b === 0;

function hashEvent(id: DataView, start: number, end: number, time: number, origin: RowOrigin): EventKey {
  let first = spread(origin.streamHash[0] ^ time);
  let second = spread(origin.streamHash[1] + Math.floor(time / 2 ** 16));
  let third = time | 0;
  for (let at = start; at < end; at++) {
    const byte = id.getUint8(at);
    first = Math.imul(first ^ byte, 0x9e3779b1);
    first ^= first >>> 15;
    second = Math.imul(second + byte, 0x85ebca6b);
    second ^= second >>> 13;
    third = Math.imul(third ^ byte, 0x01000193);
  }
  return [spread(first), spread(second ^ first), third, origin.accountHash];
}

const [HASH, LONG_ID] = [35, 56];

function isDigits(bytes: DataView, start: number): boolean {
  let outside = 0;
  for (let at = start; at < start + LONG_ID; at += 4) {
    const digits = bytes.getInt32(at) ^ 0x30303030;
    outside |= digits | (digits + 0x06060606);
  }
  return (outside & 0xf0f0f0f0) === 0;
}

/** Where a row's id has the `#n` of a split, or else where it ends. */
function splitAt({ block, start, idEnd }: RowCursor): number {
  // `n` is below 10,000, and no id has a `#` of its own.
  for (let at = idEnd - 2; at >= idEnd - 5 && at > start; at--) if (block[at] === HASH) return at;
  return idEnd;
}

export const isSplitRow = (row: RowCursor): boolean => splitAt(row) < row.idEnd;

/** The `n` of a split row's `#n`, or 0. An event is counted with the row that has 0. */
export function splitNumberOf(row: RowCursor): number {
  const at = splitAt(row);
  return at === row.idEnd ? 0 : Number(row.block.toString('latin1', at + 1, row.idEnd));
}

/** Reads the keys of a row's events from its bytes. */
export class KeyReader {
  readonly #shortId = viewOf(Buffer.alloc(LONG_ID));

  /** Of the event that the row starts with. */
  first(row: RowCursor): EventKey {
    return this.#ofBytes(row.view, row.start + LAYOUT.id.length, splitAt(row), row.time, row.origin);
  }

  /** Of the events that were joined to it, if any. */
  later(row: RowCursor): EventKey[] | undefined {
    return row.joined()?.map(({ id, delay }) => this.of(id, row.time + delay, row.origin));
  }

  of(id: string, time: number, origin: RowOrigin): EventKey {
    const bytes = Buffer.from(asWritten(id), 'latin1');
    return this.#ofBytes(viewOf(bytes), 0, bytes.length, time, origin);
  }

  #ofBytes(id: DataView, start: number, end: number, time: number, origin: RowOrigin): EventKey {
    const length = end - start === LONG_ID && isDigits(id, start) ? putShortId(id, start, time, this.#shortId, 0) : -1;
    return length < 0 ? hashEvent(id, start, end, time, origin) : hashEvent(this.#shortId, 0, length, time, origin);
  }
}
