import { digest } from '../../base/digest.js';
import { readAll } from '../../base/stream.js';
import { type Abortable, type Storage, StorageError } from '../../storage/storage.js';
import { type HashList, rankIn } from '../identity/hash-lists.js';
import { INDEXES, indexKeyOf } from '../names.js';

// What compaction has found out is kept beside the search index, where no table reads it and it expires with the rows.
// An object's name holds its content's digest, so what a marker says of some objects stays true for good. Nothing is
// locked, and a marker that is lost only costs the work again.

const HASH_BYTES = 8;

type Keyed = { key: string };

export const digestOfNames = (objects: readonly Keyed[]): string =>
  digest(
    objects
      .map(({ key }) => key.slice(key.lastIndexOf('/')))
      .sort()
      .join(''),
  );

/** Says that these objects hold no copy of an event. For all of a partition's, it says that it is finished. */
export const checkedKey = (folder: string, objects: readonly Keyed[]): string =>
  `${INDEXES}${folder}/${digestOfNames(objects)}.checked`;

/** Lists the pairs of some objects that share a hash in one slice of all hashes. */
export const pairsKey = (folder: string, objects: string, slice: number, slices: number): string =>
  `${INDEXES}${folder}/${objects}-${slice}-${slices}.pairs`;

/** The hashes of an object's events, while its partition is unfinished. */
export const hashListKey = (object: string): string => indexKeyOf(object, 'hashes');

export const writeHashList = (storage: Storage, object: string, list: HashList): Promise<void> =>
  storage.put(hashListKey(object), new Uint8Array(list.buffer, list.byteOffset, list.byteLength));

/** Reads the hashes in one of so many equal parts of their range. They are spread evenly, which says where to look. */
export async function readHashSlice(
  storage: Storage,
  { key, size }: { key: string; size: number },
  slice: number,
  slices: number,
  { signal }: Abortable,
): Promise<HashList> {
  const count = size / HASH_BYTES;
  if (!Number.isInteger(count)) throw damaged(storage, key);
  const boundOf = (part: number) => (BigInt(part) << 64n) / BigInt(slices);
  for (let margin = 4 * Math.sqrt(count); ; margin = count) {
    const first = Math.max(0, Math.floor((count * slice) / slices - margin));
    const end = Math.min(count, Math.ceil((count * (slice + 1)) / slices + margin));
    const range = { start: first * HASH_BYTES, end: end * HASH_BYTES };
    const bytes = await readAll(storage.get(key, { range, signal }));
    if (bytes.length !== range.end - range.start) throw damaged(storage, key);
    const list = new BigUint64Array(Uint8Array.from(bytes).buffer);
    const [from, to] = [rankIn(list, boundOf(slice)), rankIn(list, boundOf(slice + 1))];
    if ((from > 0 || first === 0) && (to < list.length || end === count)) return list.subarray(from, to);
  }
}

export async function readPairs(storage: Storage, key: string): Promise<[number, number][]> {
  const text = (await readAll(storage.get(key))).toString();
  if (!/^\[(?:\[\d+,\d+\](?:,(?=\[)|(?=\]$)))*\]$/.test(text)) throw damaged(storage, key);
  return JSON.parse(text);
}

const damaged = (storage: Storage, key: string) =>
  new StorageError(`${storage.locate(key)} is damaged. Delete it, and compact writes it anew.`);
