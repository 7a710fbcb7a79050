import { check, createHandler, mask, rename, sample } from 'logweir';
import { describe, expect, test, vi } from 'vitest';
import * as z from 'zod';
import * as z3 from 'zod/v3';
import { cli, store } from '../support/cli.js';
import { envelope, eventOf, gz, lambdaEvent } from '../support/events.js';
import { configFile, filesUnder, rowsIn, save, scratch } from '../support/files.js';
import { captureLog } from '../support/handler.js';
import { runMessages, runSteps } from '../support/pipeline.js';
import { compactLake, find } from '../support/search.js';

const log = captureLog();
const Order = z.object({ id: z.number() });
const J = JSON.stringify;

describe('check', () => {
  test('an event that fails stays a row, and goes through later steps and rules', () => {
    const rules = [{ name: 'orders', steps: [check(Order), rename({ n: 'm' })] }, { steps: [mask('secret')] }];
    const { rows, dead, summary } = runMessages(['{"id":1}', '{"id":"x","n":1,"token":"hunter2"}', 'text'], { rules });
    expect(rows.map(({ schema_error }) => schema_error)).toEqual([
      undefined,
      'id: expected number, found a string (in orders)',
      'data: expected an object, but the line has no fields (in orders)',
    ]);
    expect([rows[1].data, dead]).toEqual([{ id: 'x', m: 1, token: '[REDACTED]' }, []]);
    expect(summary).toMatchObject({ invalid: 2, rules: [{ matched: 3, changed: 1, invalid: 2 }, {}] });
  });

  const quoting = { '~standard': { validate: ({ a }) => ({ issues: [{ message: `bad ${a}`, path: ['a'] }] }) } };
  test.each([
    [z.object({ a: z.enum(['x', 'y']) }), 'a: expected one of x, y'],
    [z3.object({ a: z3.enum(['x', 'y']) }), 'a: expected one of x, y'],
    [z.object({ a: z.string().max(2) }), 'a: expected a length of at most 2'],
    [z.object({ gone: z.string() }), 'gone: expected string, found nothing'],
    [z.strictObject({ a: z.string(), by: z.any() }), 'data: expected no other keys'],
    [z.object({ by: z.record(z.string(), z.object({ n: z.string() })) }), 'by.*.n: expected string'],
    [
      z.object({ a: z.string().refine(() => false, { error: ({ input }) => `bad ${input}` }) }),
      "a: expected what the schema's own",
    ],
    [z.object({ a: z.string().transform((text) => JSON.parse(text)) }), 'the schema threw'],
    [quoting, 'a: expected'],
  ])('its error holds nothing of the event: %#', (schema, error) => {
    const { row } = runSteps({ a: 'private', by: { private: { n: 1 } }, privateKey: 1 }, check(schema));
    expect([row.schema_error, row.schema_error.includes('private')]).toEqual([expect.stringContaining(error), false]);
  });

  test.each(['ndjson', 'parquet'])('in %s the column survives compaction and scrub, and is found', async (format) => {
    const config = save(
      'logweir.config.ts',
      `import { check, mask } from 'logweir';\nimport * as z from 'zod';
      export default { format: '${format}', rules: [{ steps: [check(z.object({ id: z.number() }))] },
        { name: 'x', steps: [mask(process.argv.includes('scrub') ? /kim/ : /nothing/)] }] };`,
    );
    const { out } = await store([
      'replay',
      save('e.json', eventOf(['{"id":1}', '{"user":"kim"}'])),
      '--config',
      config,
    ]);
    await store(['compact', '--format', format === 'ndjson' ? 'parquet' : 'ndjson'], out);
    expect((await store(['scrub', '--rule', 'x', '--config', config], out, { cold: true })).summary.changed).toBe(1);
    expect((await cli(['search', '--invalid', '--out', out])).stdout).toMatch(
      /^.*\[id: expected number, found nothing \(in rules\[0\]\)\].*REDACTED.*\n$/,
    );
    const { stdout } = await cli([
      'query',
      'SELECT count(schema_error) AS n FROM logs',
      '--out',
      out,
      '--config',
      config,
      '--csv',
    ]);
    expect(stdout).toBe('n\n1\n');
    const ddl = async (...flags) =>
      (await cli(['schema', '--out', 's3://lake', ...flags])).stdout.includes('schema_error');
    expect([await ddl('--config', config), await ddl()]).toEqual([true, false]);
  });

  test("the handler's line has the worst share, by rule and by column", async () => {
    vi.stubEnv('LOGWEIR_METRICS', 'alarms');
    const rules = [{ name: 'small', match: { logGroup: '/small' }, steps: [check(Order)] }];
    const handler = createHandler({ output: scratch(), rules, columns: { n: { field: 'n', type: 'integer' } } });
    await handler(
      lambdaEvent([
        gz(envelope(['{"id":1}', '{}'], { logGroup: '/small' })),
        gz(envelope([...Array(9).fill('{"n":1}'), '{"n":"x"}'])),
      ]),
    );
    expect(log.at(-1)).toMatchObject({
      invalid: 1,
      invalidPercent: 50,
      invalidByRule: { small: 1 },
      misfitsByColumn: { n: 1 },
    });
    expect(log.at(-1)._aws.CloudWatchMetrics[0].Metrics.map(({ Name }) => Name)).toEqual([
      'dead',
      'failures',
      'invalidPercent',
    ]);
  });
});

describe('a row in several tables', () => {
  const rules = (table) =>
    `{ rules: [{ match: { message: 'login' }, table: ${J(table)}, steps: [explode('l')] }, { name: 'x', steps: [mask(/nothing/)] }] }`;
  const replay = (file, table, out) =>
    store(['replay', file, '--config', configFile('explode, mask', rules(table))], out);

  test('is in each once, and is counted, found and profiled as one event', async () => {
    const payload = gz(envelope(['login kim', '{"m":"login","l":[1,2]}', 'other']));
    const file = save('e.json', lambdaEvent([payload, payload]));
    const { summary, out } = await replay(file, ['logs', 'security']);
    expect(summary).toMatchObject({ events: 6, stored: 3, duplicates: 3, rows: 7, tables: { logs: 4, security: 3 } });
    expect((await replay(file, ['logs', 'security'], out)).summary).toMatchObject({
      stored: 0,
      alreadyStored: 3,
      rows: 0,
    });
    await compactLake(out);
    expect([rowsIn(out).length, rowsIn(out, 'security').length, (await find(out, {})).rows.length]).toEqual([4, 3, 4]);
    expect(JSON.parse((await cli(['profile', '--out', out, '--json'])).stdout).events).toBe(4);

    await store(
      ['scrub', '--rule', 'x', '--config', configFile('mask', "{ rules: [{ name: 'x', steps: [mask(/kim/)] }] }")],
      out,
    );
    expect([(await find(out, { texts: ['kim'] })).rows, filesUnder(out).length]).toEqual([[], 4]);
  });

  test('counts as missing while any table lacks it', async () => {
    const file = save('e.json', eventOf(['login', 'other']));
    const { out } = await replay(file, 'logs');
    expect((await replay(file, ['logs', 'security'], out)).summary).toMatchObject({
      stored: 1,
      alreadyStored: 1,
      rows: 1,
    });
  });

  test('is printed once', async () => {
    const { stdout } = await cli([
      'replay',
      save('e.json', eventOf(['login'])),
      '--config',
      configFile('explode, mask', rules(['a', 'b'])),
    ]);
    expect(stdout.split('\n')).toHaveLength(2);
  });
});

test.each([
  ['trace.id', (id, n) => J({ trace: { id }, n })],
  ['requestId', (id, n) => (n ? `START RequestId: ${id} Version: 1` : J({ request_id: id }))],
])('sample by %s keeps or drops all events of a value', (by, messageOf) => {
  const ids = Array.from({ length: 200 }, (_, id) => `r-${id}`);
  const { rows } = runMessages(
    ids.flatMap((id) => [0, 1, 2].map((n) => messageOf(id, n))),
    { rules: [{ steps: [sample(0.25, { by })] }] },
  );
  const kept = ids.map((id) => rows.filter((row) => (row.request_id ?? row.data.trace.id) === id).length);
  expect(new Set(kept)).toEqual(new Set([0, 3]));
  expect(Math.abs(rows.length / 600 - 0.25)).toBeLessThan(0.1);
});
