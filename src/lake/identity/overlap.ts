import { withoutRegion } from '../../pipeline/partition.js';
import type { Abortable, Storage } from '../../storage/storage.js';
import { lakeObjects, objectsOf } from '../listing.js';
import { EXPORTS, firstIn, type LakeObject, LOG_GROUPS } from '../names.js';
import type { DraftRows } from './draft-events.js';

export interface LakeLayout {
  storage: Storage;
  missingPartition?: string;
}

/** The events of these sources may have come any other way before, so their commits read every source. */
export const repeatsOtherSources = (source: string): boolean => source === LOG_GROUPS || source === EXPORTS;

/**
 * The objects that may hold a draft's events. In the handler's steady state there are none: every stored object ends
 * before the draft begins. A backfill of any source also looks at what exports have stored.
 */
export async function overlapping(
  lake: LakeLayout & Abortable,
  { folder, span, events }: DraftRows,
  isBackfill: boolean,
) {
  const { storage, signal } = lake;
  if (repeatsOtherSources(span.source)) return objectsNear(lake, folder);
  const prefix = `${folder}/${span.source}-`;
  const inRange = { after: prefix + span.first, where: (key: string) => firstIn(key, prefix) <= span.last };
  const objects = await lakeObjects(storage.list(prefix, { ...inRange, signal }));
  if (!isBackfill || events.areLetters) return objects;
  return objects.concat(await lakeObjects(storage.list(`${folder}/${EXPORTS}-`, { signal })));
}

/** A subscription names the region only if it is told to, so a row may also be in the folder for none. */
export async function objectsNear({ storage, missingPartition }: LakeLayout, folder: string): Promise<LakeObject[]> {
  const folders = [...new Set([folder, ...withoutRegion(folder, missingPartition)])];
  return (await Promise.all(folders.map((each) => objectsOf(storage, each)))).flat();
}
