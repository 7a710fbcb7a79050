import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, store } from '../support/cli.js';
import { ROOT, scratch } from '../support/files.js';

// 0.4/lake is what version 0.4 made of 0.4/input under the config beside it. Hour 09 is compacted as Parquet and hour 10 as
// NDJSON. Hour 11 is fresh, and has a dead letter. There are invalid rows, a line that was cut, and rows in two tables.
// Users have lakes like it, so it is never written again.

const RELEASED = join(ROOT, 'test/released/0.4');
const CONFIG = ['--config', join(RELEASED, 'logweir.config.ts')];
const wrong = (found) => `status: expected number, found ${found} (in orders)`;
const ROWS = [
  ['valid', 200, null],
  ['invalid', null, wrong('a string')],
  ['long', 200, null],
  ['login password=[REDACTED]', null, null],
  ['no status', null, wrong('nothing')],
  ['b', null, null],
  ['login again', null, null],
  ['fresh', null, wrong('null')],
];

function copyOfLake() {
  const out = scratch();
  cpSync(join(RELEASED, 'lake'), out, { recursive: true });
  return out;
}

async function rowsOf(out, table = 'logs') {
  const text = "coalesce(message, data->>'text', data->>'$.items[1].text')";
  const sql = `SELECT ${text}, status, schema_error FROM ${table} ORDER BY timestamp`;
  return JSON.parse((await cli(['query', sql, '--out', out, '--json', ...CONFIG])).stdout).map(Object.values);
}

test('it is read, redriven, deduplicated against and converted', async () => {
  const out = copyOfLake();
  expect(await rowsOf(out)).toEqual(ROWS);
  expect((await store(['redrive', ...CONFIG], out)).summary).toMatchObject({ stored: 1 });
  expect((await store(['backfill', join(RELEASED, 'input'), ...CONFIG], out)).summary).toMatchObject({
    events: 10,
    stored: 0,
    objects: 0,
  });
  await store(['compact', '--format', 'ndjson', ...CONFIG], out);
  expect(await rowsOf(out)).toEqual([...ROWS, ['mendable', null, null]]);
  expect(await rowsOf(out, 'security')).toEqual([ROWS[3], ROWS[6]]);
});

test('it is searched, queried with no config, and rewritten', async () => {
  const [from, out] = [copyOfLake(), scratch()];
  expect((await cli(['search', '--out', from, '--invalid'])).stderr).toMatch(/^3 rows/);
  expect((await cli(['search', '--out', from, '--word', 'login'])).stderr).toMatch(/^2 rows/);
  const { stdout } = await cli(['query', 'SELECT count(schema_error) AS n FROM logs', '--out', from, '--json']);
  expect(JSON.parse(stdout)).toEqual([{ n: 3 }]);
  await store(['rewrite', '--from', from, ...CONFIG], out);
  expect(await rowsOf(out)).toEqual(ROWS);
});
