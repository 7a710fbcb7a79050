import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { createCompactionHandler, createHandler, set, split } from 'logweir';
import { describe, expect, test } from 'vitest';
import { hashOf } from '../../src/base/text-hash.js';
import { ALL_TIME } from '../../src/base/time.js';
import { compact } from '../../src/lake/compact/compact.js';
import { CopyFinder } from '../../src/lake/identity/copy-finder.js';
import { ingest, openLake } from '../../src/lake/lake.js';
import { createPipeline } from '../../src/pipeline/pipeline.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { kinesisRecords } from '../../src/sources/lambda-event.js';
import { directoryStorage } from '../../src/storage/directory.js';
import { cli, store } from '../support/cli.js';
import { duck } from '../support/duckdb.js';
import { envelope, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { filesUnder, objectsIn, rowsIn, save, scratch, sortedLines } from '../support/files.js';
import { captureLog } from '../support/handler.js';
import { compactLake } from '../support/search.js';

const log = captureLog();

/** A lake with one object for each envelope. */
async function lakeOf(envelopes, config = {}) {
  const output = scratch();
  const handler = createHandler({ output, ...config });
  const events = envelopes.map((item, index) => lambdaEvent([gz(item)], index));
  for (const event of events) await handler(event);
  return { output, handler, events };
}

test('small objects become one, in order; a second run changes nothing; and retries still find their rows', async () => {
  const { output, handler, events } = await lakeOf(
    ['a', 'b', 'c'].map((message) => envelope([message, { message: 'bad', timestamp: null }])),
  );
  const before = filesUnder(output);
  expect((await store(['compact', '--dry-run'], output)).summary).toMatchObject({ merged: 3, objects: 1 });
  expect(filesUnder(output)).toEqual(before);

  const { summary, rows, dead } = await store(['compact'], output);
  expect(summary).toMatchObject({ partitions: 1, merged: 3, objects: 1, rows: 3, duplicates: 0 });
  expect(rows).toMatchObject(
    ['a', 'b', 'c'].map((message) => ({ message, file: expect.stringMatching(/-1-\w{16}\.ndjson\.gz$/) })),
  );
  expect(dead).toHaveLength(3);

  const after = filesUnder(output);
  expect((await cli(['compact', '--out', output])).stdout).toBe('1 partition: nothing to merge\n');
  for (const event of events) await handler(event);
  expect(filesUnder(output)).toEqual(after);
});

test('a lone fresh object is sorted by group, stream and time, and then left alone', async () => {
  const at = (logGroup, logStream, ...offsets) =>
    gz(
      envelope(
        offsets.map((offset, index) => ({
          message: `${logGroup} ${logStream} ${offset} ${index}`,
          timestamp: T0 + offset,
        })),
        { logGroup, logStream },
      ),
    );
  const output = scratch();
  await createHandler({ output })(
    lambdaEvent([at('b', 'x', 2, 1, 1), at('a', 'y', 0), at('a', 'x', 9), at('b', 'x', 0)]),
  );
  expect(await compactLake(output)).toMatchObject({ merged: 1, objects: 1 });
  expect(rowsIn(output).map(({ message }) => message)).toEqual([
    'a x 9 0',
    'a y 0 0',
    'b x 0 0',
    'b x 1 1',
    'b x 1 2',
    'b x 2 0',
  ]);
  expect(await compactLake(output)).toMatchObject({ merged: 0 });
});

test.runIf(zlib.zstdCompressSync)('Parquet keeps its zstd when it is compacted without its config', async () => {
  const { output } = await lakeOf([envelope(['a'])], { format: 'parquet', compression: 'zstd' });
  await compactLake(output);
  expect(await duck(`SELECT DISTINCT compression FROM parquet_metadata('${output}/logs/**/*-1-*.parquet')`)).toEqual([
    { compression: 'ZSTD' },
  ]);
});

test('an event that came twice is kept once, by the source that sorts first', async () => {
  const [twice, other] = [envelope(['a']), envelope(['b'])];
  const { output, handler } = await lakeOf([twice, other, twice, other]);
  await handler({ awslogs: { data: gz(twice).toString('base64') } });
  expect(await compactLake(output)).toMatchObject({ duplicates: 3 });
  expect(rowsIn(output).map(({ message, file }) => `${message} ${/\/([a-z]+)[^/]*$/.exec(file)[1]}`)).toEqual([
    'a direct',
    'b kinesis',
  ]);
});

describe('of two copies that differ', () => {
  /** The stream stores `live`. Then a direct subscription, which sorts first, stores `direct`. */
  async function kept(live, liveRules, direct, directRules) {
    const { output } = await lakeOf([live], { rules: liveRules });
    await createHandler({ output, rules: directRules })({ awslogs: { data: gz(direct).toString('base64') } });
    await compactLake(output);
    return rowsIn(output);
  }
  const JOIN = [{ join: { continuation: /^ / } }];

  test('all the rows of one stay, and none of the other', async () => {
    const item = envelope(['{"items":[1,2,3]}']);
    const splitting = [{ steps: [split('items')] }];
    expect((await kept(item, [], item, splitting)).map(({ data }) => data.value)).toEqual([1, 2, 3]);
    expect(await kept(item, splitting, item, [])).toMatchObject([{ data: { items: [1, 2, 3] } }]);
  });

  test('the one with an account stays, and two accounts are two events', async () => {
    const item = envelope(['a']);
    expect(await kept(item, [], { ...item, owner: undefined }, [])).toMatchObject([{ account: item.owner }]);
    expect(await kept(item, [], { ...item, owner: '444455556666' }, [])).toHaveLength(2);
  });

  test('the joined one stays, also where its lines make JSON', async () => {
    for (const lines of [
      ['Error', ' at a'],
      ['{"a":1,', ' "b":2}'],
    ]) {
      const item = envelope(lines);
      const rows = await kept(item, JOIN, { ...item, logEvents: item.logEvents.slice(0, 1) }, []);
      expect(rows.map(({ message, data }) => message ?? data)).toEqual([
        lines[0] === 'Error' ? 'Error\n at a' : { a: 1, b: 2 },
      ]);
    }
  });
});

test('a conversion that was killed, and is run again with another column type, leaves one copy', async () => {
  const column = (type) => [{ name: 'n', type }];
  const { output } = await lakeOf([envelope(['{"n":1}'])], { columns: { n: { field: 'n', type: 'integer' } } });
  const options = { ...ALL_TIME, now: Infinity, compression: 'gzip', targetSize: 1e6, format: 'parquet' };
  await compact({ ...directoryStorage(output), delete: async () => {} }, { ...options, columns: column('string') });
  expect(await compactLake(output, { format: 'parquet', columns: column('integer') })).toMatchObject({ duplicates: 1 });
  expect(await duck(`SELECT count(*) AS rows FROM '${output}/logs/**/*.parquet'`)).toEqual([{ rows: '1' }]);
});

test("a killed run's temporary file goes once it is old", async () => {
  const { output } = await lakeOf([envelope(['a'])]);
  const [old, young] = [1, 2].map(() => save(`logs/dt=2026-03-14/hour=09/.${randomUUID()}.tmp`, 'half', output));
  utimesSync(old, new Date(T0), new Date(T0));
  await compactLake(output);
  expect([existsSync(old), existsSync(young)]).toEqual([false, true]);
});

test('objects grow toward the target, and copies between large ones go too', async () => {
  const envelopes = Array.from({ length: 20 }, () => envelope([randomBytes(1000).toString('hex')]));
  const { output, handler } = await lakeOf(envelopes);
  const lines = sortedLines(output);
  await compactLake(output, { targetSize: 5000 });
  const sizes = objectsIn(output).map((file) => statSync(join(output, file)).size);
  expect(sizes.length).toBeGreaterThan(3);
  expect(sizes.slice(0, -1).every((size) => size >= 2500 && size <= 5000)).toBe(true);
  expect(await compactLake(output, { targetSize: 5000 })).toMatchObject({ merged: 0 });

  await handler(lambdaEvent(envelopes.slice(0, 4).map(gz), 100));
  expect(await compactLake(output, { targetSize: 5000 })).toMatchObject({ duplicates: 4 });
  expect(sortedLines(output)).toEqual(lines);
  expect(await compactLake(output, { targetSize: 5000 })).toMatchObject({ merged: 0 });
});

test('converting to Parquet and back gives the same lines, with promoted columns and no config', async () => {
  const columns = {
    n: { field: 'n', type: 'integer' },
    x: { field: 'x', type: 'number' },
    s: { field: 's', type: 'string' },
    b: { field: 'b', type: 'boolean' },
  };
  const { output } = await lakeOf(
    [envelope(['{"n":9007199254740993,"x":1,"s":"é\\n","b":false}', '\ufefftext']), envelope(['{"x":0.1}', 'a=1 b=2'])],
    { columns },
  );
  const lines = sortedLines(output);
  await store(['compact', '--format', 'parquet'], output);
  expect(objectsIn(output)).toEqual([expect.stringMatching(/\.parquet$/)]);
  expect(await duck(`SELECT n, x, b FROM '${output}/logs/**/*.parquet' LIMIT 1`)).toEqual([
    { n: '9007199254740993', x: 1, b: false },
  ]);
  await store(['compact', '--format', 'ndjson'], output);
  expect(sortedLines(output)).toEqual(lines);
});

test('only closed partitions in the range are touched', async () => {
  const times = [T0 - 48 * HOUR, T0, T0 + HOUR, T0 + 48 * HOUR, Date.now() + 72 * HOUR];
  const { output } = await lakeOf([1, 2].map(() => envelope(times.map((timestamp) => ({ timestamp, message: 'a' })))));
  save('logs/dt=2026-03-14/hour=09/notes.txt', 'not ours', output);
  expect(
    (await store(['compact', '--since', '2026-03-14', '--until', '2026-03-14T10:00Z'], output)).summary,
  ).toMatchObject({ partitions: 1, merged: 2 });
  expect((await store(['compact'], output)).summary).toMatchObject({ partitions: 4, open: 1, merged: 6 });
  expect(objectsIn(output)).toHaveLength(4 + 2 + 1);
});

test('a damaged object is named and its partition left, and the others are compacted', async () => {
  const { output } = await lakeOf(
    [1, 2].map(() => envelope([{ message: 'a' }, { message: 'b', timestamp: T0 + HOUR }])),
  );
  const [damaged] = objectsIn(output);
  save(damaged, 'junk', output);
  const { code, stderr } = await cli(['compact', '--out', output]);
  expect([code, objectsIn(output).length]).toEqual([1, 3]);
  expect(stderr).toContain(`${damaged} is damaged`);
});

test('a writer that finds a listed object gone lists again', async () => {
  const { output, events } = await lakeOf([envelope(['a']), envelope(['b'])]);
  const settings = resolveSettings({});
  const lake = await openLake(output, settings);
  async function* get(key) {
    await compactLake(output);
    yield* lake.storage.get(key);
  }
  const summary = emptySummary();
  await ingest(
    kinesisRecords(events[0]),
    // Under other rules the object gets another name, and so the stored one is read.
    createPipeline(resolveSettings({ rules: [{ steps: [set({ n: 1 })] }] })),
    { ...lake, storage: { ...lake.storage, get } },
    { summary },
  );
  expect([summary.alreadyStored, objectsIn(output).length]).toEqual([1, 1]);
});

test('copies are found when the notes have spilled to disk', async () => {
  const finder = new CopyFinder(2);
  const copy = { isFirst: true, events: 1, lines: 1, isCutOff: false, isRedacted: false, hasMessage: true };
  for (let row = 0; row < 3000; row++)
    finder.add({ ...copy, key: [...hashOf(String(row % 2990)), 0, 0] }, Math.floor(row / 1000), row);
  const copies = [];
  finder.report((...copy) => copies.push(copy));
  finder.close();
  expect(copies.sort()).toEqual(Array.from({ length: 10 }, (_, index) => [2, 2990 + index, 0]));
});

test('the scheduled handler also compacts rows that reached an old partition', async () => {
  const { output } = await lakeOf(
    [1, 2].map(() => envelope([2, 3000].map((hours) => ({ message: 'a', timestamp: Date.now() - hours * HOUR })))),
  );
  expect(await createCompactionHandler({ output })({ hours: 4 })).toMatchObject({ merged: 4, behind: 0 });
  expect(log.at(-1)).toMatchObject({ merged: 4, behind: 0, failures: 0 });
  expect(await createCompactionHandler({ output })({ source: 'aws.events' })).toMatchObject({ merged: 0 });
});
