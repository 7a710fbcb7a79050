import type { Warn } from '../base/errors.js';
import { plural } from '../base/text.js';
import { tablesBySize } from '../lake/across-tables.js';
import { partitionValues } from '../lake/listing.js';
import { type LakeObject, tableOf } from '../lake/names.js';
import { DEFAULT_TABLE, isShortened } from '../pipeline/partition.js';
import { type Settings, tablesOf } from '../pipeline/settings.js';
import type { Source } from './source.js';

/** The tables of these objects, with the largest last: its rows are the ones that need not be remembered. */
export function tablesIn(objects: LakeObject[]): Source['tables'] {
  const names = tablesBySize(objects);
  return new Map((names.length > 0 ? names : [DEFAULT_TABLE]).map((table) => [table, [{}]]));
}

/** Athena must be told the value of each partition key but the day and the hour: by the query, or else by a listing. */
export async function athenaTables(
  settings: Settings,
  required: Map<string, string>,
  list: () => Promise<LakeObject[]>,
  warn: Warn,
): Promise<Source['tables']> {
  const keys = settings.partitionBy.filter(({ from }) => from === 'origin' || from === 'data');
  const given = Object.fromEntries(
    keys
      .map((key) => [key.name, key.from === 'data' ? required.get(key.keys.join('.')) : undefined])
      .filter(([, value]) => value),
  );
  const tables = tablesOf(settings).toReversed();
  if (keys.every(({ name }) => name in given)) return new Map(tables.map((table) => [table, [given]]));

  const found = new Map(tables.map((table) => [table, new Map<string, Record<string, string>>()]));
  const hidden = new Set<string>();
  for (const { folder } of await list()) {
    const values = partitionValues(folder);
    const own = Object.fromEntries(keys.map(({ name }) => [name, values[name] ?? '']));
    if (keys.some(({ name }) => name in given && given[name] !== own[name])) continue;
    const isReached =
      found.has(tableOf(folder)) &&
      Object.values(own).every((value) => value && !/[<>|]|[. ]$|^null$/i.test(value) && !isShortened(value));
    if (isReached) found.get(tableOf(folder))?.set(JSON.stringify(own), own);
    else hidden.add(folder);
  }
  if (hidden.size > 0)
    warn(
      `Athena cannot reach the rows of ${plural(hidden.size, 'partition')}, such as ${[...hidden][0]}. Without --athena, they are read.`,
    );
  const none = Object.fromEntries(keys.map(({ name }) => [name, 'none']));
  return new Map(
    Array.from(found, ([table, partitions]) => [table, partitions.size > 0 ? [...partitions.values()] : [none]]),
  );
}
