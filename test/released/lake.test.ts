import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, store } from '../support/cli.js';
import { filesUnder, ROOT, scratch } from '../support/files.js';
import { useS3 } from '../support/s3.js';

// 0.1/lake is what version 0.1 made of 0.1/input. Users have lakes like it, so it is never written again.

const s3 = useS3();
const RELEASED = join(ROOT, 'test/released/0.1');
const CONTENT = [
  'archived',
  'direct',
  'exported',
  'exported too',
  'foreign id',
  'in Parquet',
  'later',
  'no id',
  'part',
  'part',
  'plain',
  '{"n":2}',
  '{"n":9007199254740993}',
];

function copyOfLake() {
  const out = scratch();
  cpSync(join(RELEASED, 'lake'), out, { recursive: true });
  return out;
}

async function contentOf(out) {
  const { stdout } = await cli([
    'query',
    'SELECT coalesce(message, data::VARCHAR) AS text FROM logs ORDER BY 1',
    '--out',
    out,
    '--json',
  ]);
  return JSON.parse(stdout).map(({ text }) => text);
}

test('it is read, redriven, compacted and deduplicated against', async () => {
  const out = copyOfLake();
  expect(await contentOf(out)).toEqual(CONTENT);
  expect(await store(['redrive'], out)).toMatchObject({ summary: { stored: 1 }, dead: [{ reason: 'binary' }] });
  const replay = async () => (await store(['replay', join(RELEASED, 'input')], out)).summary;
  expect(await replay()).toMatchObject({ alreadyStored: 14, objects: 0 });

  await store(['compact', '--format', 'parquet'], out);
  expect(filesUnder(join(out, 'logs'))).toEqual(Array(4).fill(expect.stringMatching(/\.parquet$/)));
  expect(await contentOf(out)).toEqual([...CONTENT, 'mendable'].sort());
  expect(await replay()).toMatchObject({ alreadyStored: 14, objects: 0 });
});

test('its checkpoint is taken up', async () => {
  await s3.put(await s3.bucket('archive'), 'firehose', readFileSync(join(RELEASED, 'input/firehose')));
  expect(await store(['backfill', 's3://archive'], copyOfLake())).toMatchObject({
    code: 0,
    stderr: '',
    summary: { records: 0 },
  });
});
