import { printTable, whole, workload } from '../harness.js';

// Computed, not measured: docs/cost.md has the formulas in words, and where these figures come from.

const BATCH = { logsGb: 0.0246, gzippedGb: 0.0043, cpuSeconds: 0.5, compactionSeconds: 1.2 };
const WORKER = { memoryMb: 1024, windowSeconds: 300, partitions: 1.1, waitSeconds: 0.3, batchesInCommit: 2 };
const COMPACTOR = { memoryGb: 2, objectGb: 0.134, runSeconds: 5 };
const LAKE_OVER_ENVELOPES = { fresh: 1, compacted: 0.7 };
const PRICE = {
  ...{ gbSecond: 0.0000133334, invocation: 0.2e-6, s3Write: 0.005e-3, s3Read: 0.0004e-3, s3GbMonth: 0.023 },
  ...{ metric: 0.3, alarmedMetric: 0.1, sqsRequest: 0.4e-6, transition: 0.025e-3 },
  ...{ shardHour: 0.015, longShardHour: 0.02, putUnit: 0.014e-6 },
  ...{ onDemandHour: 0.04, onDemandGb: 0.12, longGbMonth: 0.1, advantageGb: 0.032 + 0.016, advantageGbMonth: 0.023 },
  ...{ firehoseGb: 0.029, decompressGb: 0.00325, partitionGb: 0.02 },
};
const [DAYS, HOURS, SECONDS] = [30, 720, 2_592_000];
const MIB_IN_GB = 2 ** 20 / 1e9;
/** The default retention of 72 hours keeps two days more than are free. */
const PAID_DAYS = 2;
const [ON_DEMAND_SHARDS, PEAK_OVER_MEAN, ADVANTAGE_MIB_A_SECOND] = [4, 2, 25];
const [LANDED_MIB, LANDING_DAYS, IDLE_POLLS] = [64, 3, (5 * SECONDS) / 20];
/** A new project with compaction publishes three metrics, and its alarms read 15. Those for each log group come on top. */
const MONITORING = 3 * PRICE.metric + 15 * PRICE.alarmedMetric;

const sum = (amounts) => amounts.reduce((total, amount) => total + amount, 0);

/** Billed bytes over sent bytes, where each record is rounded up to a `unit`. */
const rounding = (sizes, unit) => sum(sizes.map((size) => Math.ceil(size / unit) * unit)) / sum(sizes);

function workerCost(batches, invocations) {
  const seconds = batches * BATCH.cpuSeconds * (1769 / WORKER.memoryMb) + invocations * WORKER.waitSeconds;
  const objects = Math.max(invocations, batches / WORKER.batchesInCommit) * WORKER.partitions;
  const lambda = seconds * (WORKER.memoryMb / 1024) * PRICE.gbSecond + invocations * PRICE.invocation;
  return { worker: lambda + objects * 2 * PRICE.s3Write, compaction: compactionCost(batches, objects) };
}

function compactionCost(batches, freshObjects) {
  const merged = Math.max(HOURS, (batches * BATCH.gzippedGb * LAKE_OVER_ENVELOPES.fresh) / COMPACTOR.objectGb);
  const seconds = batches * BATCH.compactionSeconds + HOURS * COMPACTOR.runSeconds;
  const listings = HOURS * (4 + (2 * merged) / 1000);
  return (
    seconds * COMPACTOR.memoryGb * PRICE.gbSecond +
    freshObjects * 2 * PRICE.s3Read +
    (listings + merged * 5) * PRICE.s3Write +
    merged * 4 * PRICE.transition
  );
}

/** For each way to run logweir, the parts of a month's bill. `sizes` are those of the gzipped records. */
function month(logsGbADay, sizes) {
  const logsGb = logsGbADay * DAYS;
  const batches = logsGb / BATCH.logsGb;
  const gb = batches * BATCH.gzippedGb;
  const windows = SECONDS / WORKER.windowSeconds;
  const shards = Math.ceil(((gb / MIB_IN_GB) * PEAK_OVER_MEAN) / SECONDS);
  const onStream = (shards, transport) => ({ transport, ...workerCost(batches, Math.max(batches, shards * windows)) });
  const [keptGb, streamGb] = [(gb / DAYS) * PAID_DAYS, gb * rounding(sizes, 1024)];
  const committedGb = Math.max(streamGb, ADVANTAGE_MIB_A_SECOND * MIB_IN_GB * SECONDS);
  const records = (gb * 1e9 * sizes.length) / sum(sizes);

  const delivery = gb * rounding(sizes, 5 * 1024) * PRICE.firehoseGb;
  const landed = Math.max(windows, gb / MIB_IN_GB / LANDED_MIB);
  const landing =
    landed * (PRICE.s3Write + PRICE.s3Read) +
    (gb / DAYS) * LANDING_DAYS * PRICE.s3GbMonth +
    (IDLE_POLLS + landed * 3) * PRICE.sqsRequest;
  const partitioned = (deliveredGb) => delivery + logsGb * PRICE.decompressGb + deliveredGb * PRICE.partitionGb;
  const manyShards = Math.max(shards, ON_DEMAND_SHARDS);
  return {
    firehose: { transport: delivery + landing, ...workerCost(batches, landed) },
    shards: onStream(shards, shards * HOURS * (PRICE.shardHour + PRICE.longShardHour) + records * PRICE.putUnit),
    onDemand: onStream(
      manyShards,
      HOURS * PRICE.onDemandHour + streamGb * PRICE.onDemandGb + keptGb * PRICE.longGbMonth,
    ),
    advantage: onStream(manyShards, committedGb * PRICE.advantageGb + keptGb * PRICE.advantageGbMonth),
    alone: { envelopes: delivery, gzipped: partitioned(gb), plain: partitioned(logsGb) },
    storage: gb * LAKE_OVER_ENVELOPES.compacted * PRICE.s3GbMonth,
  };
}

const total = (parts) => sum(Object.values(parts)) + MONITORING;
const dollars = (amount) => `$${amount < 100 ? amount.toFixed(2) : whole(amount)}`;

const TOTALS = {
  '`transport: firehose`': ({ firehose }) => total(firehose),
  'Kinesis with `shards` set': ({ shards }) => total(shards),
  'Kinesis on-demand, the default': ({ onDemand }) => total(onDemand),
  'Kinesis On-demand Advantage': ({ advantage }) => total(advantage),
};
const PARTS = {
  'Firehose, the landing bucket and the queue': ({ firehose }) => firehose.transport,
  'the worker and its S3 requests': ({ firehose }) => firehose.worker,
  compaction: ({ firehose }) => firehose.compaction,
  'metrics and alarms': () => MONITORING,
  "not in the totals: keeping those days' lake, each month": ({ storage }) => storage,
};
const FIREHOSE_ALONE = {
  'the envelopes as they come': ({ alone }) => alone.envelopes,
  'partitioned and gzipped': ({ alone }) => alone.gzipped,
  'partitioned and uncompressed': ({ alone }) => alone.plain,
};

/** The volume from which `shards` always costs less than Firehose. Each new shard is a step, so they cross often. */
function shardsPayFrom(sizes) {
  for (let gb = 5000; gb > 0; gb -= 10) {
    const { shards, firehose } = month(gb, sizes);
    if (total(shards) >= total(firehose)) return gb === 5000 ? 'never' : `${whole(gb + 10)} GB a day`;
  }
  return 'always';
}

export function cost() {
  const mixed = workload('mixed', 1)[0].event.Records.map(({ kinesis }) => Buffer.byteLength(kinesis.data, 'base64'));
  const months = [10, 100, 1000, 50_000].map((gb) => month(gb, mixed));
  for (const [title, rows] of Object.entries({
    'The stack': TOTALS,
    'Its parts': PARTS,
    'Firehose alone': FIREHOSE_ALONE,
  })) {
    printTable(
      `${title}: 30 days, computed from list prices`,
      ['logs a day', '10 GB', '100 GB', '1 TB', '50 TB'],
      Object.entries(rows).map(([name, cell]) => [name, ...months.map((month) => dollars(cell(month)))]),
    );
  }
  const sizes = {
    'all of 5 KB': [5120],
    'as in `mixed`': mixed,
    'all of 2 KB': [2048],
    'all of 1 KB': [1024],
    'all of 500 bytes': [500],
  };
  printTable(
    'By the size of the gzipped records',
    ['records', 'billed as', 'firehose, 10 GB', 'firehose, 1 TB', 'on-demand, 1 TB', '`shards` costs less from'],
    Object.entries(sizes).map(([name, sizes]) => [
      name,
      `${rounding(sizes, 5 * 1024).toFixed(1)}x`,
      ...[month(10, sizes).firehose, month(1000, sizes).firehose, month(1000, sizes).onDemand].map(total).map(dollars),
      shardsPayFrom(sizes),
    ]),
  );
}
