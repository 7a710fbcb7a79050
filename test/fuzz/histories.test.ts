import { setImmediate as tick } from 'node:timers/promises';
import { mask, omit, split } from 'logweir';
import { expect, test, vi } from 'vitest';
import { random } from '../../bench/workload.js';
import { openCheckpoint } from '../../src/backfill/checkpoint.js';
import { ALL_TIME } from '../../src/base/time.js';
import { compact } from '../../src/lake/compact/compact.js';
import { encodingOf, extensionOf } from '../../src/lake/encoding/encodings.js';
import { FactCache } from '../../src/lake/identity/stored-facts.js';
import { ingest } from '../../src/lake/lake.js';
import { createPipeline } from '../../src/pipeline/pipeline.js';
import { resolveSettings } from '../../src/pipeline/settings.js';
import { emptySummary } from '../../src/pipeline/summary.js';
import { redrive } from '../../src/redrive/redrive.js';
import { withStoredRows } from '../../src/rewrite/pipeline.js';
import { rewrite } from '../../src/rewrite/rewrite.js';
import { runTask } from '../../src/rewrite/task.js';
import { objectScrubber } from '../../src/scrub/object.js';
import { scrub } from '../../src/scrub/scrub.js';
import { kinesisRecords } from '../../src/sources/lambda-event.js';
import { positionCounter } from '../../src/sources/position.js';
import { StorageError } from '../../src/storage/storage.js';
import { inPieces } from '../support/containers.js';
import { bytesOf, envelope, HOUR, lambdaEvent, T0 } from '../support/events.js';
import { buckets, connect, land, poll, storedIn } from '../support/poller.js';
import { historySeeds } from '../support/random.js';

// Histories in which everything changes between tries: the config, the format, the source, and who else is at work.

// Its objects are small, so none is inflated on the thread pool, whose timing no seed decides.

vi.mock('../../src/lambda/telemetry.js');
vi.mock('../../src/storage/location.js', async (original) => ({
  ...(await original()),
  openStorage: async (url) => buckets.get(url),
}));

const { seeds, timeout } = historySeeds(400);

const JOINS = [undefined, { continuation: /^ / }, { continuation: /^[ "}]/ }, { first: /^[E{]/ }];
const COLUMNS = [{}, { n: { field: 'n', type: 'integer' } }, { n: { field: 'n', type: 'string' } }];
const refuseSome = (event) => {
  if (event.message.includes('odd')) throw new Error('refused');
  return event;
};
const STEPS = [[], [split('items')], [refuseSome]];

const SCRUBS = [[mask('secret')], [mask('secret'), omit('token')]].map((steps) =>
  resolveSettings({ rules: [{ steps }] }),
);

const configs = new Map();
async function configOf(choice) {
  const [join, columns, steps, format] = choice;
  const settings = resolveSettings({
    format,
    reassemble: join % 2 === 1,
    columns: COLUMNS[columns],
    rules: [{ join: JOINS[join], steps: STEPS[steps] }],
  });
  return {
    settings,
    config: { choice },
    pipeline: createPipeline(settings),
    encoding: await encodingOf(extensionOf(settings), settings),
  };
}
for (const join of JOINS.keys()) {
  for (const columns of COLUMNS.keys()) {
    for (const steps of STEPS.keys()) {
      for (const format of ['ndjson', 'parquet']) {
        configs.set(String([join, columns, steps, format]), await configOf([join, columns, steps, format]));
      }
    }
  }
}
const drawConfig = (r, join) =>
  configs.get(String([join ?? r.int(0, 3), r.int(0, 2), r.int(0, 2), r.next() < 0.15 ? 'parquet' : 'ndjson']));

/** Every line, and every item of a list, has a token of its own. A trace may cross the hour. */
function makeLog(r) {
  let tokens = 0;
  const token = () => `T${++tokens}x`;
  const entries = [
    () => [
      `E ${token()} ${r.pick(['', 'odd', 'password=hunter2'])}`,
      ...Array.from({ length: r.int(0, 2) }, () => ` at ${token()}`),
    ],
    () => [JSON.stringify({ n: 7, token: r.pick([undefined, 'hunter2']), items: [token(), token()] })],
    () => [`{"a":"${token()}",`, `"b":"${token()}"`, `} ${token()}`].slice(0, r.int(2, 3)),
    () => [`{"a":"${token()}",`, ` "b":"${token()}"}`],
    () => inPieces(r, [token(), token(), token()]),
    () => ['E', ' at', ' at'].map((start) => JSON.stringify({ stream: 'stderr', log: `${start} ${token()}` })),
  ];
  return Array.from({ length: r.int(1, 4) }, () => {
    let timestamp = T0;
    const lines = Array.from({ length: r.int(1, 2) }, () => r.pick(entries)()).flat();
    return envelope(
      lines.map((message) => {
        if (r.next() < 0.15) timestamp = T0 + HOUR;
        return { message, timestamp };
      }),
    );
  });
}

const tokensIn = (texts) => texts.flatMap((text) => text.match(/T\d+x/g) ?? []).sort();
const textOf = ({ message, data }) => message ?? JSON.stringify(data);

async function play(seed) {
  const r = random(seed);
  const objects = new Map();
  const envelopes = makeLog(r);
  const fixedJoin = r.next() < 0.3 ? r.int(0, 3) : undefined;
  const open = (faults, { encoding, pipeline, config } = drawConfig(r, fixedJoin)) => ({
    lake: { storage: connect(objects, r, { faults }), encoding, cache: r.pick([undefined, new FactCache()]) },
    pipeline,
    config,
  });
  const onError = (error) => expect(error.cause ?? error).toBeInstanceOf(StorageError);

  function compaction(faults) {
    const { columns } = drawConfig(r).settings;
    const format = r.next() < 0.3 ? r.pick(['ndjson', 'parquet']) : undefined;
    const options = { ...ALL_TIME, now: Infinity, targetSize: r.pick([600, 1e6]), compression: 'gzip', onError };
    return compact(open(faults).lake.storage, { ...options, columns, format }).catch(onError);
  }
  const redriving = ({ lake, pipeline }) =>
    redrive(lake, pipeline, { summary: emptySummary(), onError }).catch(onError);
  function secondSource() {
    const { lake, pipeline } = open(0.05);
    const place = positionCounter(r.pick(['archive', 'direct', 'later']));
    const records = envelopes.map((item) =>
      place({ kind: 'bytes', bytes: bytesOf({ ...item, owner: r.pick([item.owner, undefined]) }) }),
    );
    return ingest(records, pipeline, lake, { summary: emptySummary() }).catch(onError);
  }
  async function scrubbing(faults) {
    const { storage } = open(faults).lake;
    const errors = [];
    const scrubObject = objectScrubber({ storage, settings: r.pick(SCRUBS), scope: ALL_TIME });
    await scrub(storage, { ...ALL_TIME, width: 2, scrubObject, onError: (message) => errors.push(message) }).catch(
      onError,
    );
    expect(errors.filter((message) => !/injected|keep arriving/.test(message))).toEqual([]);
  }
  async function others() {
    for (let runs = r.int(1, 2); runs > 0; runs--) {
      for (let turns = r.int(0, 40); turns > 0; turns--) await tick();
      await r.pick([
        () => compaction(0.03),
        () => compaction(0.03),
        () => redriving(open(0.03)),
        secondSource,
        () => scrubbing(0.03),
      ])();
    }
  }

  const lanes = Array.from({ length: r.int(1, 2) }, () => []);
  for (const record of kinesisRecords(lambdaEvent(envelopes.map(bytesOf)))) r.pick(lanes).push(record);
  const steady = drawConfig(r, fixedJoin);
  const deliveries =
    r.next() < 0.3
      ? [land(envelopes, r, () => open(0.08, r.next() < 0.7 ? steady : undefined))]
      : lanes.map((lane) => poll(lane, r, () => open(0.12)));
  const rewriting = r.next() < 0.4 ? rewriter(objects, r, drawConfig(r)) : undefined;
  await Promise.all([...deliveries, others(), others(), rewriting?.meanwhile()]);
  await redriving(open(0, configs.get(String([fixedJoin ?? 0, 0, 0, 'ndjson']))));
  if (r.next() < 0.5) await Promise.all([compaction(0.03), compaction(0.03)]);
  await scrubbing(0);
  await compaction(0);

  const rows = await storedIn(objects, 'logs');
  // The new lake may have copies of another config, or from before a scrub, but has every line and each event once.
  return rewriting
    ? merged(faultsIn(rows), { ...faultsIn(await rewriting.finish()), leaked: [], linesTwice: [] })
    : faultsIn(rows);

  function faultsIn(rows) {
    const logged = tokensIn(envelopes.flatMap(({ logEvents }) => logEvents.map(({ message }) => message)));
    const stored = tokensIn(rows.map(textOf));
    const ids = rows.map(({ id }) => id);
    return {
      lost: logged.filter((token) => !stored.includes(token)),
      leaked: rows.filter(({ line }) => line.includes('hunter2')),
      // An event is there as one row, or as the rows of one split.
      twice: ids.filter((id, index) => ids.indexOf(id) !== index || ids.includes(`${id}#0`)),
      // A line can be both in a joined row and on its own, but only if the join has changed.
      linesTwice: fixedJoin === undefined ? [] : stored.filter((token, index) => token === stored[index + 1]),
    };
  }
}

const merged = (a, b) => Object.fromEntries(Object.entries(a).map(([name, faults]) => [name, [...faults, ...b[name]]]));

/** Rewrites a lake by the day, in runs that fail and beside compactions of the new lake. */
function rewriter(objects, r, { settings: drawn, encoding }) {
  const settings = { ...drawn, partitionBy: resolveSettings({ partitionBy: ['date'] }).partitionBy };
  const [rewritten, pipeline] = [new Map(), withStoredRows(settings, createPipeline(settings))];
  const ignore = (error) => expect(error).toBeInstanceOf(StorageError);
  async function run(faults) {
    const [from, storage, errors] = [connect(objects, r, { faults }), connect(rewritten, r, { faults }), []];
    const checkpoint = await openCheckpoint(storage, [], ALL_TIME, () => undefined);
    const context = { from, lake: { storage, encoding }, pipeline, rules: [], isInScope: () => true };
    const onError = (message) => errors.push(message);
    await rewrite(from, {
      checkpoint,
      summary: emptySummary(),
      run: (task) => runTask(task, context),
      width: 2,
      onError,
    }).finally(checkpoint.save);
    return errors;
  }
  const compaction = (faults) =>
    compact(connect(rewritten, r, { faults }), {
      ...ALL_TIME,
      now: Infinity,
      targetSize: 1e6,
      compression: 'gzip',
      columns: [],
      onError: ignore,
    });
  return {
    async meanwhile() {
      for (let runs = r.int(1, 3); runs > 0; runs--) {
        for (let turns = r.int(0, 60); turns > 0; turns--) await tick();
        await Promise.all([run(0.04).catch(ignore), compaction(0.04).catch(ignore)]);
      }
    },
    async finish() {
      expect(await run(0)).toEqual([]);
      await compaction(0);
      return storedIn(rewritten, 'logs');
    },
  };
}

test(
  `in ${seeds.length} histories no line is lost, and a last compaction leaves each event once`,
  async () => {
    for (const seed of seeds) {
      expect({ seed, ...(await play(seed)) }).toEqual({ seed, lost: [], leaked: [], twice: [], linesTwice: [] });
    }
  },
  timeout,
);
