import { unescape as unescapeText } from 'node:querystring';
import { globMatcher } from '../base/glob.js';
import { collect } from '../base/stream.js';
import { ALL_TIME, DAY, HOUR, isoMillis, isoTime, type TimeRange } from '../base/time.js';
import { BUILT_IN_KEYS, HIVE_DEFAULT, isShortened } from '../pipeline/partition.js';
import type { Entry, Storage } from '../storage/storage.js';
import { INDEXES, isPartition, type LakeObject, lakeObject } from './names.js';

/** The event times that a folder can hold, as far as its keys say. */
export function timesOf(folder: string): TimeRange {
  const day = isoMillis(/\/dt=(\d{4}-\d\d-\d\d)(?:\/|$)/.exec(folder)?.[1] ?? '');
  if (day === undefined) return ALL_TIME;
  const hour = /\/hour=(\d\d)(?:\/|$)/.exec(folder)?.[1];
  if (hour === undefined) return { since: day, until: day + DAY };
  return { since: day + Number(hour) * HOUR, until: day + (Number(hour) + 1) * HOUR };
}

/** Keys that S3 lists at once. */
const PAGE = 1000;
const AFTER_INDEXES = INDEXES.replace('/', '0');

/** Where to list from next, when a key's day is out of range: a year of hours is not worth paging through. */
function skipTarget(key: string, { since, until }: TimeRange): string | undefined {
  const [, stem, date] = /^(.*?\/dt=)(\d{4}-\d\d-\d\d)\//s.exec(key) ?? [];
  const day = isoMillis(date ?? '');
  if (day === undefined) return undefined;
  if (day >= until) return `${stem}9999-99`;
  return day + DAY <= since ? stem + isoTime(since).slice(0, 10) : undefined;
}

/** The entries under a prefix that `recognise` takes, in the partitions that touch a range of event times. */
export async function* listedIn<Item extends { folder: string }>(
  storage: Storage,
  prefix: string,
  range: TimeRange,
  recognise: (entry: Entry) => Item | undefined,
): AsyncGenerator<Item> {
  const targets = new Set<string>();
  let indexes = 0;
  for (let after: string | undefined = ''; after !== undefined; ) {
    const entries = storage.list(prefix, { after });
    after = undefined;
    for await (const entry of entries) {
      const item = recognise(entry);
      let target: string | undefined;
      if (item && isPartition(item.folder)) {
        const { since, until } = timesOf(item.folder);
        if (since < range.until && until > range.since) yield item;
        else target = skipTarget(entry.key, range);
      } else if (prefix === '' && entry.key.startsWith(INDEXES) && ++indexes >= PAGE / 2) {
        target = AFTER_INDEXES;
      }
      if (target === undefined || targets.has(target)) continue;
      targets.add(target);
      after = target;
      break;
    }
  }
}

/** The lake's objects, dead letters too, in the partitions that touch a range of event times. */
export const objectsIn = (storage: Storage, range: TimeRange = ALL_TIME): AsyncGenerator<LakeObject> =>
  listedIn(storage, '', range, lakeObject);

/** The objects of one partition. */
export const objectsOf = async (storage: Storage, folder: string): Promise<LakeObject[]> =>
  (await lakeObjects(storage.list(`${folder}/`))).filter((object) => object.folder === folder);

/** The lake's own objects among those of a listing. */
export const lakeObjects = async (entries: AsyncIterable<Entry>): Promise<LakeObject[]> =>
  (await collect(entries)).flatMap((entry) => lakeObject(entry) ?? []);

/** The values of a folder's partition keys, as they were logged. A missing one is undefined. */
export const partitionValues = (folder: string): Record<string, string | undefined> =>
  Object.fromEntries(
    Array.from(folder.matchAll(/\/(\w+)=([^/]*)/g), ([, key, value = '']) => [
      key,
      value === HIVE_DEFAULT ? undefined : unescapeText(value),
    ]),
  );

/** Whether a folder may have rows of a log group that one of these globs takes. */
export function mayHoldGroups(folder: string, globs: string[] | undefined): boolean {
  const group = partitionValues(folder)[BUILT_IN_KEYS.logGroup.name];
  return !globs || group === undefined || isShortened(group) || [group, ''].some(globMatcher(globs));
}
