import { crc32 } from 'node:zlib';
import { hashOf, spread } from '../../base/text-hash.js';
import type { Words } from './words.js';

// An index is a Bloom filter in blocks. All the bits of a word are in one block, so asking costs one small read. There
// is no header: each block ends in a checksum that also covers the version, the object's key and the block's place.

export const BLOCK_BYTES = 256;
const BITS_IN_BLOCK = (BLOCK_BYTES - 4) * 8;
/** One absent word in about 1,500 gets through. At 12 bits it would be one in 250, and a month has 720 hours. */
const BITS_PER_WORD = 16;
const PROBES = 10;
/** The first is written. In the other, a word that follows a colour code is only found with the end of that code. */
export const VERSIONS = ['words2', 'words1'] as const;

/** Where a block is: in the index of which object, and which of how many. */
export interface Block {
  key: string;
  number: number;
  count: number;
  version: string;
}

const checksum = (bytes: Buffer, { key, number, count, version }: Block) =>
  crc32(bytes.subarray(0, -4), crc32(`${version} ${key} ${number} ${count}`));

const bitOf = (second: number, probe: number) => (spread(second + Math.imul(probe, 0x9e3779b9)) >>> 0) % BITS_IN_BLOCK;

export const blockFor = (word: string, count: number): number => (hashOf(word)[0] >>> 0) % count;

export function filterOf({ hashes, isComplete }: Words, key: string): Buffer {
  const count = isComplete ? Math.max(1, Math.ceil((hashes.size * BITS_PER_WORD) / BITS_IN_BLOCK)) : 1;
  const filter = Buffer.alloc(count * BLOCK_BYTES, isComplete ? 0 : 0xff);
  hashes.forEach((first, second) => {
    for (let probe = 0, start = ((first >>> 0) % count) * BLOCK_BYTES; probe < PROBES; probe++) {
      const bit = bitOf(second, probe);
      filter[start + (bit >> 3)] = (filter[start + (bit >> 3)] ?? 0) | (1 << (bit & 7));
    }
  });
  for (let number = 0; number < count; number++) {
    const bytes = filter.subarray(number * BLOCK_BYTES, (number + 1) * BLOCK_BYTES);
    bytes.writeUInt32LE(checksum(bytes, { key, number, count, version: VERSIONS[0] }), BLOCK_BYTES - 4);
  }
  return filter;
}

export const isIntact = (bytes: Buffer, block: Block): boolean =>
  bytes.length === BLOCK_BYTES && bytes.readUInt32LE(BLOCK_BYTES - 4) === checksum(bytes, block);

/** Takes the block that `blockFor` names. */
export function mayHold(bytes: Buffer, word: string): boolean {
  const [, second] = hashOf(word);
  const bits = Array.from({ length: PROBES }, (_, probe) => bitOf(second, probe));
  return bits.every((bit) => ((bytes[bit >> 3] ?? 0) >> (bit & 7)) & 1);
}
