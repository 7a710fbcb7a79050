import { inParallel } from '../../base/parallel.js';
import { forEachRow } from '../../rows/cursor.js';
import { type Abortable, type Entry, Gone, type Storage, StorageError } from '../../storage/storage.js';
import { readRows } from '../encoding/encodings.js';
import { EventHashes, type HashList, pairsAmong } from '../identity/hash-lists.js';
import { writeIndex } from '../index/indexes.js';
import { Words } from '../index/words.js';
import { objectsOf } from '../listing.js';
import { type LakeObject, lakeObject } from '../names.js';
import { checkedKey, digestOfNames, hashListKey, pairsKey, readHashSlice, writeHashList } from './markers.js';
import { type CompactCounts, emptyCounts, extensionFor, mergeObjects, type Target, type UnitContext } from './merge.js';
import { listPartition } from './partitions.js';
import { type CompactionUnit, comparable, hasIndex, isMergeable, nameOf } from './plan.js';

const CONCURRENT_READS = 16;
/** Reading its inputs for the first time is at least this share of a merge. */
const SCAN_SHARE = 1 / 12;

/** What a unit did before it ended. `stopped` is why it did not do all. */
export interface UnitResult {
  done: CompactCounts;
  stopped?: 'deadline' | 'gone' | { error: string };
}

export interface TimeLimit extends Abortable {
  /** When `signal` will abort. */
  endsAt?: number;
}

type Runner<Kind> = (unit: Extract<CompactionUnit, { kind: Kind }>, context: UnitContext) => Promise<void>;

/** Lists only from one name to another, since a large partition has many pages. */
async function objectsBetween(storage: Storage, folder: string, first: string, last: string): Promise<LakeObject[]> {
  const entries: Entry[] = [];
  for await (const entry of storage.list(`${folder}/`, { after: `${folder}/${first.slice(0, -1)}` })) {
    if (entry.key > `${folder}/${last}`) break;
    entries.push(entry);
  }
  return entries.flatMap((entry) => lakeObject(entry) ?? []).filter((object) => object.folder === folder);
}

async function writeIndexAndHashes(
  object: LakeObject,
  wanted: { index: boolean; hashes: boolean },
  context: UnitContext,
): Promise<void> {
  const { storage, signal, done } = context;
  const [words, hashes] = [new Words(), new EventHashes()];
  await forEachRow(readRows(storage, object, { signal }), (row) => {
    if (wanted.index) words.add(row.line);
    if (wanted.hashes) hashes.add(row);
  });
  if (wanted.index) await writeIndex(storage, object.key, words);
  if (wanted.hashes) await writeHashList(storage, object.key, hashes.finish());
  done.indexed += Number(wanted.index);
}

const markChecked = async (folder: string, objects: LakeObject[], { storage }: UnitContext) => {
  if (objects.length > 1) await storage.put(checkedKey(folder, objects), Buffer.alloc(0));
};

const RUNNERS: { [Kind in CompactionUnit['kind']]: Runner<Kind> } = {
  async whole({ folder }, context) {
    const partition = await listPartition(context.storage, folder);
    const { left, written, tookAll } = await mergeObjects(partition.objects, context);
    if (tookAll) await markChecked(folder, [...left, ...written], context);
    for (const object of left) {
      if (!hasIndex(partition, object)) await writeIndexAndHashes(object, { index: true, hashes: false }, context);
    }
  },

  async merge({ folder, first, last }, context) {
    const found = await objectsBetween(context.storage, folder, first, last);
    const start = found.find((object) => nameOf(object) === first);
    if (!start) throw new Gone(`${context.storage.locate(`${folder}/${first}`)} has been replaced.`);
    const isAlike = (object: LakeObject) => extensionFor(object, context) === extensionFor(start, context);
    await mergeObjects(
      found.filter((object) => isMergeable(object, context) && isAlike(object)),
      { ...context, listsHashes: true },
    );
  },

  async describe({ folder, name }, context) {
    const partition = await listPartition(context.storage, folder);
    const object = partition.objects.find((object) => nameOf(object) === name);
    if (!object) return;
    const isComparing = partition.objects.length > 1 && !partition.markers.has(checkedKey(folder, partition.objects));
    const hashes = isComparing && !partition.markers.has(hashListKey(object.key));
    const index = !hasIndex(partition, object);
    if (index || hashes) await writeIndexAndHashes(object, { index, hashes }, context);
  },

  async compare({ folder, objects, slice, slices }, { storage, signal }) {
    const partition = await listPartition(storage, folder);
    const keys = comparable(partition).map(({ key }) => hashListKey(key));
    if (digestOfNames(comparable(partition)) !== objects || !keys.every((key) => partition.markers.has(key))) {
      throw new Gone(`${storage.locate(folder)} has changed.`);
    }
    const lists: HashList[] = [];
    await inParallel(keys.entries(), CONCURRENT_READS, async ([index, key]) => {
      lists[index] = await readHashSlice(storage, { key, size: partition.markers.get(key) ?? 0 }, slice, slices, {
        signal,
      });
    });
    const pairs = Buffer.from(JSON.stringify(pairsAmong(lists)));
    await storage.put(pairsKey(folder, objects, slice, slices), pairs);
  },

  async copies({ folder, names }, context) {
    const objects = (await objectsOf(context.storage, folder)).filter((object) => names.includes(nameOf(object)));
    const { left, written } = await mergeObjects(objects, { ...context, listsHashes: true, inputsUntil: undefined });
    // Objects may share a hash and still hold no copy, as when two accounts have an event with one id.
    const all = [...left, ...written];
    for (const [index, first] of all.entries()) {
      for (const second of all.slice(index + 1)) await markChecked(folder, [first, second], context);
    }
  },
};

/** Does a unit, or as much of it as the time allows. It throws only for what is no fault of the storage. */
export async function runUnit(
  storage: Storage,
  unit: CompactionUnit,
  target: Target,
  limit: TimeLimit = {},
): Promise<UnitResult> {
  const { signal, endsAt = Infinity } = limit;
  const done = emptyCounts();
  const inputsUntil = Date.now() + (endsAt - Date.now()) * SCAN_SHARE;
  const run = RUNNERS[unit.kind] as (unit: CompactionUnit, context: UnitContext) => Promise<void>;
  try {
    await run(unit, { ...target, storage, signal, done, inputsUntil });
    return { done };
  } catch (error) {
    // An aborted request fails in many ways, such as ECONNRESET.
    if (signal?.aborted) return { done, stopped: 'deadline' };
    if (!(error instanceof StorageError)) throw error;
    return { done, stopped: error instanceof Gone ? 'gone' : { error: error.message } };
  }
}
