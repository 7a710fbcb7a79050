import { inParallel } from '../../base/parallel.js';
import { compare } from '../../base/text.js';
import type { Storage } from '../../storage/storage.js';
import { VERSIONS } from '../index/filter.js';
import { usableIndex } from '../index/indexes.js';
import { indexedKeyOf, indexKeyOf, isIndexOrMarker, type LakeObject } from '../names.js';
import { checkedKey, digestOfNames, hashListKey, pairsKey, readPairs } from './markers.js';
import { type CompactCounts, emptyCounts, extensionFor, groupsOf, isRaw, isSmall, type Target } from './merge.js';
import type { Partition } from './partitions.js';

// What is left to do in a partition follows from its listing alone, so any run can go on where another has stopped.
// One that fits a unit is done in one. A larger one goes through these stages, each of units that can run side by side:
//
//   merge     runs of raw or small objects of one source, leaving a sorted list of event hashes beside each new object
//   describe  objects that lack that list or their index
//   compare   one slice of all the lists, to find the pairs of objects that share a hash
//   copies    a few such objects, merged as one, after which the comparing starts anew
//
// A unit is small, plain data, and harmless when it is killed, repeated, out of date, or run beside any other.

/** Objects are given by their names in the folder. `size` is the bytes to read. */
export type CompactionUnit = { folder: string; size: number } & (
  | { kind: 'whole' }
  | { kind: 'merge'; first: string; last: string }
  | { kind: 'describe'; name: string }
  | { kind: 'compare'; objects: string; slice: number; slices: number }
  | { kind: 'copies'; names: string[] }
);

/** Each is read twice, one after another. */
const MAX_INPUTS = 2000;
const MAX_IN_COPIES = 8;
const CONCURRENT_REQUESTS = 16;

export const nameOf = ({ key, folder }: LakeObject): string => key.slice(folder.length + 1);
export const sizeOf = (items: readonly { size: number }[]): number => items.reduce((sum, { size }) => sum + size, 0);
export const isMergeable = (object: LakeObject, target: Target): boolean =>
  isRaw(object, target) || isSmall(object, target);
export const hasIndex = ({ markers }: Partition, { key }: LakeObject): boolean =>
  usableIndex(key, (index) => markers.get(index)) !== undefined;
/** In the order that a list of pairs counts them in. */
export const comparable = ({ objects }: Partition): LakeObject[] =>
  objects.filter(({ generation }) => generation > 0).sort((a, b) => compare(a.key, b.key));

/** The objects that are merged into each new one. */
function runsOf({ objects }: Partition, target: Target): LakeObject[][] {
  const runs: LakeObject[][] = [];
  const mergeable = objects.filter((object) => isMergeable(object, target)).sort((a, b) => compare(a.key, b.key));
  for (const alike of groupsOf(mergeable, (object) => `${object.source} ${extensionFor(object, target)}`)) {
    let size = Infinity;
    for (const object of alike) {
      size += object.size;
      if (size > target.targetSize || runs.at(-1)?.length === MAX_INPUTS) {
        runs.push([]);
        size = object.size;
      }
      runs.at(-1)?.push(object);
    }
  }
  return runs.filter((run) => run.length > 1 || run.some((object) => isRaw(object, target)));
}

function mergesOf(partition: Partition, target: Target): CompactionUnit[] {
  return runsOf(partition, target).map((run) => {
    const [{ folder }, names] = [partition, run.map(nameOf)];
    return { kind: 'merge', folder, size: sizeOf(run), first: names[0] ?? '', last: names.at(-1) ?? '' };
  });
}

/** Whether its objects are merged and hold no copy. Version 0.2 left no marker, but indexed only what it had finished. */
function isChecked({ folder, objects, markers }: Partition, target: Target): boolean {
  if (objects.some((object) => isRaw(object, target))) return false;
  if (objects.length < 2 || markers.has(checkedKey(folder, objects))) return true;
  return objects.every(({ key }) => markers.has(indexKeyOf(key, VERSIONS[1])));
}

export const isFinished = (partition: Partition, target: Target): boolean =>
  isChecked(partition, target) && partition.objects.every((object) => hasIndex(partition, object));

/** What its listing says that a run would do. Only reading can tell of rows, copies and new sizes. */
export function forecastOf(partition: Partition, target: Target): CompactCounts {
  const runs = isChecked(partition, target) ? [] : runsOf(partition, target);
  const inputs = new Set(runs.flat());
  const unindexed = partition.objects.filter((object) => !inputs.has(object) && !hasIndex(partition, object));
  const [objects, bytesIn] = [runs.length, sizeOf([...inputs])];
  return { ...emptyCounts(), merged: inputs.size, objects, bytesIn, indexed: objects + unindexed.length };
}

/** Groups of objects that share hashes and are not known to be free of copies. No object is in two. */
function copiesOf({ folder, markers }: Partition, pairs: LakeObject[][], { targetSize }: Target): CompactionUnit[] {
  const groupOf = new Map<LakeObject, LakeObject[]>();
  for (const pair of pairs.filter((pair) => !markers.has(checkedKey(folder, pair)))) {
    const free = pair.filter((object) => !groupOf.has(object));
    const group = pair.map((object) => groupOf.get(object)).find(Boolean) ?? [];
    const fits = group.length < MAX_IN_COPIES && sizeOf(group) + sizeOf(free) <= 2 * targetSize;
    if (group.length > 0 && !fits) continue;
    group.push(...free);
    for (const object of free) groupOf.set(object, group);
  }
  return [...new Set(groupOf.values())].map((group) => ({
    kind: 'copies',
    folder,
    size: sizeOf(group),
    names: group.map(nameOf),
  }));
}

/** The units of a partition's next stage. Where it finds that none is left, it marks the partition as finished. */
export async function nextUnits(storage: Storage, partition: Partition, target: Target): Promise<CompactionUnit[]> {
  const { folder, objects, markers } = partition;
  const indexingUnits = (lacking: LakeObject[]) =>
    lacking.map((object): CompactionUnit => ({ kind: 'describe', folder, size: object.size, name: nameOf(object) }));
  if (isChecked(partition, target)) return indexingUnits(objects.filter((object) => !hasIndex(partition, object)));
  const size = sizeOf(objects);
  if (objects.length === 1 || (size <= target.targetSize && objects.length <= MAX_INPUTS))
    return [{ kind: 'whole', folder, size }];

  const merges = mergesOf(partition, target);
  if (merges.length > 0) return merges;
  const lacking = objects.filter((object) => !hasIndex(partition, object) || !markers.has(hashListKey(object.key)));
  if (lacking.length > 0) return indexingUnits(lacking);

  const listBytes = objects.reduce((sum, { key }) => sum + (markers.get(hashListKey(key)) ?? 0), 0);
  const [digest, slices] = [digestOfNames(objects), Math.ceil((2 * listBytes) / target.targetSize)];
  const keys = Array.from({ length: slices }, (_, slice) => pairsKey(folder, digest, slice, slices));
  const compares = keys.flatMap((key, slice): CompactionUnit[] =>
    markers.has(key)
      ? []
      : [{ kind: 'compare', folder, size: Math.ceil(listBytes / slices), objects: digest, slice, slices }],
  );
  if (compares.length > 0) return compares;

  const [ordered, pairs] = [comparable(partition), new Map<string, LakeObject[]>()];
  await inParallel(keys, CONCURRENT_REQUESTS, async (key) => {
    for (const pair of await readPairs(storage, key))
      pairs.set(
        String(pair),
        pair.flatMap((index) => ordered[index] ?? []),
      );
  });
  const copies = copiesOf(
    partition,
    [...pairs].sort(([a], [b]) => compare(a, b)).map(([, pair]) => pair),
    target,
  );
  if (copies.length > 0) return copies;
  await storage.put(checkedKey(folder, objects), Buffer.alloc(0));
  return [];
}

/** Deletes the indexes of objects that have gone, and once a partition is finished, the markers of the way there. */
export async function removeLeftovers(storage: Storage, partition: Partition, target: Target): Promise<void> {
  const { folder, objects, markers } = partition;
  const [keys, isDone] = [new Set(objects.map(({ key }) => key)), isChecked(partition, target)];
  const finished = checkedKey(folder, objects);
  function isLeftover(key: string): boolean {
    if (!isIndexOrMarker(key) || key === finished) return false;
    if (/\.(?:checked|pairs)$/.test(key)) return isDone;
    return !keys.has(indexedKeyOf(key)) || (isDone && key === hashListKey(indexedKeyOf(key)));
  }
  await inParallel([...markers.keys()].filter(isLeftover), CONCURRENT_REQUESTS, (key) => storage.delete(key));
}
