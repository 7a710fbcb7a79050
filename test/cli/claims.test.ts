import { once } from 'node:events';
import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import zlib from 'node:zlib';
import fc from 'fast-check';
import { createCompactionHandler, decode, drop, set } from 'logweir';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openCheckpoint } from '../../src/backfill/checkpoint.js';
import { ALL_TIME } from '../../src/base/time.js';
import { cli, startCli, store, until } from '../support/cli.js';
import { duck } from '../support/duckdb.js';
import { envelope, eventOf, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { configFile, filesUnder, objectsIn, rowsIn, save, scratch } from '../support/files.js';
import { captureLog } from '../support/handler.js';
import { runMessages } from '../support/pipeline.js';
import { property } from '../support/random.js';
import { refuse, useS3 } from '../support/s3.js';
import { compactLake, find, lakeWith } from '../support/search.js';

// Runs that must not say "nothing found" or "done".

const s3 = useS3();
captureLog();
const J = JSON.stringify;

test("--since sees a folder whose name starts with another's, in every verb", async () => {
  const output = scratch();
  const messages = [0, 24].map((hours) => ({ message: 'token acme_123', timestamp: T0 + hours * HOUR }));
  for (const logGroup of ['/ecs/web', '/ecs/web-api', '/ecs/web.2']) {
    await lakeWith([messages], { output, fields: { logGroup }, partitionBy: ['logGroup', 'date', 'hour'] });
  }
  const config = configFile('mask', "{ rules: [{ name: 'x', steps: [mask(/acme_\\d+/)] }] }");
  const run = async (...args) => (await cli([...args, '--out', output, '--since', '2026-03-15', '--json'])).stdout;
  expect((await run('search', 'acme')).split('\n')).toHaveLength(4);
  expect(JSON.parse(await run('query', 'SELECT count(*) AS n FROM logs'))).toEqual([{ n: 3 }]);
  expect(JSON.parse(await run('compact'))).toMatchObject({ partitions: 3 });
  expect(JSON.parse(await run('scrub', '--rule', 'x', '--config', config))).toMatchObject({ changed: 3 });
});

test("only logweir's own files are passed over in an input", async () => {
  const input = scratch();
  const read = ['_checkpoints/a.json', 'x/_manifests/b.json', 'expected.json', 'fixture/input.json'];
  for (const name of [...read, 'fixture/expected.json', `_checkpoints/${'0'.repeat(32)}.json`])
    save(name, eventOf([name]), input);
  expect((await store(['backfill', input])).rows.map(({ message }) => message).sort()).toEqual(read.sort());
});

describe('--where', () => {
  const VALUES = ['200', '"404"', '5e2', '"502"', '"n/a"', 'null', '9007199254740993', '-0.5', '"2026-03-14T10:00"'];
  const lake = () =>
    lakeWith([[...VALUES.map((value, n) => `{"n":${n},"http":{"status":${value}},"k8s.pod":1}`), 'text']]);

  test.each([
    ['>=500', [2, 3, 6]],
    [' >= 500', [2, 3, 6]],
    ['>500', [3, 6]],
    ['<404', [0, 7]],
    ['<=404', [0, 1, 7]],
    ['<-0.25', [7]],
    ['>9007199254740992', [6]],
    ['=502.0', [3]],
    ['==500', [2]],
    ['!=200', [1, 2, 3, 4, 5, 6, 7, 8]],
    ['!=n/a', [0, 1, 2, 3, 5, 6, 7, 8]],
    ['<2026-03-15', [8]],
  ])('http.status%s', async (rest, expected) => {
    const out = await lake();
    await compactLake(out);
    expect((await find(out, { where: [`http.status${rest}`] })).rows.map(({ data }) => data.n)).toEqual(expected);
  });

  test.each([
    ['data.http.status=500', 'Did you mean http.status?'],
    ['HTTP.Status>1', 'Did you mean http.status?'],
    ['http.stauts=1', 'Did you mean http.status?'],
    ['status=1', 'Did you mean http.status?'],
    ['k8s.pod=1', 'Did you mean ["k8s.pod"]?'],
    ['level=error', 'use --level'],
  ])('%s is warned of', async (where, advice) => {
    const { code, stderr } = await cli(['search', '--out', await lake(), '--where', 'n=0', '--where', where]);
    expect([code, stderr.match(/warning.*/g)]).toEqual([0, [expect.stringContaining(advice)]]);
  });

  test('a value that no row has gets no warning, and a missing one is an error', async () => {
    expect((await cli(['search', '--out', await lake(), '--where', 'http.status=1'])).stderr).not.toContain('warning');
    expect((await cli(['search', '--out', await lake(), '--where', 'n>'])).code).toBe(2);
  });
});

test('a match on the message sees what search sees, and no value by itself that the message shows', () => {
  const left = (messages, ...steps) => runMessages(messages, { rules: [{ steps }] }).rows.length;
  const escaped = [
    '{"m":"J\\u00fcrgen"}',
    '[INFO]\t2026-03-14T09:30:00.000Z\t1fa5ce78-c5d6-3de7-7208-035d6495f076\t{"m":"J\\u00fcrgen"}',
  ];
  expect(left(escaped, drop({ message: 'Jürgen' }))).toBe(0);
  expect(left(['{"p":"a\\/b"}'], drop({ message: /a\/b/ }))).toBe(0);
  expect(left(['{"p":"a2lt"}'], decode('p', 'base64'), drop({ message: 'kim' }))).toBe(0);
  expect(left(['{"a":""}'], set({ b: 1 }), drop({ message: /^$/ }))).toBe(1);
  expect(left(['C:\\new'], drop({ message: '\n' }))).toBe(1);
});

describe('scrub', () => {
  const REFUSE =
    "{ steps: [validate({ '~standard': { validate: (data) => (data.ok ? {} : { issues: [{ message: 'no' }] }) } })] }";
  async function scrubbed(messages, before, steps, { now = before, more = '' } = {}) {
    const file = save('e.json', eventOf(messages));
    const config = (rules) => [
      '--config',
      configFile(
        'decode, drop, explode, filter, mask, omit, redact, rename, validate',
        `{ ${more} rules: [${rules}] }`,
      ),
    ];
    const { out } = await store(['replay', file, ...config(before)]);
    const after = config(`${now && `${now},`} { name: 'x', steps: [${steps}] }`);
    const result = await store(['scrub', '--rule', 'x', ...after], out);
    return {
      ...result,
      letters: result.dead.map(({ message }) => message),
      retry: () => store(['replay', file, ...after], out),
    };
  }
  const RENAME = `{ steps: [rename({ uid: 'userId' })] }, ${REFUSE}`;
  const DECODE = `{ steps: [decode('p', 'base64', 'json')] }, ${REFUSE}`;
  const encoded = J({ p: btoa(J({ userId: 'u-1', token: 'hunter2' })) });

  test.each([
    [RENAME, "drop({ fields: { userId: 'u-1' } })", ['{"uid":"u-1"}', '{"uid":"u-2"}'], ['{"uid":"u-2"}']],
    [RENAME, "omit('userId')", ['{"uid":"u-1","other":"u-1"}'], ['{"uid":"[REDACTED]","other":"u-1"}']],
    [RENAME, 'filter({ fields: { userId: /2/ } })', ['{"uid":"u-1"}', '{"uid":"u-2"}'], ['{"uid":"u-2"}']],
    [
      `${REFUSE}, { steps: [rename({ p: 'password' })] }`,
      "mask('secret')",
      ['{"p":"hunter2"}'],
      ['{"p":"[REDACTED]"}'],
    ],
    [DECODE, "drop({ fields: { 'p.userId': 'u-1' } })", [encoded], []],
    [DECODE, "drop({ message: 'u-1' })", [encoded], []],
  ])('reaches a dead letter through %s with %s', async (before, steps, messages, letters) => {
    expect(await scrubbed(messages, before, steps)).toMatchObject({ code: 0, letters });
  });

  test.each([
    ['is encoded', encoded, DECODE, "mask('secret')"],
    ['cannot be decoded', '{"p":"!"}', DECODE, "mask('secret')"],
    [
      'is in one row of several',
      '{"u":["u-1","u-2"]}',
      `{ steps: [explode('u')] }, ${REFUSE}`,
      "drop({ fields: { u: 'u-1' } })",
    ],
    ['was moved by a rule that has gone', '{"uid":"u-1"}', RENAME, "drop({ fields: { userId: 'u-1' } })", { now: '' }],
  ])('names a dead letter whose value %s, and fails', async (_, message, before, steps, options) => {
    const { code, stderr, dead } = await scrubbed([message], before, steps, options);
    expect([code, stderr]).toEqual([1, expect.stringContaining(dead[0].file)]);
  });

  test('warns of a rule that a retry would not reach', async () => {
    const { stderr } = await scrubbed(['{"u":"u-1"}'], REFUSE, "drop({ fields: { u: 'u-1' } })");
    expect(stderr).toMatch(/warning: the rule "x" comes after validate/);
  });

  test('moves a row whose partition key it hides, where a retry finds it', async () => {
    const more = "partitionBy: ['date', { name: 'who', field: 'user' }],";
    const { retry } = await scrubbed(['{"user":"kim"}', '{"n":1}'], '', "redact('user')", { more });
    const { rows, summary } = await retry();
    expect([summary.alreadyStored, rows.length, rows.filter(({ file }) => file.includes('kim'))]).toEqual([2, 2, []]);
  });

  test('leaves a fresh object sorted', async () => {
    const messages = [2, 0, 1].map((n) => ({ message: `token=hunter2 n=${n}`, timestamp: T0 + n }));
    expect((await scrubbed(messages, '', "mask('secret')")).rows.map(({ data }) => String(data.n))).toEqual([
      '0',
      '1',
      '2',
    ]);
  });

  test('search --dead-letters is its proof', async () => {
    const out = await lakeWith([[{ message: '{"to":"J\\u00fcrgen"}', timestamp: null }, 'Jürgen']]);
    const found = async (...flags) => (await cli(['search', '--out', out, ...flags])).stdout.split('\n').length - 1;
    expect([await found('jürgen'), await found('jürgen', '--dead-letters')]).toEqual([1, 2]);
    expect(await found('--where', 'to=Jürgen', '--dead-letters')).toBe(1);
  });
});

describe('compact', () => {
  test('--dry-run only lists', async () => {
    const out = await lakeWith([['a'], ['b']], { output: `s3://${await s3.bucket()}` });
    s3.requests = [];
    const summary = JSON.parse((await cli(['compact', '--out', out, '--dry-run', '--json'])).stdout);
    expect(summary).toMatchObject({ merged: 2, objects: 1, indexed: 1, rows: null });
    expect(new Set(s3.requests.map(({ operation }) => operation))).toEqual(new Set(['ListObjectsV2']));
  });

  test.each(['ndjson', 'parquet'])('fills a new column of Parquet from the data of %s', async (format) => {
    const out = await lakeWith([['{"n":1}', 'n=2 m=3', '{"n":"x"}', 'text']], { format });
    const config = configFile('', "{ columns: { n: { field: 'n', type: 'integer' } } }");
    await store(['compact', '--format', 'parquet', '--config', config], out);
    const rows = await duck(`SELECT n FROM '${out}/logs/**/*.parquet' ORDER BY timestamp`);
    expect(rows.map(({ n }) => n)).toEqual(['1', '2', null, null]);
  });

  const formats = [{}, { format: 'parquet' }, ...(zlib.zstdCompressSync ? [{ compression: 'zstd' }] : [])];
  test.each(formats)('replaces no object of %j that has lost a bit or all', async (format) => {
    const config = configFile('mask', "{ rules: [{ name: 'x', steps: [mask(/b/)] }] }");
    for (const damage of [(bytes) => bytes.with(4, bytes[4] ^ 1), () => '']) {
      const out = await lakeWith([['b']], format);
      const [name] = objectsIn(out);
      writeFileSync(join(out, name), damage(readFileSync(join(out, name))));
      for (const verb of [['compact'], ['search'], ['scrub', '--rule', 'x', '--config', config]]) {
        expect(await cli([...verb, '--out', out])).toMatchObject({
          code: 1,
          stderr: expect.stringContaining(`${name} is damaged`),
        });
      }
      expect(filesUnder(out)).toEqual([name]);
    }
  });

  test('hands a backlog that is too large for one run to the state machine', async () => {
    const started = [];
    const server = createServer(async (request, response) => {
      started.push(JSON.parse(Buffer.concat(await request.toArray())));
      response.end('{}');
    }).listen(0, '127.0.0.1');
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, 'listening');
    vi.stubEnv('AWS_ENDPOINT_URL_SFN', `http://127.0.0.1:${server.address().port}`);
    vi.stubEnv('LOGWEIR_COMPACTION_MACHINE', 'machine');
    const output = await lakeWith([['a'], ['b']]);
    expect([(await createCompactionHandler({ output })()).merged, started]).toEqual([2, []]);

    await lakeWith([['c']], { output });
    truncateSync(join(output, objectsIn(output)[0]), 300 * 2 ** 20);
    expect(await createCompactionHandler({ output })()).toMatchObject({ merged: 0, behind: 1 });
    expect(started.map(({ stateMachineArn, input }) => [stateMachineArn, JSON.parse(input).folders])).toEqual([
      ['machine', ['logs/dt=2026-03-14/hour=09']],
    ]);
  });
});

const sum = (counts) => counts.reduce((total, count) => total + (count.count ?? count), 0);

property(
  'the parts of every summary add up',
  [
    fc.array(
      fc.array(fc.constantFrom('a', 'drop', '{"l":[1,2]}', '{"n":"x"}', ' at b', 'token=hunter2'), { minLength: 1 }),
      { minLength: 1, maxLength: 3 },
    ),
  ],
  async (files) => {
    const rules = (more) => `{ rules: [{ join: { continuation: /^ / } }, { match: { format: 'json' }, table: 'orders' },
      { steps: [drop({ message: 'drop' }), explode('l'), ${more}] }, { name: 'x', match: { account: '0' }, steps: [drop()] }] }`;
    const [strict, lax] = ["coerce({ n: 'integer' })", ''].map((more) => [
      '--config',
      configFile('coerce, drop, explode', rules(more)),
    ]);
    const input = scratch();
    for (const [index, messages] of files.entries()) {
      const payload = gz(envelope(messages));
      save(`${index}.json`, lambdaEvent([payload, payload], 2 * index), input);
    }
    const stored = (out) => rowsIn(out).length + rowsIn(out, 'orders').length;
    for (const verb of ['replay', 'backfill']) {
      const out = scratch();
      for (const args of [
        [verb, input, ...strict],
        [verb, input, ...strict],
        ['redrive', ...lax],
      ]) {
        const before = stored(out);
        const { summary: s } = await store(args, out);
        expect(s.events).toBe(
          s.stored + s.joined + s.dropped + s.duplicates + s.alreadyStored + s.rejected + s.unstored,
        );
        expect([sum(Object.values(s.tables ?? {})), stored(out) - before]).toEqual([s.rows, s.rows]);
        expect([sum(s.dropsByRule), sum(s.deadByCause ?? [])]).toEqual([s.dropped, sum(s.deadByReason)]);
        for (const { matched, changed, rejected = 0 } of s.rules)
          expect(rejected <= changed && changed <= matched && matched <= s.events).toBe(true);
      }
      const before = stored(out);
      const { summary } = await store(['compact'], out);
      expect([summary.rows + summary.duplicates, summary.rows]).toEqual([before, stored(out)]);
      expect((await store(['scrub', '--rule', 'x', ...lax], out)).summary.rows).toBe(stored(out));
    }
  },
  6,
);

test.each(['SIGTERM', 'SIGHUP'])('query removes what it has fetched after %s', async (signal) => {
  const [out, TMPDIR] = [await lakeWith([['a']], { output: `s3://${await s3.bucket()}` }), scratch()];
  s3.intercept = (_, __, { operation }) => operation === 'GetObject';
  const { child, ended } = startCli(['query', 'FROM logs', '--out', out], { env: { TMPDIR } });
  await until(() => filesUnder(TMPDIR).length > 0);
  child.kill(signal);
  await ended;
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('the picture of a long replay is right, though it is counted by the hour', async () => {
  const messages = Array.from({ length: 5000 }, (_, n) => ({ message: 'a', timestamp: T0 + n * 61_000 }));
  const { stdout } = await cli([
    'replay',
    save('e.json', eventOf(messages)),
    '--out',
    scratch(),
    '--config',
    configFile('', '{ partitionBy: [] }'),
  ]);
  expect(stdout).toMatch(/2026-03-14 09:30:00 [▆▇█]{28}[▁▂▃]? 2026-03-17 22:12:19 UTC \(3 h a bar\)/);
});

test('a large checkpoint is not written again at once', async () => {
  const put = vi.fn();
  const checkpoint = await openCheckpoint({ put, get: () => [], locate: String }, [], ALL_TIME, () => undefined);
  for (let item = 0; item < 100_000; item++) {
    checkpoint.set(String(item), '', true);
    if (item >= 99_998) await checkpoint.saveIfDue();
  }
  expect(put).toHaveBeenCalledTimes(1);
  await checkpoint.save();
  expect(put).toHaveBeenCalledTimes(2);
});

test('an event with a version and a + in its key tries the key as it is written', async () => {
  const name = await s3.bucket();
  await s3.put(name, 'c+d.gz', gz(envelope(['a'])));
  s3.intercept = (request, response) =>
    request.url.includes('c%20d') && refuse(404, 'NoSuchVersion')(request, response);
  const event = {
    source: 'aws.s3',
    'detail-type': 'Object Created',
    detail: { bucket: { name }, object: { key: 'c+d.gz', 'version-id': 'null' } },
  };
  expect(await store(['replay', save('e.json', event)])).toMatchObject({ code: 0, rows: [{ message: 'a' }] });
});

test('a glob that matches no row gets a warning, in every verb that reads a lake', async () => {
  const { out } = await store(['replay', save('in.json', J(envelope(['one'], { logGroup: '/ecs/web' })))]);
  const since = ['--since', '2020-01-01'];
  for (const words of [
    ['search', 'one'],
    ['query', 'SELECT count(*) FROM logs'],
    ['insights', 'stats count(*)', ...since],
    [
      'scrub',
      '--rule',
      'a',
      '--config',
      configFile('drop', "{ rules: [{ name: 'a', steps: [drop({ message: 'two' })] }] }"),
    ],
  ]) {
    const said = async (glob) => (await cli([...words, '--out', out, '--only', glob])).stderr;
    expect(await said('/ecs/wbe'), words[0]).toContain('log group that matches "/ecs/wbe". Did you mean "/ecs/web"?');
    expect(await said('/ecs/*'), words[0]).not.toContain('warning');
  }
  expect((await cli(['search', '--out', out, '--stream', 'api'])).stderr).toContain('log stream that matches "api"');
  expect((await cli(['insights', 'SOURCE "/api" | stats count(*)', '--out', out, ...since])).stderr).toContain(
    'matches "/api"',
  );
});
