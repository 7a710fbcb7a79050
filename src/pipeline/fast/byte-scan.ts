import { viewOf } from '../../base/bytes.js';

// Keys are hashed and recognised four bytes at a time, with no string made of it.

/** A hash of 30 bits. It reads up to four bytes past `end`. */
export function hashBytes(bytes: DataView, start: number, end: number): number {
  let sum = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    sum = Math.imul(sum ^ bytes.getInt32(at, true), 0x9e3779b1);
    sum ^= sum >>> 15;
  }
  return Math.imul(sum ^ (bytes.getInt32(at, true) & ((1 << ((end - at) * 8)) - 1)), 0x9e3779b1) >> 2;
}

/** Finds which of some keys is in the envelope, by its hash and without making a string. Gives its index, or -1. */
export function keyFinder(keys: string[]) {
  const hashes = keys.map((key) => hashBytes(viewOf(Buffer.from(`${key}    `)), 0, key.length));
  const byHash = new Map(hashes.map((hash, index) => [hash, index]));
  // Most keys are none of these, and a table says so faster than a map.
  const mayBeOne = new Uint8Array(4096);
  for (const hash of hashes) mayBeOne[hash & 4095] = 1;
  return (bytes: DataView, start: number, end: number, hash: number): number => {
    const index = mayBeOne[hash & 4095] ? (byHash.get(hash) ?? -1) : -1;
    const key = index < 0 ? undefined : keys[index];
    if (key?.length !== end - start) return -1;
    for (let at = start; at < end; at++) if (bytes.getUint8(at) !== key.charCodeAt(at - start)) return -1;
    return index;
  };
}
