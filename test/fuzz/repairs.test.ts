import { inspect } from 'node:util';
import { mask } from 'logweir';
import { expect, test, vi } from 'vitest';
import { random } from '../../bench/workload.js';
import { streamOf } from '../../src/base/stream.js';
import { ALL_TIME } from '../../src/base/time.js';
import { compact } from '../../src/lake/compact/compact.js';
import { encodingOf, extensionOf } from '../../src/lake/encoding/encodings.js';
import { FactCache } from '../../src/lake/identity/stored-facts.js';
import { ingest } from '../../src/lake/lake.js';
import { createPipeline } from '../../src/pipeline/pipeline.js';
import { planner } from '../../src/pipeline/plan.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { readInput } from '../../src/sources/files/read.js';
import { kinesisRecords } from '../../src/sources/lambda-event.js';
import { windowRecords } from '../../src/sources/log-group-records.js';
import { StorageError } from '../../src/storage/storage.js';
import { inPieces } from '../support/containers.js';
import { bytesOf, envelope, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { buckets, connect, land, poll, storedIn } from '../support/poller.js';
import { historySeeds } from '../support/random.js';

// Histories of a lake with gaps: a subscription that loses envelopes, then exports, audits and repairs of any range, each
// beside a compaction and against a storage that fails. Every line must end up stored once.

vi.mock('../../src/lambda/telemetry.js');
vi.mock('../../src/storage/location.js', async (original) => ({
  ...(await original()),
  openStorage: async (url) => buckets.get(url),
}));

const configs = new Map();
for (const joins of [false, true]) {
  for (const masks of [false, true]) {
    for (const routes of [false, true]) {
      for (const format of ['ndjson', 'parquet']) {
        const rules = [
          { join: joins ? { continuation: /^ / } : undefined, steps: masks ? [mask('secret')] : [] },
          ...(routes ? [{ match: { message: /^E/ }, table: ['errors', 'copies'] }] : []),
        ];
        const settings = resolveSettings({ format, reassemble: true, ids: masks ? 'short' : 'long', rules });
        const encoding = await encodingOf(extensionOf(settings), settings);
        configs.set(String([joins, masks, routes, format]), {
          pipeline: createPipeline(settings),
          planFor: planner(settings, ALL_TIME),
          encoding,
        });
      }
    }
  }
}

/** One stream's events. Some lines are there twice in one millisecond, and a trace may cross the hour. */
function makeLog(r, hasPieces) {
  let [tokens, timestamp] = [0, T0 + HOUR / 2 - r.int(1, 8)];
  const lines = Array.from({ length: r.int(1, 4) }, () => [
    `${r.pick(['E', 'I'])} T${++tokens}x ${r.pick(['', `password=hunter${tokens}x`])}`.trim(),
    ...Array.from({ length: r.int(0, 4) }, () => ` at T${++tokens}x`),
    ...(hasPieces && r.next() < 0.5
      ? inPieces(
          r,
          [1, 2, 3].map(() => `T${++tokens}x`),
        )
      : []),
  ]).flat();
  return envelope(
    lines.flatMap((message) => {
      timestamp += r.int(0, 2);
      return Array(r.next() < 0.1 ? 2 : 1).fill({ message, timestamp });
    }),
  );
}

const tokensIn = (rows) =>
  rows.flatMap(({ message, data }) => (message ?? JSON.stringify(data)).match(/T\d+x/g)).sort();

async function play(seed) {
  const r = random(seed);
  const objects = new Map();
  const [joins, routes, exports, masks] = [0.8, 0.3, 0.5, 0.5].map((share) => r.next() < share);
  // An export has no ids, so it finds a line that came in pieces only if both have all of them.
  const { logEvents, ...header } = makeLog(r, !exports);
  const origin = { logGroup: header.logGroup, account: header.owner };
  // An export is known by its content after the rules, so its masks do not change.
  const drawConfig = () =>
    configs.get(String([joins, exports ? masks : r.next() < 0.5, routes, r.next() < 0.1 ? 'parquet' : 'ndjson']));
  const onError = (error) => expect(error.cause ?? error).toBeInstanceOf(StorageError);
  const compaction = (faults) =>
    compact(connect(objects, r, { faults }), {
      ...ALL_TIME,
      now: Infinity,
      targetSize: r.pick([600, 1e6]),
      compression: 'gzip',
      columns: [],
      onError,
    }).catch(onError);

  const envelopes = [];
  for (const rest = [...logEvents]; rest.length > 0; )
    envelopes.push({ ...header, logEvents: rest.splice(0, r.int(1, 5)) });
  const delivered = envelopes.filter(() => r.next() < 0.6);
  const lane = delivered.length > 0 ? kinesisRecords(lambdaEvent(delivered.map(bytesOf))) : [];
  const isLanded = delivered.length > 0 && r.next() < 0.3;
  await (isLanded ? land : poll)(isLanded ? delivered : lane, r, () => {
    const { pipeline, encoding } = drawConfig();
    return { pipeline, lake: { storage: connect(objects, r, { faults: 0.1 }), encoding } };
  });

  const eventsIn = ({ since, until }) => logEvents.filter(({ timestamp }) => timestamp >= since && timestamp < until);
  const cloudWatch = {
    async *read(_, range) {
      const events = eventsIn(range).map(({ id, ...event }) => ({
        ...event,
        eventId: id,
        logStreamName: header.logStream,
      }));
      while (events.length > 0) yield { events: events.splice(0, r.int(1, 6)) };
    },
  };
  const fromLogGroup = (range, planFor) => windowRecords(cloudWatch, { ...origin, ...range }, undefined, planFor);
  function fromExport(range) {
    const text = eventsIn(range)
      .map(({ timestamp, message }) => `${new Date(timestamp).toISOString()} ${message}\n`)
      .join('');
    return text
      ? readInput({ name: 'export', path: `/${header.logStream}/000000`, read: () => streamOf(bytesOf(text)) }, origin)
      : [];
  }
  async function backfill(recordsOf, range, faults, isDryRun = false) {
    const { pipeline, planFor, encoding } = drawConfig();
    const storage = { ...connect(objects, r, { faults }), ...(isDryRun && { put: async () => undefined }) };
    const summary = emptySummary();
    await ingest(
      recordsOf(range, planFor),
      pipeline,
      { storage, encoding, isDryRun, cache: r.pick([undefined, new FactCache()]) },
      { summary },
    ).catch(onError);
    return summary;
  }
  const anyRange = () => ({
    since: r.pick([0, r.pick(logEvents).timestamp]),
    until: r.pick([Infinity, r.pick(logEvents).timestamp]),
  });

  for (let runs = r.int(0, 3); runs > 0; runs--) {
    await backfill(exports && r.next() < 0.6 ? fromExport : fromLogGroup, anyRange(), 0.05);
    if (r.next() < 0.3) await Promise.all([compaction(0.05), compaction(0.05)]);
  }
  const linesStored = async () =>
    tokensIn([...(await storedIn(objects, 'logs')), ...(await storedIn(objects, 'errors'))]);
  await compaction(0);
  const [logged, hadGaps] = [tokensIn(logEvents), (await linesStored()).length < logEvents.length];
  const foundGaps = (await backfill(fromLogGroup, ALL_TIME, 0, true)).stored > 0;
  await backfill(fromLogGroup, ALL_TIME, 0);
  const missingAfter = (await backfill(fromLogGroup, anyRange(), 0, true)).stored;
  await compaction(0);
  expect(tokensIn(await storedIn(objects, 'copies'))).toEqual(tokensIn(await storedIn(objects, 'errors')));
  expect({ seed, foundGaps, missingAfter, lines: await linesStored() }).toEqual({
    seed,
    foundGaps: hadGaps,
    missingAfter: 0,
    lines: logged,
  });
}

const { seeds, timeout } = historySeeds(300);

test(
  `in ${seeds.length} histories the audit finds just the gaps, and each line is stored once`,
  async () => {
    const failures = [];
    for (const seed of seeds)
      await play(seed).catch((error) => failures.push(`${seed}: ${inspect(error.actual ?? error)}`));
    expect(failures).toEqual([]);
  },
  timeout,
);
