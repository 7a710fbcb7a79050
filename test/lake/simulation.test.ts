import { setImmediate as tick } from 'node:timers/promises';
import { validate } from 'logweir';
import { expect, test, vi } from 'vitest';
import * as z from 'zod';
import { random } from '../../bench/workload.js';
import { ALL_TIME } from '../../src/base/time.js';
import { compact } from '../../src/lake/compact/compact.js';
import { encodingOf } from '../../src/lake/encoding/encodings.js';
import { createPipeline } from '../../src/pipeline/pipeline.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { redrive } from '../../src/redrive/redrive.js';
import { kinesisRecords } from '../../src/sources/lambda-event.js';
import { StorageError } from '../../src/storage/storage.js';
import { envelope, gz, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { buckets, connect, land, poll, storedIn } from '../support/poller.js';
import { FUZZING } from '../support/random.js';

// Plays Lambda's poller against a storage that fails, with a seed for each history.

// Its objects are small, so none is inflated on the thread pool, whose timing no seed decides.

vi.mock('../../src/lambda/telemetry.js');
vi.mock('../../src/storage/location.js', async (original) => ({
  ...(await original()),
  openStorage: async (url) => buckets.get(url),
}));

const STRICT = createPipeline(
  resolveSettings({ rules: [{ steps: [validate(z.object({ kind: z.literal('good') }))] }] }),
);
const LENIENT = createPipeline(
  resolveSettings({ rules: [{ steps: [validate(z.object({ kind: z.enum(['good', 'mendable']) }))] }] }),
);
const STORING = { columns: [], compression: 'gzip' };
const [NDJSON, PARQUET] = [await encodingOf('.ndjson.gz', STORING), await encodingOf('.parquet', STORING)];

function makeShard(r) {
  const envelopes = Array.from({ length: r.int(2, 8) }, () =>
    envelope(
      Array.from({ length: r.int(1, 3) }, () => ({
        timestamp: T0 + r.int(0, 2) * HOUR,
        message: JSON.stringify({ kind: r.pick(['good', 'good', 'good', 'mendable', 'hopeless']) }),
      })),
    ),
  );
  const idsOf = (...kinds) =>
    envelopes
      .flatMap(({ logEvents }) =>
        logEvents.filter(({ message }) => kinds.includes(JSON.parse(message).kind)).map(({ id }) => id),
      )
      .sort();
  return { envelopes, records: kinesisRecords(lambdaEvent(envelopes.map(gz))), idsOf };
}

const idsIn = async (objects, prefix) => (await storedIn(objects, prefix)).map(({ id }) => id).sort();

async function play(seed, { blind = false, upkeep = false, landed = false } = {}) {
  const r = random(seed);
  const objects = new Map();
  const { envelopes, records, idsOf } = makeShard(r);
  const lakeOf = (faults = 0.12) => ({
    storage: connect(objects, r, { faults, blind }),
    encoding: upkeep ? r.pick([NDJSON, PARQUET]) : NDJSON,
  });
  const deploy = () => ({ lake: lakeOf(), pipeline: STRICT });
  const onError = (error) => expect(error.cause ?? error).toBeInstanceOf(StorageError);
  const compaction = (faults) => {
    const options = {
      ...ALL_TIME,
      ...STORING,
      now: Infinity,
      targetSize: r.pick([600, 3000, 1e6]),
      format: r.pick([undefined, 'ndjson', 'parquet']),
    };
    return compact(lakeOf(faults).storage, { ...options, onError }).catch(onError);
  };
  const redriving = (pipeline, faults) =>
    redrive(lakeOf(faults), pipeline, { summary: emptySummary(), onError }).catch(onError);
  const maintain = async () => {
    for (let runs = r.int(1, 3); runs > 0; runs--) {
      for (let turns = r.int(0, 60); turns > 0; turns--) await tick();
      await (r.next() < 0.6 ? compaction(0.03) : redriving(r.pick([STRICT, LENIENT]), 0.03));
    }
  };

  // With a parallelization factor, each lane has its own share of the shard, and their ranges interleave.
  const lanes = Array.from({ length: r.int(1, 3) }, () => []);
  for (const record of records) r.pick(lanes).push(record);
  await Promise.all([
    ...(landed ? [land(envelopes, r, deploy)] : lanes.map((lane) => poll(lane, r, deploy))),
    ...(upkeep ? [maintain(), maintain(), maintain()] : []),
  ]);
  // A backfill then goes over the whole shard again.
  if (r.next() < 0.3) await (landed ? land(envelopes, r, deploy) : poll(records, r, deploy));

  if (!upkeep) return { rows: await idsIn(objects, 'logs'), letters: await idsIn(objects, '_dead'), idsOf };
  const anywhere = [...new Set(await idsIn(objects, ''))];
  await redriving(LENIENT, 0);
  await compaction(0);
  return { anywhere, rows: await idsIn(objects, 'logs'), letters: [...new Set(await idsIn(objects, '_dead'))], idsOf };
}

// `npm run fuzz` plays ten times as many.
const SCALE = FUZZING ? 10 : 1;

test(`in ${1000 * SCALE} histories of failures and retries, each event is stored exactly once`, async () => {
  for (let seed = 1; seed <= 1000 * SCALE; seed++) {
    const { rows, letters, idsOf } = await play(seed);
    expect({ seed, rows, letters }).toEqual({ seed, rows: idsOf('good'), letters: idsOf('mendable', 'hopeless') });
  }
});

test(`in ${100 * SCALE} histories of a landed object that deadlines cut short, each event is stored exactly once`, async () => {
  for (let seed = 1; seed <= 100 * SCALE; seed++) {
    const { rows, letters, idsOf } = await play(seed, { landed: true });
    expect({ seed, rows, letters }).toEqual({ seed, rows: idsOf('good'), letters: idsOf('mendable', 'hopeless') });
  }
});

test('without the overlap check, the same histories store events twice', async () => {
  let doubled = 0;
  for (let seed = 1; seed <= 100; seed++) {
    const { rows } = await play(seed, { blind: true });
    doubled += Number(new Set(rows).size < rows.length);
  }
  expect(doubled).toBeGreaterThan(10);
});

test('with compactions, redrives and both formats overlapping, nothing is lost, and a last compaction leaves no copy', async () => {
  for (let seed = 1; seed <= 150 * SCALE; seed++) {
    const { idsOf, ...found } = await play(seed, { upkeep: true, landed: seed % 3 === 0 });
    const expected = {
      anywhere: idsOf('good', 'mendable', 'hopeless'),
      rows: idsOf('good', 'mendable'),
      letters: idsOf('hopeless'),
    };
    expect({ seed, ...found }).toEqual({ seed, ...expected });
  }
});
