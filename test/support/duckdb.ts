import { DuckDBInstance } from '@duckdb/node-api';

export async function duck(sql) {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  return (await (await instance.connect()).runAndReadAll(sql)).getRowObjectsJson();
}

const NAMES = ['id', 'account', 'region', 'log_group', 'log_stream', 'format', 'level', 'request_id', 'message'];
const DECLARED = `{timestamp: 'TIMESTAMP', data: 'JSON', ${NAMES.map((name) => `${name}: 'VARCHAR'`)}}`;
const SELECT = `SELECT epoch_ms(timestamp) AS time, data::VARCHAR AS data, ${NAMES}`;

/** A lake's rows as DuckDB reads them, with no code of ours in between. */
export const ndjsonRows = (out) => `${SELECT} FROM read_ndjson('${out}/logs/**/*.ndjson.*', columns = ${DECLARED})`;
export const parquetRows = (out) => `${SELECT} FROM read_parquet('${out}/logs/**/*.parquet')`;
