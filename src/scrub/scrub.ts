import { inParallel } from '../base/parallel.js';
import { collect } from '../base/stream.js';
import type { TimeRange } from '../base/time.js';
import { Indexes } from '../lake/index/indexes.js';
import { objectsIn } from '../lake/listing.js';
import { isDead, isLakeFolder, type LakeObject } from '../lake/names.js';
import { MAX_LISTINGS, type Storage } from '../storage/storage.js';
import { emptyScrubCounts, type ObjectResult, type ScrubCounts } from './object.js';

export interface ScrubSummary extends ScrubCounts {
  /** Objects that were read, and those that were replaced or deleted. */
  objects: number;
  rewritten: number;
  /** Those of the changed that are dead letters. */
  changedLetters: number;
  /** The objects that hold the raw and the unsure dead letters. */
  rawIn: string[];
  unsureIn: string[];
}

export interface ScrubOptions extends TimeRange {
  dryRun?: boolean;
  scrubObject(object: LakeObject): Promise<ObjectResult>;
  /** How many objects at once. */
  width: number;
  onError(message: string): void;
  onProgress?(bytesDone: number, bytesInAll: number): void;
}

/**
 * Scrubs every object in a range. A compaction beside it can bring old rows back in a new object, and a listing is no
 * snapshot. So it lists again and again, and ends only after a listing whose new objects had nothing to change.
 */
export async function scrub(storage: Storage, options: ScrubOptions): Promise<ScrubSummary> {
  const { dryRun, scrubObject, width, onError, onProgress } = options;
  const summary: ScrubSummary = {
    ...emptyScrubCounts(),
    objects: 0,
    rewritten: 0,
    changedLetters: 0,
    rawIn: [],
    unsureIn: [],
  };
  const seen = new Set<string>();
  let [done, total] = [0, 0];
  if (!dryRun) await storage.removeAbandoned?.(isLakeFolder);

  /** Returns whether the object had nothing to change. */
  async function visit(object: LakeObject): Promise<boolean> {
    const result = await scrubObject(object);
    done += object.size;
    onProgress?.(done, total);
    if ('isGone' in result) return false;
    if ('error' in result) {
      seen.add(object.key);
      onError(result.error);
      return true;
    }
    const isClean = result.changed + result.dropped === 0;
    for (const key of result.replacedBy ?? [object.key]) {
      seen.add(key);
      if (result.raw > 0) summary.rawIn.push(storage.locate(key));
      if (result.unsure > 0) summary.unsureIn.push(storage.locate(key));
    }
    for (const count of ['rows', 'changed', 'dropped', 'raw', 'unsure'] as const) summary[count] += result[count];
    if (isDead(object.folder)) summary.changedLetters += result.changed;
    summary.objects++;
    summary.rewritten += Number(!isClean);
    return isClean || dryRun === true;
  }

  for (let listing = 1; listing <= MAX_LISTINGS; listing++) {
    // An index is written after its object. So one that is listed first, and then has none, has lost it for good.
    const indexes = await Indexes.list(storage, options);
    const objects = await collect(objectsIn(storage, options));
    const fresh = objects.filter(({ key }) => !seen.has(key));
    total = fresh.reduce((sum, { size }) => sum + size, total);
    let isSettled = listing > 1 || dryRun === true;
    // Dead letters first, since a redrive makes rows of them.
    await inParallel(
      fresh.toSorted((a, b) => Number(isDead(b.folder)) - Number(isDead(a.folder))),
      width,
      async (object) => {
        if (!(await visit(object))) isSettled = false;
      },
    );
    const listed = new Set(objects.map(({ key }) => key));
    if (!dryRun) await indexes.remove(indexes.objects.filter((key) => !listed.has(key)));
    if (isSettled) return summary;
  }
  onError(
    'rows to change keep arriving. Deploy the config with these rules, let any compaction end, and run this again.',
  );
  return summary;
}
