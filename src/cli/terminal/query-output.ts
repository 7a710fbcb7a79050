import type * as DuckDB from '@duckdb/node-api';
import { plural } from '../../base/text.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { stringify, textOf } from '../../json/stringify.js';
import { Decimal, isNumber, type Json } from '../../json/value.js';
import { type Column, tableLines, widestIn } from './table.js';
import { clip, paint, print, printable } from './terminal.js';

/** The rows of a result, a chunk at a time. */
type Rows = AsyncIterable<Json[][]>;

function toJson(duckdb: typeof DuckDB, value: DuckDB.DuckDBValue): Json {
  const convert = (item: DuckDB.DuckDBValue) => toJson(duckdb, item);
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (value === null || typeof value !== 'object') return value;
  if (value instanceof duckdb.DuckDBDecimalValue) return new Decimal(String(value).replace(/^(-?)\./, '$10.'));
  if (value instanceof duckdb.DuckDBListValue || value instanceof duckdb.DuckDBArrayValue) {
    return value.items.map(convert);
  }
  if (value instanceof duckdb.DuckDBStructValue) {
    return Object.fromEntries(Object.entries(value.entries).map(([key, item]) => [key, convert(item)]));
  }
  if (value instanceof duckdb.DuckDBMapValue) {
    return Object.fromEntries(value.entries.map(({ key, value }) => [textOf(convert(key)), convert(value)]));
  }
  if (
    (value instanceof duckdb.DuckDBTimestampValue || value instanceof duckdb.DuckDBTimestampTZValue) &&
    value.isFinite
  ) {
    return new Date(Number(value.micros / 1000n)).toISOString();
  }
  return String(value);
}

export async function* rowsOf(duckdb: typeof DuckDB, result: DuckDB.DuckDBResult): Rows {
  const isJson = result.columnTypes().map(({ alias }) => alias === 'JSON');
  const cell = (value: DuckDB.DuckDBValue, column: number) => {
    const parsed = isJson[column] && typeof value === 'string' ? parseJson(value) : undefined;
    return parsed === undefined || parsed instanceof NotJson ? toJson(duckdb, value) : parsed;
  };
  for await (const chunk of result) yield chunk.getRows().map((row) => row.map(cell));
}

const objectOf = (members: (readonly [string | undefined, Json])[]) =>
  printable(`{${members.map(([name, value]) => `${stringify(name)}:${stringify(value)}`).join(',')}}`);

/** An object a line, without the values that are missing. */
export async function printJsonLines(names: string[], chunks: Rows): Promise<void> {
  const line = (row: Json[]) =>
    `${objectOf(row.flatMap((value, at) => (value === null ? [] : [[names[at], value] as const])))}\n`;
  for await (const rows of chunks) await print(rows.map(line).join(''));
}

export async function printJson(names: string[], chunks: Rows): Promise<void> {
  let lead = '[';
  for await (const rows of chunks) {
    await print(`${lead}\n${rows.map((row) => objectOf(row.map((value, at) => [names[at], value]))).join(',\n')}`);
    lead = ',';
  }
  await print(lead === '[' ? '[]\n' : '\n]\n');
}

function csvField(value: Json): string {
  if (value === null || isNumber(value)) return value === null ? '' : textOf(value);
  // A spreadsheet runs a cell that starts like a formula.
  const text = printable(textOf(value).replace(/^(?=[\t\r\n]|\s*[=+\-@])/, "'"), '\n\t');
  return text === '' || /[",;\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export async function printCsv(names: string[], chunks: Rows): Promise<void> {
  const line = (values: Json[]) => `${values.map(csvField).join(',')}\n`;
  await print(line(names));
  for await (const rows of chunks) await print(rows.map(line).join(''));
}

/** A longer cell is cut on a terminal. In a pipe it is whole, and pushes the rest of its row out of line. */
const MAX_CELL = 240;

/** Columns get their width from the first chunk, so that a result of any size streams. */
export async function printTable(names: string[], chunks: Rows): Promise<void> {
  const { stdout } = process;
  const textIn = (value: Json) => {
    const text = value === null ? '' : printable(textOf(value));
    return stdout.isTTY && !isNumber(value) ? clip(text, MAX_CELL) : text;
  };
  let columns: Column[] | undefined;
  let count = 0;
  for await (const rows of chunks) {
    const cells = rows.map((row) => row.map(textIn));
    if (!columns) {
      const titles = names.map(textIn);
      columns = names.map((_, column) => ({
        width: Math.min(widestIn([titles, ...cells], column), MAX_CELL),
        right: rows.some((row) => isNumber(row[column])),
      }));
      const [head = '', rule = ''] = tableLines([titles, columns.map(({ width = 0 }) => '─'.repeat(width))], columns);
      await print(`${paint(stdout, 'bold', head)}\n${paint(stdout, 'dim', rule)}\n`);
    }
    await print(`${tableLines(cells, columns).join('\n')}\n`);
    count += rows.length;
  }
  await print(paint(stdout, 'dim', `(${plural(count, 'row')})\n`));
}
