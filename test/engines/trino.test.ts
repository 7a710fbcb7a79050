import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { records } from '../../bench/workload.js';
import { envelope, exact, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { ROOT } from '../support/files.js';
import { catalogued } from './support/catalog.js';

const TENANTS = ['a/b', 'a b', '100%', 'a%2Fb', 'a+b=c', "it's", '日本語', 'Ünï:cödé'];
const ODD = [
  '{"order":9223372036854775807,"big":123456789012345678901234567890,"n":-9007199254740993}',
  '{"Key":1,"key":2,"a.b":3,"":4,"é ☃":{"$ref":[1,null,true]},"timestamp":"own","data":{"id":"own"}}',
  String.raw`{"text":"tab\t quote\" slash\\ line\n nul\u0000 😀","order":"12","ok":false,"took":0.25}`,
  'plain text, with "quotes"\nand a second line',
];
const TIMES = [T0 - 9.5 * HOUR, T0 + 14.5 * HOUR - 1, T0 + 7];
const ENVELOPES = [
  ...TIMES.map((timestamp) => envelope(ODD.map((message) => ({ message, timestamp })))),
  envelope(TENANTS.map((tenant) => JSON.stringify({ tenant }))),
  ...Array.from({ length: 30 }, (_, seed) => records({ seed: seed + 1 }).next().value.envelope),
];
const EVENTS = ENVELOPES.flatMap(({ logEvents }) => logEvents).length;

const STORAGE = { gzip: '', zstd: "compression: 'zstd',", parquet: "format: 'parquet'," };
const configWith = (storage) => `{ ${storage} ids: 'short', missingPartition: 'none',
  partitionBy: ['date', { name: 'tenant', field: 'tenant' }],
  columns: { order_id: { field: 'order', type: 'integer' }, took: { field: 'took', type: 'number' },
    ok: { field: 'ok', type: 'boolean' }, note: { field: 'text', type: 'string' } },
  rules: [{ match: { format: 'vpc-flow' }, table: 'flows' }] }`;

const COLUMNS = `id, account, region, log_group, log_stream, format, level, request_id, message, dt, tenant, took, ok, note,
  CAST(order_id AS varchar) AS order_id, CAST(data AS varchar) AS data`;
const literal = (text) => `'${text.replaceAll("'", "''")}'`;

/** Every row. Trino's JSON reader prints `data` anew, so it is compared as a value, with each number's digits. */
async function rowsBy(ask, millis, tenants) {
  const selects = ['logs', 'flows'].flatMap((table) =>
    tenants.map(
      (tenant) =>
        `SELECT '${table}' AS name, ${millis} AS millis, ${COLUMNS} FROM ${table} WHERE dt = '2026-03-14' AND tenant = ${literal(tenant)}`,
    ),
  );
  const rows = await ask(selects.join(' UNION ALL '));
  return rows
    .map((row) => ({ ...row, data: row.data && exact(row.data) }))
    .sort((a, b) => a.millis - b.millis || (a.id < b.id ? -1 : 1));
}

describe.each(Object.keys(STORAGE))('as %s', (storage) => {
  test("Trino reads every row of the stack's tables as DuckDB does, fresh and compacted", async () => {
    const project = await catalogued(storage, configWith(STORAGE[storage]));
    const worker = project.start('Worker');
    const payloads = ENVELOPES.map(gz);
    for (const from of [0, 2, 20]) await worker(lambdaEvent(payloads.slice(from, from + 20), from));
    const tenants = ['none', ...TENANTS];
    const fromTrino = () => rowsBy(project.trino, 'CAST(round(to_unixtime("timestamp") * 1000) AS bigint)', tenants);
    const fromDuck = () => rowsBy(project.duck, 'epoch_ms("timestamp")', tenants);

    const fresh = await fromTrino();
    expect(fresh).toHaveLength(EVENTS);
    expect(new Set(fresh.map(({ name }) => name))).toEqual(new Set(['logs', 'flows']));
    expect(
      fresh.filter(({ order_id }) => order_id === '9223372036854775807').map(({ millis, data }) => [millis, data]),
    ).toEqual(TIMES.toSorted().map((time) => [time, exact(ODD[0])]));
    expect(fresh).toEqual(await fromDuck());

    expect(await project.start('Compactor')({})).toMatchObject({ rows: EVENTS, behind: 0 });
    expect(await fromTrino()).toEqual(fresh);
    expect(await fromDuck()).toEqual(fresh);
  });

  test("the manual's queries for Athena give the answers of those for DuckDB", async () => {
    const project = await catalogued(`manual${storage}`, `{ ${STORAGE[storage]} }`);
    await project.onLake('replay', join(ROOT, 'events/samples'));
    const [forDuck, forAthena] = readFileSync(join(ROOT, 'docs/queries.md'), 'utf8')
      .split('\n## Athena')
      .map((part) => Array.from(part.matchAll(/```sql\n(.*?)```/gs), ([, sql]) => sql));
    expect(forAthena).toHaveLength(3);
    // The two print a time differently.
    const comparable = (rows) =>
      rows.map(({ timestamp, ...row }) => ({
        ...row,
        time: timestamp && Date.parse(`${timestamp.replace(/Z$/, '')}Z`),
      }));
    for (const [index, sql] of forAthena.entries()) {
      const answer = comparable(await project.trino(sql));
      expect(answer).not.toEqual([]);
      expect(answer).toEqual(comparable(await project.duck(forDuck[index])));
    }
  });
});
