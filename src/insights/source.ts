import { identifier, literal } from '../base/sql.js';
import { DAY, isoTime } from '../base/time.js';
import { DIALECTS, type Dialect } from './dialects.js';
import { documentOf } from './fields.js';
import { escaped } from './patterns.js';
import type { Command } from './syntax.js';
import { double } from './values.js';

/** A moment, or so many milliseconds before the query runs. */
export type Moment = { at: number } | { ago: number };

/** The rows that a query is asked of. */
export interface Source {
  /** For each table, the values of the keys that Athena must be told, partition by partition. The largest comes last. */
  tables: Map<string, Record<string, string>[]>;
  /** The names of the keys that give a partition's day and hour, where the engine needs their bounds. */
  timeKeys: string[];
  since: Moment;
  until: Moment | undefined;
  /** A log group must match one glob of each list. */
  groups: string[][];
  accounts: string[];
}

/** The log groups and accounts that a query's `SOURCE` commands choose. */
export function chosenBy(commands: Command[]): Pick<Source, 'groups' | 'accounts'> {
  const sources = commands.flatMap((command) => (command.type === 'source' ? [command] : []));
  const globs = sources.flatMap(({ names, prefixes }) => [
    ...names.map((name) => name.replace(/^arn:.*?:log-group:([^:]*).*/, '$1')),
    ...prefixes.map((prefix) => `${prefix}*`),
  ]);
  const accounts = sources.flatMap(({ accounts }) => accounts);
  return {
    groups: globs.length > 0 ? [globs] : [],
    accounts: accounts.includes('*') || accounts.includes('All') ? [] : accounts,
  };
}

export const millisOf = (dialect: Dialect, moment: Moment): string =>
  'at' in moment ? double(moment.at) : `(${dialect.now} - ${double(moment.ago)})`;

export function matchesGlobs(globs: string[], dialect = DIALECTS.duckdb): string {
  const choices = globs.map((glob) =>
    escaped(glob).replace(/\\(.)/g, (sign, bare) => (bare === '*' ? '.*' : bare === '?' ? '.' : sign)),
  );
  return dialect.matches("coalesce(log_group, '')", String.raw`(?s)^(?:${choices.join('|')})\z`);
}

function boundsOf(dialect: Dialect, { since, until, timeKeys, groups, accounts }: Source): string[] {
  const timestamp = (moment: Moment) =>
    'at' in moment
      ? `TIMESTAMP '${isoTime(moment.at).replace('T', ' ').slice(0, -1)}'`
      : dialect.toTimestamp(millisOf(dialect, moment));
  const part = (moment: Moment, from: number, length: number) =>
    'at' in moment
      ? `'${isoTime(moment.at).slice(from, from + length)}'`
      : `substr(CAST(${timestamp(moment)} AS varchar), ${from + 1}, ${length})`;
  const folders = (moment: Moment, sign: string) => [
    `dt ${sign}= ${part(moment, 0, 10)}`,
    ...(timeKeys.includes('hour')
      ? [`(dt ${sign} ${part(moment, 0, 10)} OR hour ${sign}= ${part(moment, 11, 2)})`]
      : []),
  ];
  const last = until && 'at' in until ? { at: until.at - 1 } : (until ?? { ago: -DAY });
  return [
    ...(timeKeys.includes('dt') ? [...folders(since, '>'), ...folders(last, '<')] : []),
    `"timestamp" >= ${timestamp(since)}`,
    ...(until ? [`"timestamp" < ${timestamp(until)}`] : []),
    ...groups.map((globs) => matchesGlobs(globs, dialect)),
    ...(accounts.length > 0 ? [`account IN (${accounts.map(literal).join(', ')})`] : []),
  ];
}

const COLUMNS = 'id, "timestamp", account, region, log_group, log_stream, format, level, request_id, message';

/** The steps of a `WITH` whose last, `events`, has each row once, in however many tables it is stored. */
export function sourceSteps(dialect: Dialect, source: Source): string[] {
  const where = boundsOf(dialect, source).join('\n    AND ');
  const tables = Array.from(source.tables, ([table, partitions], index) => {
    const selects = partitions.map((values) => {
      const keys = Object.entries(values).map(([key, value]) => `${identifier(key)} = ${literal(value)}`);
      return `SELECT * FROM ${identifier(table)}${keys.length > 0 ? ` WHERE ${keys.join(' AND ')}` : ''}`;
    });
    return `_table${index} AS (\n  SELECT ${COLUMNS}, CAST(data AS varchar) AS data\n  FROM (${selects.join('\n    UNION ALL ')})\n  WHERE ${where})`;
  });
  const once = tables.map((_, index) => {
    const earlier = tables
      .slice(0, index)
      .map((_, other) => `SELECT id, "timestamp" FROM _table${other}`)
      .join(' UNION ALL ');
    const unless = ` t WHERE NOT EXISTS (SELECT 1 FROM (${earlier}) e WHERE e.id = t.id AND e."timestamp" = t."timestamp")`;
    return `SELECT * FROM _table${index}${earlier && unless}`;
  });
  return [
    ...tables,
    `_events AS (\n  SELECT *, ${documentOf(dialect)} AS document\n  FROM (${once.join('\n    UNION ALL ')}))`,
  ];
}
