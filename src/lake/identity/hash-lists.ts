import type { RowCursor } from '../../rows/cursor.js';
import { type EventKey, KeyReader } from './event-key.js';

// Lists of the first 64 bits of events' keys. Objects that share no hash hold no copy, and only rows that do share one
// need a closer look.

/** In order, and each once. */
export type HashList = BigUint64Array;

const wordsOf = (list: HashList) => new Int32Array(list.buffer, list.byteOffset, list.length * 2);
const isSame = (a: Int32Array, i: number, b: Int32Array, j: number) =>
  a[2 * i] === b[2 * j] && a[2 * i + 1] === b[2 * j + 1];

/** Sorts hashes in place, and keeps one of each that occurs at least so many times. */
function distinct(hashes: BigUint64Array, times: 1 | 2): HashList {
  const words = wordsOf(hashes.sort());
  let kept = 0;
  for (let start = 0, end = 0; start < hashes.length; start = end) {
    while (end < hashes.length && isSame(words, start, words, end)) end++;
    if (end - start < times) continue;
    words[2 * kept] = words[2 * start] ?? 0;
    words[2 * kept++ + 1] = words[2 * start + 1] ?? 0;
  }
  return hashes.slice(0, kept);
}

/** The hashes that several lists have. */
export function sharedBy(lists: HashList[]): HashList {
  const all = new BigUint64Array(lists.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const list of lists) {
    all.set(list, at);
    at += list.length;
  }
  return distinct(all, 2);
}

/** How many hashes of a list are below this one. */
export function rankIn(list: HashList, hash: bigint): number {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((list[middle] ?? 0n) < hash) low = middle + 1;
    else high = middle;
  }
  return low;
}

export const isIn = (list: HashList, hash: bigint): boolean => list[rankIn(list, hash)] === hash;

/** Each two lists that share a hash, by their indexes. */
export function pairsAmong(lists: HashList[]): [number, number][] {
  const shared = sharedBy(lists);
  const firstHolder = new Int32Array(shared.length).fill(-1);
  const laterHolders = new Map<number, number[]>();
  const secondHolder = firstHolder.slice();
  const pairs = new Set<number>();
  for (const [index, list] of shared.length > 0 ? lists.entries() : []) {
    for (const hash of list) {
      const rank = rankIn(shared, hash);
      if (shared[rank] !== hash) continue;
      const holders = [firstHolder[rank] ?? -1, secondHolder[rank] ?? -1, ...(laterHolders.get(rank) ?? [])];
      for (const holder of holders) if (holder >= 0) pairs.add(holder * lists.length + index);
      if (holders[0] === -1) firstHolder[rank] = index;
      else if (holders[1] === -1) secondHolder[rank] = index;
      else laterHolders.set(rank, [...holders.slice(2), index]);
    }
  }
  return Array.from(pairs, (pair) => [Math.floor(pair / lists.length), pair % lists.length]);
}

/** Gathers the hashes of rows. */
export class EventHashes {
  #hashes = new BigUint64Array(64);
  #words = wordsOf(this.#hashes);
  #count = 0;
  readonly #keys = new KeyReader();

  add(row: RowCursor): void {
    this.#add(this.#keys.first(row));
    for (const key of this.#keys.later(row) ?? []) this.#add(key);
  }

  /** Whether a row has one of these hashes. It forgets what it has gathered. */
  isAnyIn(row: RowCursor, list: HashList): boolean {
    this.#count = 0;
    this.add(row);
    for (let index = 0; index < this.#count; index++) if (isIn(list, this.#hashes[index] ?? 0n)) return true;
    return false;
  }

  /** Those that it was given more than once. */
  repeated(): HashList {
    return distinct(this.#hashes.slice(0, this.#count), 2);
  }

  finish(): HashList {
    return distinct(this.#hashes.subarray(0, this.#count), 1);
  }

  #add(key: EventKey): void {
    if (this.#count === this.#hashes.length) this.#grow();
    this.#words[2 * this.#count] = key[0];
    this.#words[2 * this.#count++ + 1] = key[1];
  }

  #grow(): void {
    const larger = new BigUint64Array(this.#count * 2);
    larger.set(this.#hashes);
    [this.#hashes, this.#words] = [larger, wordsOf(larger)];
  }
}
