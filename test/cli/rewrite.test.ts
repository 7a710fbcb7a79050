import { cpSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { createHandler, explode, hash, mask, rename } from 'logweir';
import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { withStoredRows } from '../../src/rewrite/pipeline.js';
import { message } from '../support/arbitraries.js';
import { cli, startCli, store, until } from '../support/cli.js';
import { useCloudWatch } from '../support/cloudwatch.js';
import { envelope, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { configFile, filesUnder, objectsIn, ROOT, rowsIn, save, scratch, sortedLines } from '../support/files.js';
import { captureLog } from '../support/handler.js';
import { runMessages } from '../support/pipeline.js';
import { property } from '../support/random.js';
import { useS3 } from '../support/s3.js';
import { compactLake, find, lakeWith } from '../support/search.js';

const s3 = useS3();
const cloudWatch = useCloudWatch();
captureLog();

const ID = '3f6c1c1e-7a52-4b0e-9d41-52a0c7e1b9aa';
const config = (text) => ['--config', configFile('check, coerce, drop, explode, hash, mask, rename', text)];
const rewritten = (from, text = '{}', flags = [], out = undefined) =>
  store(['rewrite', '--from', from, ...config(text), ...flags], out);
const withId = (message, at) => ({
  message,
  timestamp: T0 + at,
  id: String((BigInt(T0 + at) << 144n) + 2n ** 140n + BigInt(at)),
});

test('a field is renamed back and promoted, and nothing is hashed or shown twice', async () => {
  const line = `2026-03-14T09:30:00.000Z\t${ID}\tWARN\t{"status":500,"user":"kim","token":"hunter2"}`;
  const from = await lakeWith([[line]], {
    rules: [{ steps: [rename({ status: 'stauts' }), hash('user'), mask('secret')] }],
  });
  const before = filesUnder(from);
  const now = `{ columns: { status: { field: 'status', type: 'integer' } },
    rules: [{ steps: [hash('user')] }, { name: 'mend', steps: [rename({ stauts: 'status' })] }] }`;
  const dry = await cli([
    'rewrite',
    '--from',
    from,
    '--out',
    join(scratch(), 'new'),
    ...config(now),
    '--rule',
    'mend',
    '--dry-run',
  ]);
  expect(dry.stdout).toMatch(/^before .*"stauts":500.*\nafter .*"status":500.*would write 1 row/s);

  const { rows, summary } = await rewritten(from, now, ['--rule', 'mend']);
  const [{ id, data }] = rowsIn(from);
  expect(rows).toMatchObject([{ id, format: 'lambda', level: 'warn', request_id: ID, status: 500 }]);
  expect([rows[0].data, rows[0].message]).toEqual([{ status: 500, user: data.user, token: '[REDACTED]' }, undefined]);
  expect([summary, filesUnder(from)]).toMatchObject([{ rows: 1, rules: [{ name: 'mend', changed: 1 }] }, before]);
});

test('text rows get a parser, and other rows stay as they are', async () => {
  const from = await lakeWith([['ERROR kim signed in', 'a=1 b=2', '{"a":1}']]);
  const { rows } = await rewritten(from, "{ rules: [{ name: 'p', parse: /\\w+ (?<user>\\w+) signed in/ }] }", [
    '--rule',
    'p',
  ]);
  expect(rows[0]).toMatchObject({
    format: 'regex',
    level: 'error',
    message: 'ERROR kim signed in',
    data: { user: 'kim' },
  });
  expect(rows.slice(1).map(({ line }) => line)).toEqual(sortedLines(from).slice(1));
});

test('it changes format, partitions, ids and tables, and retries, backfills and the audit find the rows', async () => {
  const group = envelope(['a', ' at b', 'flow', '{"l":[1,2]}'].map(withId));
  const [from, event] = [scratch(), lambdaEvent([gz(group)])];
  await createHandler({ output: from, rules: [{ join: { continuation: /^ / }, steps: [explode('l')] }] })(event);
  const now = `{ format: 'parquet', ids: 'short', partitionBy: ['date', 'hour', 'logGroup'], rules: [
    { join: { continuation: /^ / }, steps: [explode('l')] }, { name: 'flows', match: { message: 'flow' }, table: 'flows' }] }`;
  const { out, summary } = await rewritten(from, now, ['--rule', 'flows']);
  expect(summary).toMatchObject({ events: 3, stored: 3, tables: { logs: 3, flows: 1 } });
  expect(
    objectsIn(out).filter((name) => !/hour=09\/by_log_group=%2Fapp%2Fweb\/kinesis.*\.parquet$/.test(name)),
  ).toEqual([]);
  const short = (at) => (2n ** 140n + BigInt(at)).toString(16);
  expect((await find(out, {})).rows).toMatchObject([
    { id: short(0), _joined: `${short(1)}@1` },
    { id: short(2) },
    { id: `${short(3)}#0` },
    { id: `${short(3)}#1` },
  ]);

  cloudWatch.groups = {
    '/app/web': {
      events: group.logEvents.map(({ id, ...rest }) => ({ ...rest, eventId: id, logStreamName: 'web-1' })),
    },
  };
  const audit = ['cloudwatch:///app/web', '--since', '2026-03-14', '--until', '2026-03-15', '--dry-run'];
  for (const args of [
    ['replay', save('e.json', event)],
    ['backfill', save('e.json', event)],
    ['backfill', ...audit],
  ]) {
    expect((await store([...args, ...config(now)], out)).summary).toMatchObject({ alreadyStored: 3, rows: 0 });
  }
  expect(sortedLines((await rewritten(out)).out)).toEqual(sortedLines(from).filter((line) => !line.includes('flow')));
});

const RELEASED_CONFIGS = {
  0.1: config("{ columns: { n: { field: 'n', type: 'integer' } } }"),
  0.2: config("{ ids: 'short' }"),
  0.3: ['--config', join(ROOT, 'test/released/0.3/logweir.config.ts')],
};
const RELEASED = ['0.1', ...(zlib.zstdCompressSync ? ['0.2'] : []), '0.3'];
test.each(RELEASED)('with no rule, the rows and dead letters of a lake of %s keep their bytes', async (version) => {
  const [from, flags] = [scratch(), RELEASED_CONFIGS[version]];
  cpSync(join(ROOT, 'test/released', version, 'lake'), from, { recursive: true });
  const { out, dead, code } = await store(['rewrite', '--from', from, ...flags]);
  const linesOf = async (lake) => (await cli(['search', '--json', '--out', lake])).stdout.split('\n').sort();
  expect([code, await linesOf(out)]).toEqual([0, await linesOf(from)]);
  expect(dead.map(({ line }) => line).sort()).toEqual(
    rowsIn(from, '_dead')
      .map(({ line }) => line)
      .sort(),
  );
  expect((await store(['rewrite', '--from', from, ...flags], out)).summary).toMatchObject({ rows: 0, dead: 0 });
});

property(
  'a row that is taken apart and one that is copied both keep their bytes',
  [fc.array(message, { minLength: 1 }), fc.boolean()],
  (messages, fast) => {
    const rules = [{ join: { continuation: /^ / }, steps: [mask('secret')] }];
    const lines = runMessages(messages, { rules })
      .rows.map(({ line }) => `${line}\n`)
      .join('');
    let written = '';
    const stored = { rules: [], parts: [{ table: 'logs', lines: Buffer.from(lines) }], isOneEvent: false };
    withStoredRows(resolveSettings({}), expect.unreachable, { fast })(
      { stored },
      {
        summary: emptySummary(),
        write: (_, __, line) => {
          written += line;
        },
      },
    );
    expect(written).toBe(lines);
  },
);

test('the rows of a split come together from several folders, and can be split again', async () => {
  const partitionBy = ['date', { name: 'k', field: 'l.k' }];
  const from = await lakeWith([['{"l":[{"k":"a","m":[1,2]},{"k":"b","m":[3]}]}']], {
    partitionBy,
    rules: [{ steps: [explode('l')] }],
  });
  expect(sortedLines((await rewritten(from)).out)).toEqual(sortedLines(from));
  const { out } = await rewritten(from, "{ rules: [{ name: 'm', steps: [explode('l.m')] }] }", ['--rule', 'm']);
  await compactLake(out);
  expect(rowsIn(out).map(({ id, data }) => `${id.slice(56)} ${data.l.m}`)).toEqual(['#0 1', '#1 2', '#2 3']);
});

test('a refused event is a dead letter, which scrub reaches and redrive finishes with just that rule', async () => {
  const from = await lakeWith([['{"u":"kim","l":["1","x"],"token":"hunter2"}', '{"u":"al","l":"2"}']], {
    rules: [{ steps: [explode('l'), hash('u')], table: 'orders' }],
  });
  const rules = (type) =>
    `{ rules: [{ steps: [hash('u')] }, { name: 'n', steps: [coerce({ l: '${type}' })] }, { name: 's', steps: [mask('secret')] }] }`;
  const { out, summary } = await rewritten(from, rules('integer'), ['--rule', 'n']);
  expect(summary).toMatchObject({ rows: 1, dead: 1 });
  expect((await store(['redrive', ...config('{}')], out)).stderr).toContain('need the rule "n"');
  expect((await store(['redrive', ...config(rules('integer'))], out)).summary).toMatchObject({
    rejected: 1,
    objects: 0,
  });
  expect((await store(['scrub', '--rule', 's', ...config(rules('integer'))], out)).dead[0].line).not.toContain(
    'hunter2',
  );
  expect((await store(['redrive', ...config(rules('string'))], out)).dead).toEqual([]);
  const users = (lake) =>
    rowsIn(lake, 'orders')
      .map(({ id, data }) => id + data.u)
      .sort();
  expect(users(out)).toEqual(users(from));
});

test('a check that runs again replaces its own error, and Parquet keeps one without it', async () => {
  const rule = (key) =>
    `{ name: 'c', steps: [check({ '~standard': { validate: (data) => (data.${key} ? {} : { issues: [{}] }) } })] }`;
  const { out: from } = await store([
    'replay',
    save('e.json', envelope(['{"a":1}'])),
    ...config(`{ rules: [${rule('b')}] }`),
  ]);
  expect((await find((await rewritten(from, "{ format: 'parquet' }")).out, { invalid: true })).rows).toHaveLength(1);
  expect((await rewritten(from, `{ rules: [${rule('a')}] }`, ['--rule', 'c'])).rows[0].schema_error).toBeUndefined();
});

test('two machines share a lake on S3 by time, and a killed run goes on', async () => {
  const batches = Array.from({ length: 6 }, (_, hour) =>
    [0, 1].map((half) => ({ message: `${hour} ${half}`, timestamp: T0 + hour * HOUR + half * 60_000 })),
  );
  const from = await lakeWith(batches, { output: `s3://${await s3.bucket()}/old` });
  const [out, middle] = [from.replace('old', 'new'), String(T0 + 3 * HOUR + 1)];
  const args = (...flags) => ['rewrite', '--from', from, '--out', out, ...flags];

  s3.intercept = (request, _, { operation }) => operation === 'PutObject' && request.url.includes('11/');
  const { child, ended } = startCli(args('--until', middle));
  await until(() =>
    s3.requests.some(({ operation, url }) => operation === 'PutObject' && url.includes('_checkpoints')),
  );
  child.kill('SIGKILL');
  await ended;
  s3.intercept = undefined;
  const [first, second] = await Promise.all([
    cli(args('--until', middle), { cold: true }),
    cli(args('--since', middle), { cold: true }),
  ]);
  expect([first.code, second.code, first.stderr]).toEqual([0, 0, expect.stringContaining('Going on')]);
  expect(sortedLines(join(await s3.download(from.split('/')[2]), 'new'))).toEqual(
    sortedLines(join(await s3.download(from.split('/')[2]), 'old')),
  );
});

test('a damaged object is named, and the rest go on', async () => {
  const from = await lakeWith([['a'], ['b']]);
  const [damaged] = objectsIn(from);
  writeFileSync(join(from, damaged), '');
  expect(await rewritten(from)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(damaged),
    rows: [{ message: 'b' }],
  });
});

test('a place that overlaps, an unknown rule and an empty source are refused', async () => {
  const [from, link] = [await lakeWith([['a']]), join(scratch(), 'link')];
  symlinkSync(from, link);
  for (const out of [from, join(from, '..'), join(link, 'new')]) {
    expect(await cli(['rewrite', '--from', from, '--out', out])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('overlaps'),
    });
  }
  expect((await rewritten(from, '{}', ['--rule', 'x'])).code).toBe(2);
  expect((await rewritten(scratch())).code).toBe(1);
});

test('scrub, backfill and compact point to it', async () => {
  const out = await lakeWith([['a']]);
  const flags = config("{ partitionBy: ['date'], rules: [{ name: 'r', steps: [rename({ a: 'b' })] }] }");
  for (const args of [['scrub', '--rule', 'r'], ['backfill', out], ['compact']]) {
    expect((await store([...args, ...flags], out)).stderr).toContain('logweir rewrite');
  }
});
