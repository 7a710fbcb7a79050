import { collect } from '../../base/stream.js';
import { DAY, MINUTE, type TimeRange } from '../../base/time.js';
import type { Entry, Storage } from '../../storage/storage.js';
import { listedIn, objectsIn, objectsOf, timesOf } from '../listing.js';
import { INDEXES, isDead, type LakeObject } from '../names.js';

// CloudWatch usually delivers within three minutes, and a batch may wait five more for its window.
const CLOSES_AFTER = 15 * MINUTE;
/** A listing of more objects is cut in two, to bound its memory. */
const MAX_OBJECTS = 100_000;

/** All that listings tell of a partition. */
export interface Partition {
  folder: string;
  objects: LakeObject[];
  /** The sizes of its indexes and markers, by key. */
  markers: Map<string, number>;
}

/** A partition with no date never closes, and counts as closed. */
export const isClosed = (folder: string, now: number): boolean => {
  const { until } = timesOf(folder);
  return !Number.isFinite(until) || until + CLOSES_AFTER <= now;
};

const inFolder = (entry: Entry) => ({ ...entry, folder: entry.key.slice(INDEXES.length, entry.key.lastIndexOf('/')) });

// A marker is written after its objects. So one that is listed first, and then has none, has lost them for good.

export async function listPartition(storage: Storage, folder: string): Promise<Partition> {
  const own = (await collect(storage.list(`${INDEXES}${folder}/`))).filter(
    (entry) => inFolder(entry).folder === folder,
  );
  const markers = new Map(own.map(({ key, size }) => [key, size]));
  return { folder, markers, objects: await objectsOf(storage, folder) };
}

/** The partitions in a range, or if it has too many objects, the start of a day at which to cut it. */
async function listRange(storage: Storage, range: TimeRange, most: number): Promise<Partition[] | number> {
  const partitions = new Map<string, Partition>();
  const partitionOf = (folder: string) =>
    partitions.get(folder) ??
    (partitions.set(folder, { folder, objects: [], markers: new Map() }).get(folder) as Partition);
  let count = 0;
  function cutAfter(folder: string): number | undefined {
    if (++count <= most) return undefined;
    const day = Math.floor(timesOf(folder).since / DAY) * DAY;
    return [day, day + DAY].find((time) => time > range.since && time < range.until);
  }
  for await (const { key, size, folder } of listedIn(storage, INDEXES, range, inFolder)) {
    partitionOf(folder).markers.set(key, size);
    const cut = cutAfter(folder);
    if (cut !== undefined) return cut;
  }
  count = 0;
  for await (const object of objectsIn(storage, range)) {
    // A rewritten dead letter would start its expiry anew.
    if (isDead(object.folder)) continue;
    partitionOf(object.folder).objects.push(object);
    const cut = cutAfter(object.folder);
    if (cut !== undefined) return cut;
  }
  return [...partitions.values()];
}

/** The partitions of a range, as many at once as fit. Each run takes the parts in another order, in case it is cut short. */
export async function* listPartitions(
  storage: Storage,
  range: TimeRange,
  most = MAX_OBJECTS,
): AsyncGenerator<Partition[]> {
  const found = await listRange(storage, range, most);
  if (typeof found !== 'number') return yield found;
  const parts = [
    { since: range.since, until: found },
    { since: found, until: range.until },
  ];
  for (const part of Math.random() < 0.5 ? parts : parts.reverse()) yield* listPartitions(storage, part, most);
}
