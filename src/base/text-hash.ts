// A quick hash of 63 bits. Search indexes and compaction's lists hold its results, so it never changes.

export const [FIRST_SEED, SECOND_SEED] = [0x811c9dc5 | 0, 0x7f4a7c15];
export const mixFirst = (hash: number, unit: number) => Math.imul(hash ^ unit, 0x01000193);
export const mixSecond = (hash: number, unit: number) => Math.imul((hash ^ (hash >>> 15)) + unit, 0x2c1b3c6d);

export function spread(hash: number): number {
  const half = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const most = Math.imul(half ^ (half >>> 13), 0xc2b2ae35);
  return most ^ (most >>> 16);
}

export function hashOf(word: string): [number, number] {
  let [first, second] = [FIRST_SEED, SECOND_SEED];
  for (let at = 0; at < word.length; at++) {
    first = mixFirst(first, word.charCodeAt(at));
    second = mixSecond(second, word.charCodeAt(at));
  }
  return [spread(first), spread(second) | 1];
}
