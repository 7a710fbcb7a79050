import { digest } from '../base/digest.js';
import { HOUR, isoTime } from '../base/time.js';
import type { Origin } from '../decode/record.js';
import { valueAt } from '../json/path.js';
import { textOf } from '../json/stringify.js';
import type { JsonObject } from '../json/value.js';

// The two top folders that the pipeline writes to by itself. lake/names.ts has the lake's other names.
export const DEFAULT_TABLE = 'logs';
export const DEFAULT_TABLES: readonly string[] = [DEFAULT_TABLE];
/** Athena skips a name that starts with an underscore. */
export const DEAD = '_dead';

/** One level of folders: `name=value`. */
export type PartitionKey =
  | { name: string; from: 'date' | 'hour' }
  | { name: string; from: 'origin'; column: keyof Origin }
  | { name: string; from: 'data'; keys: string[] };

/** Athena refuses a partition key that has a column's name, hence `by_`. */
export const BUILT_IN_KEYS = {
  date: { name: 'dt', from: 'date' },
  hour: { name: 'hour', from: 'hour' },
  account: { name: 'by_account', from: 'origin', column: 'account' },
  region: { name: 'by_region', from: 'origin', column: 'region' },
  logGroup: { name: 'by_log_group', from: 'origin', column: 'logGroup' },
} as const satisfies Record<string, PartitionKey>;

export const HIVE_DEFAULT = '__HIVE_DEFAULT_PARTITION__';
// Hive's own list, what Windows forbids in a name, and what S3's XML listings cannot carry.
const UNSAFE = /[\p{Cc}"#%'*/:=?\\{[\]^<>|\u2028\u2029\ufffe\uffff]|[. ]$/gu;
// Readers take these for null, so their first letter is escaped.
const READ_AS_NULL = new RegExp(`^(?:null|${HIVE_DEFAULT})$`, 'i');
const MAX_VALUE_BYTES = 120;

const percent = (character: string) => Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');

/** A value as a folder's name holds it. No two values get the same name, but for missing and empty. */
export function escapeValue(given: string | undefined): string {
  if (!given) return HIVE_DEFAULT;
  const value = given.toWellFormed();
  if (READ_AS_NULL.test(value)) return percent(value.charAt(0)) + value.slice(1);
  const escaped = value.slice(0, MAX_VALUE_BYTES + 1).replace(UNSAFE, percent);
  if (Buffer.byteLength(escaped) <= MAX_VALUE_BYTES) return escaped;

  // With its digest, a shortened value is longer than any whole one, so the two cannot meet.
  let start = '';
  for (const character of value) {
    const next = start + character.replace(UNSAFE, (match) => (/[. ]/.test(match) ? match : percent(match)));
    if (Buffer.byteLength(next) > MAX_VALUE_BYTES - 16) break;
    start = next;
  }
  return `${start}-${digest(value)}`;
}

/** Whether the value in a folder's name may be only the start of the one that was logged. */
export const isShortened = (value: string): boolean => /.{30}-[\da-f]{32}$/s.test(value);

/** The folders that a row may have if it named no region: under today's name for a missing value, or the default. */
export const withoutRegion = (folder: string, missing = HIVE_DEFAULT): string[] =>
  [missing, HIVE_DEFAULT].map((name) => folder.replace(new RegExp(`(?<=/${BUILT_IN_KEYS.region.name}=)[^/]*`), name));

const MAX_REMEMBERED = 1000;
const textAt = (data: JsonObject | undefined, keys: string[]) => textOf(valueAt(data, keys) ?? '');

export type FolderOf = (table: string, time: number, data?: JsonObject) => string;

/** Where the rows of one origin go. */
export function partitioner(keys: readonly PartitionKey[], origin: Origin, missing: string): FolderOf {
  const named = (value: string | undefined) => (value ? escapeValue(value) : missing);
  const fields = keys.flatMap((key) => (key.from === 'data' ? [key.keys] : []));
  const nameFor = (key: PartitionKey, time: number, data: JsonObject | undefined) => {
    if (key.from === 'origin') return named(origin[key.column]);
    if (key.from === 'data') return named(textAt(data, key.keys));
    return key.from === 'date' ? isoTime(time).slice(0, 10) : isoTime(time).slice(11, 13);
  };
  // The folders of the latest table and hour, by the values of the fields.
  let last = { table: '', hour: Number.NaN, folders: new Map<string, string>() };
  return (table, time, data) => {
    const hour = Math.floor(time / HOUR);
    if (last.hour !== hour || last.table !== table || last.folders.size > MAX_REMEMBERED)
      last = { table, hour, folders: new Map() };
    const values =
      fields.length > 1
        ? JSON.stringify(fields.map((path) => textAt(data, path)))
        : fields[0]
          ? textAt(data, fields[0])
          : '';
    const known = last.folders.get(values);
    const folder = known ?? table + keys.map((key) => `/${key.name}=${nameFor(key, time, data)}`).join('');
    if (!known) last.folders.set(values, folder);
    return folder;
  };
}
