import { expect, test, vi } from 'vitest';
import { openStorage } from '../../src/storage/location.js';
import { envelope, gz, lambdaEvent, T0 } from '../support/events.js';
import { storageContract } from '../support/storage-contract.js';
import { s3At } from './support/clients.js';
import { engines, packagedProject } from './support/project.js';

const s3 = s3At(engines.minio);
const endpoints = { AWS_ENDPOINT_URL_S3: engines.minio };
const OK = { batchItemFailures: [] };

let buckets = 0;
storageContract('MinIO', async () => {
  vi.stubEnv('AWS_ENDPOINT_URL_S3', engines.minio);
  await s3.createBucket({ Bucket: `contract-${++buckets}` });
  return openStorage(`s3://contract-${buckets}/lake`);
});

async function projectIn(bucket, more) {
  await s3.createBucket({ Bucket: bucket });
  return packagedProject({ bucket, prefix: 'team=a/logs', compaction: 'rate(1 hour)', endpoints, ...more });
}

test('more than 1,000 objects in an hour: retries with other bounds, compaction, search and query', async () => {
  const project = await projectIn('many');
  const messages = Array.from({ length: 1100 }, (_, index) => `order o-${index} placed`);
  const payloads = messages.map((message, index) => gz(envelope([{ message, timestamp: T0 + index }])));
  const batch = (from, to) => lambdaEvent(payloads.slice(from, to), from);
  const worker = project.start('Worker');
  for (let index = 0; index < 1050; index++) expect(await worker(batch(index, index + 1))).toEqual(OK);
  // Each of these has stored records, and the first needs a second page of the listing.
  for (const bounds of [
    [0, 1060],
    [1055, 1080],
    [500, 1100],
  ])
    expect(await worker(batch(...bounds))).toEqual(OK);
  expect(await s3.keys('many')).toHaveLength(1053);
  expect(await project.messages()).toEqual(messages.toSorted());

  // CloudWatch sends an envelope again.
  await worker(lambdaEvent([payloads[7]], 2000));
  const compactor = project.start('Compactor');
  expect(await compactor({})).toMatchObject({ rows: 1100, duplicates: 1, behind: 0 });
  expect(await compactor({})).toMatchObject({ merged: 0, behind: 0 });
  expect(await worker(batch(0, 1100))).toEqual(OK);
  expect(await s3.keys('many', 'team=a/logs/logs/')).toHaveLength(1);
  expect(await project.messages()).toEqual(messages.toSorted());
  expect(await project.onLake('search', '--word', 'o-1099')).toMatchObject({ message: 'order o-1099 placed' });
});

test('awkward keys, in an archive and in the lake: backfill, compaction, scrub, search and query', async () => {
  const NAMES = ['/ecs/a b', 'a+b%2F', '日本語/ログ', 'q?x=1&y=<2>#', "[$LATEST]'", 'tab\there', 'dot.'];
  const project = await projectIn('awkward', {
    imports: 'mask',
    config: `{ partitionBy: ['logGroup', 'date'], rules: [
      { name: 'leak', match: { account: process.env.LEAKED ?? 'none' }, steps: [mask('secret')] }] }`,
  });
  await s3.createBucket({ Bucket: 'archive' });
  for (const logGroup of NAMES) {
    for (const part of [1, 2]) {
      const Body = gz(envelope([`part ${part} password=hunter2`], { logGroup }));
      await s3.putObject({ Bucket: 'archive', Key: `old logs/${logGroup.replace(/^\//, '')} ${part}.gz`, Body });
    }
  }
  const backfill = () => project.onLake('backfill', 's3://archive/old logs');
  expect(await backfill()).toMatchObject({ stored: 14 });
  expect(await project.onLake('compact')).toMatchObject({ rows: 14, behind: [], errors: [] });
  expect(await backfill()).toMatchObject({ stored: 0, alreadyStored: 14 });

  const found = async (word) =>
    (await project.logweir('search', '--word', word, '--out', project.lake, '--json')).split('\n').length - 1;
  expect(await found('hunter2')).toBe(14);
  endpoints.LEAKED = '111122223333';
  expect(await project.onLake('scrub', '--rule', 'leak')).toMatchObject({ rows: 14, changed: 14 });
  expect(
    await project.logweir(
      'query',
      "SELECT count(*) AS n FROM logs WHERE mentions(logs, 'hunter2')",
      '--out',
      project.lake,
      '--csv',
    ),
  ).toMatch(/^n\s+0\s+$/);
  expect(await found('REDACTED')).toBe(14);
  const groups = await project.onLake(
    'query',
    'SELECT by_log_group AS name, count(*) AS n FROM logs WHERE log_group = by_log_group GROUP BY ALL',
  );
  expect(Object.fromEntries(groups.map(({ name, n }) => [name, n]))).toEqual(
    Object.fromEntries(NAMES.map((name) => [name, 2])),
  );
});
