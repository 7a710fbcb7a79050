import { MIB } from '../base/limits.js';
import { literal } from '../base/sql.js';
import { isoTime, type TimeRange } from '../base/time.js';
import { DEAD } from '../pipeline/partition.js';
import { DEAD_VIEW, type Settings, tablesOf } from '../pipeline/settings.js';
import { columnTypes } from './catalog.js';
import { partitionValues } from './listing.js';
import { isDead, type LakeObject, tableOf } from './names.js';

// The lake's tables for DuckDB.

type ColumnTypes = [name: string, type: string][];

const LETTER_COLUMNS: ColumnTypes = [
  ['id', 'string'],
  ['timestamp', 'timestamp'],
  ...['account', 'region', 'log_group', 'log_stream', 'reason', 'error', 'message'].map((name): ColumnTypes[number] => [
    name,
    'string',
  ]),
  ['extractedFields', 'json'],
  ['time', 'json'],
  ['part', 'integer'],
  ...['raw', 'source', 'position'].map((name): ColumnTypes[number] => [name, 'string']),
];

// The longest line there can be: a dead letter that holds 64 MiB in base64.
const MAX_LINE = 96 * MIB;

/** DuckDB takes every path for a glob. */
const pathLiteral = (path: string) => literal(path.replace(/[[*?]/g, '[$&]'));

function selectFrom(paths: string[], isParquet: boolean, columns: ColumnTypes): string {
  const options = `[${paths.map(pathLiteral).join(', ')}], hive_partitioning = true, hive_types_autocast = false`;
  if (isParquet) return `SELECT * REPLACE (data::JSON AS data) FROM read_parquet(${options}, union_by_name = true)`;
  const declared = columns.map(([name, type]) => `${literal(name)}: ${literal(type)}`).join(', ');
  return `SELECT * FROM read_ndjson(${options}, columns = {${declared}}, maximum_object_size = ${MAX_LINE})`;
}

/** `mentions(logs, 'text')` looks where `search` does. A test on `message` alone would miss every JSON row. */
export const MENTIONS = `CREATE MACRO mentions(r, wanted) AS
  coalesce(contains(lower(r.message), lower(wanted)), false) OR coalesce(list_bool_or(list_transform(
    json_extract(r.data, '$..*'),
    lambda v: json_type(v) NOT IN ('OBJECT', 'ARRAY') AND contains(lower(coalesce(v->>'$', 'null')), lower(wanted))
  )), false)`;

export const viewNameOf = (folder: string): string => (isDead(folder) ? DEAD_VIEW : tableOf(folder));

/**
 * A view for each table and one for the dead letters, over these objects and within a range of event times. Those that are only
 * listed give a view its partition keys.
 */
export function createViews(
  settings: Settings,
  { listed, objects }: { listed: LakeObject[]; objects: LakeObject[] },
  pathOf: (key: string) => string,
  range: TimeRange,
  condition = 'true',
): string[] {
  // DuckDB reads files together only if they have one format and the same partition keys.
  const tables = new Map(
    [...tablesOf(settings), DEAD, ...listed.map(({ folder }) => tableOf(folder))].map((table) => [
      table,
      new Map<string, string[]>(),
    ]),
  );
  for (const { folder, key, extension } of objects) {
    const groups = tables.get(tableOf(folder));
    const group = folder.replace(/=[^/]*/g, '') + extension;
    groups?.get(group)?.push(pathOf(key)) ?? groups?.set(group, [pathOf(key)]);
  }

  const bounds = [
    condition,
    Number.isFinite(range.since) ? `"timestamp" >= ${literal(isoTime(range.since))}` : 'true',
    Number.isFinite(range.until) ? `"timestamp" < ${literal(isoTime(range.until))}` : 'true',
  ];
  const rowColumns = columnTypes(settings).map(([name, type]): ColumnTypes[number] => [
    name,
    name === 'data' ? 'json' : type,
  ]);
  return Array.from(tables, ([table, groups]) => {
    const columns = table === DEAD ? LETTER_COLUMNS : rowColumns;
    const found = listed.flatMap(({ folder }) =>
      tableOf(folder) === table ? Object.keys(partitionValues(folder)) : [],
    );
    const keys =
      found.length > 0 ? [...new Set(found)] : table === DEAD ? ['dt'] : settings.partitionBy.map(({ name }) => name);
    // Gives the columns their order, and an empty table its shape.
    const nulls = [...columns, ...keys.map((name) => [name, 'string'])].map(
      ([name, type]) => `NULL::${type} AS "${name}"`,
    );
    const parts = Array.from(groups, ([group, paths]) => selectFrom(paths, group.endsWith('.parquet'), columns));
    const union = [`SELECT ${nulls.join(', ')} WHERE false`, ...parts].join(' UNION ALL BY NAME ');
    return `CREATE OR REPLACE VIEW "${viewNameOf(table)}" AS SELECT * FROM (${union}) WHERE ${bounds.join(' AND ')}`;
  });
}
