import { printTable, whole } from '../harness.js';

// Computed, not measured: docs/cost.md has the formulas in words, and where these figures come from.

const BATCH = { logsGb: 0.0246, streamGb: 0.0043, records: 850, cpuSeconds: 0.4 };
const STACK = { memoryMb: 1024, windowSeconds: 300, partitions: 1.1, waitSeconds: 0.3, peakOverMean: 2 };
const PRICE = {
  ...{ gbSecond: 0.0000133334, invocation: 0.2e-6, s3Request: 0.005e-3, shardHour: 0.015, putUnit: 0.014e-6 },
  ...{ firehoseGb: 0.029, decompressGb: 0.00325, partitionGb: 0.02 },
};
const [DAYS, SECONDS_A_DAY] = [30, 86_400];

function month(logsGbADay) {
  const fullBatches = (logsGbADay * DAYS) / BATCH.logsGb;
  const [streamGb, records] = [fullBatches * BATCH.streamGb, fullBatches * BATCH.records];
  const shards = Math.ceil((((streamGb * 1e9) / 2 ** 20) * STACK.peakOverMean) / (DAYS * SECONDS_A_DAY));
  const invocations = Math.max(fullBatches, (shards * DAYS * SECONDS_A_DAY) / STACK.windowSeconds);
  const seconds = fullBatches * BATCH.cpuSeconds * (1769 / STACK.memoryMb) + invocations * STACK.waitSeconds;
  const requests = invocations * 2 * STACK.partitions;
  const lambda = seconds * (STACK.memoryMb / 1024) * PRICE.gbSecond + invocations * PRICE.invocation;
  const s3 = requests * PRICE.s3Request;
  const kinesis = shards * DAYS * 24 * PRICE.shardHour + records * PRICE.putUnit;
  const firehose = streamGb * PRICE.firehoseGb;
  const usable = firehose + logsGbADay * DAYS * (PRICE.decompressGb + PRICE.partitionGb);
  const dollars = (amount) => `$${amount < 100 ? amount.toFixed(2) : whole(amount)}`;
  return {
    shards: whole(shards),
    'Lambda memory, MB': whole(STACK.memoryMb),
    'Lambda seconds': whole(seconds),
    'S3 requests': whole(requests),
    Lambda: dollars(lambda),
    'S3 requests, cost': dollars(s3),
    Kinesis: dollars(kinesis),
    '**logweir**': `**${dollars(lambda + s3 + kinesis)}**`,
    'Firehose, envelopes as they come': dollars(firehose),
    'Firehose, decompressed and partitioned': dollars(usable),
  };
}

export function cost() {
  const months = [10, 1000, 50_000].map(month);
  printTable(
    'A month, computed from list prices',
    ['logs a day', '10 GB', '1 TB', '50 TB'],
    Object.keys(months[0]).map((key) => [key, ...months.map((figures) => figures[key])]),
  );
}
