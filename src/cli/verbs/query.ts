import { messageOf, UsageError } from '../../base/errors.js';
import { objectsReadBy } from '../../lake/sql-partitions.js';
import { withSchemaError } from '../../pipeline/settings.js';
import { SCHEMA_ERROR } from '../../rows/layout.js';
import { openInDuckDB } from '../duckdb.js';
import { type Flags, rangeOf } from '../flags.js';
import { existingLake } from '../lake-flag.js';
import { printCsv, printJson, printTable, rowsOf } from '../terminal/query-output.js';

/** `AND data->>'a' = 'x'` is read as `(… AND data)->>'a'`, and DuckDB then fails to cast. */
const BARE_ARROW = /\b(?:AND|OR|NOT)\s+([\w."]+(?:\s*->>?\s*(?:'(?:[^']|'')*'|\d+))+)/i;

function explained(cause: unknown, sql: string): unknown {
  const message = messageOf(cause);
  const path = /^(?:Conversion|Binder|Invalid Input) Error/.test(message) ? BARE_ARROW.exec(sql)?.[1] : undefined;
  if (path) {
    const hint = `In DuckDB, ->> binds more loosely than AND, OR and NOT. Put it in parentheses: (${path})`;
    return new UsageError(`${message.trimEnd()}\n${hint}`, { cause });
  }
  return /^(?:Parser|Binder|Catalog) Error|^Failed to extract/.test(message)
    ? new UsageError(message, { cause })
    : cause;
}

export async function run([sql = '']: string[], flags: Flags): Promise<void> {
  const { settings, output } = await existingLake(flags);
  const shown = sql.toLowerCase().includes(SCHEMA_ERROR) ? withSchemaError(settings) : settings;
  const lake = await openInDuckDB('query', output, shown, { ...flags, ...rangeOf(flags) }, (listed, connection) =>
    objectsReadBy(connection, sql, listed),
  );
  const result = await lake
    .run(sql)
    .catch((cause) => {
      throw explained(cause, sql);
    })
    .finally(lake.close);
  const printer = flags.json ? printJson : flags.csv ? printCsv : printTable;
  await printer(result.deduplicatedColumnNames(), rowsOf(lake.duckdb, result));
}
