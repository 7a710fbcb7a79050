import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ALL_TIME } from '../../src/base/time.js';
import { LocalCopy } from '../../src/lake/local-copy.js';
import { openStorage } from '../../src/storage/location.js';
import { cli } from '../support/cli.js';
import { HOUR, T0 } from '../support/events.js';
import { configFile, filesUnder, objectsIn, scratch } from '../support/files.js';
import { useS3 } from '../support/s3.js';
import { lakeWith } from '../support/search.js';

const s3 = useS3();
const SINCE = ['--since', '2026-03-14'];

/** An object for each of two hours and two log groups. */
async function lake() {
  const output = `s3://${await s3.bucket()}`;
  const events = [0, 1].map((hour) => ({ message: `secret ${hour}`, timestamp: T0 + hour * HOUR }));
  for (const logGroup of ['/ecs/web', '/ecs/api'])
    await lakeWith([events], { output, partitionBy: ['date', 'hour', 'logGroup'], fields: { logGroup } });
  return output;
}

async function countAndFetches(out, ...args) {
  s3.requests = [];
  const { code, stdout, stderr } = await cli([...args, '--out', out, '--csv']);
  expect(code, stderr).toBe(0);
  return [Number(stdout.split('\n')[1]), s3.requests.filter(({ operation }) => operation === 'GetObject').length];
}

test.each([
  ["FROM logs WHERE hour = '09' AND message != ''", 2, 2],
  ["FROM logs l WHERE l.hour::INT > 9 AND by_log_group LIKE '%/web'", 1, 1],
  ["FROM logs WHERE dt = '2026-03-15' AND by_log_group = 'x'", 0, 0],
  ["FROM logs WHERE hour = '09' OR message = 'secret 1'", 4, 4],
  ["FROM logs WHERE hour = '09' AND dt IN (SELECT dt FROM logs WHERE hour = '10')", 2, 4],
  [
    "FROM logs a WHERE EXISTS (SELECT 1 FROM logs b WHERE a.hour = '09' AND b.message = 'secret 1') AND hour = '09'",
    2,
    4,
  ],
  ["FROM (SELECT '09' AS hour FROM logs) WHERE hour = '09'", 4, 4],
])('query fetches what its filters on partition keys allow: %s', async (from, count, fetches) => {
  expect(await countAndFetches(await lake(), 'query', `SELECT count(*) ${from}`)).toEqual([count, fetches]);
});

test('--only, SOURCE and the range choose objects before any is fetched', async () => {
  const out = await lake();
  expect(await countAndFetches(out, 'query', 'SELECT count(*) FROM logs', '--only', '*/web')).toEqual([2, 2]);
  expect(
    await countAndFetches(out, 'insights', 'stats count(*)', '--since', '2026-03-14T10:00Z', '--only', '*/web'),
  ).toEqual([1, 1]);
  expect(
    await countAndFetches(out, 'insights', 'SOURCE logGroups(namePrefix: ["/ecs/a"]) | stats count(*)', ...SINCE),
  ).toEqual([2, 2]);
});

test('the cache is private, saves the second fetch, and forgets what a scrub has replaced in any range', async () => {
  const [out, cache] = [await lake(), scratch()];
  const ask = (...range) =>
    countAndFetches(out, 'insights', 'filter @message like /secret/ | stats count(*)', '--cache', cache, ...range);
  expect([await ask(...SINCE), await ask(...SINCE)]).toEqual([
    [4, 4],
    [4, 0],
  ]);
  expect(filesUnder(cache).map((file) => statSync(join(cache, file)).mode & 0o777)).toEqual(Array(4).fill(0o600));

  const config = configFile('drop', "{ rules: [{ name: 'erase', steps: [drop({ message: 'secret 0' })] }] }");
  expect((await cli(['scrub', '--rule', 'erase', '--config', config, '--out', out])).code).toBe(0);
  expect(await ask('--since', '2026-03-14T10:00Z')).toEqual([2, 0]);
  expect(filesUnder(cache).filter((file) => !file.includes('hour=10'))).toEqual([]);
});

test('the cache keeps within its limit what was used last', async () => {
  const storage = await openStorage(await lake());
  const cache = scratch();
  const [first, ...others] = await new LocalCopy(storage, cache).list(ALL_TIME);
  for (const objects of [others, [first]]) {
    const copy = new LocalCopy(storage, cache, first.size);
    await copy.list(ALL_TIME);
    await copy.fetch(objects, () => undefined);
    await copy.trim();
  }
  expect(filesUnder(cache)).toEqual([expect.stringContaining(first.key)]);
});

test('without a cache nothing stays on the disk', async () => {
  const TMPDIR = scratch();
  const { stdout } = await cli(['insights', 'stats count(*)', '--out', await lake(), ...SINCE, '--json'], {
    env: { TMPDIR },
  });
  expect([stdout, filesUnder(TMPDIR)]).toEqual(['{"count(*)":4}\n', []]);
});

test('an emptied object is an error, not an answer with fewer rows', async () => {
  const out = await lakeWith([['a']]);
  writeFileSync(join(out, objectsIn(out)[0]), '');
  for (const args of [
    ['insights', 'stats count(*)', ...SINCE],
    ['query', 'SELECT count(*) FROM logs'],
  ])
    expect(await cli([...args, '--out', out])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('is damaged'),
    });
});
