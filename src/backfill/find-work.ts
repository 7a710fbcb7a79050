import { resolve } from 'node:path';
import { UsageError, type Warn } from '../base/errors.js';
import { HOUR, isoTime } from '../base/time.js';
import { parseLogGroupGlob, parseStreamAddress, type StreamAddress } from '../sources/addresses.js';
import { findObjects } from '../sources/files/find.js';
import { parseS3Url } from '../storage/location.js';
import { batchSmallObjects } from './batch-small-objects.js';
import type { Options } from './job.js';
import type { BackfillPlan } from './work.js';

async function streamWork(address: StreamAddress, options: Options, warn: Warn): Promise<BackfillPlan> {
  const { since, until } = options;
  const stream = (await import('../sources/kinesis.js')).openStream(address);
  const { arn, retention, created = 0 } = await stream.streamSummary();
  const horizon = Date.now() - retention;
  if (Number.isFinite(since) && since < horizon) {
    warn(
      `--since is older than the retention of ${stream.name}, ${retention / HOUR} hours: records from before ${isoTime(horizon)} are gone.`,
    );
  }
  const [from, to] = [Math.max(since, horizon, created), Math.min(until, Date.now())];
  const share = (arrival: number) => (arrival - from) / (to - from);
  return {
    source: { stream: address },
    // A stream that is deleted and made again has the same ARN and shards, but other sequence numbers.
    identity: [arn, created],
    tasksPerThread: 8,
    live: true,
    items: async () => (await stream.shards()).map((name) => ({ name, version: '', weight: 1, share })),
  };
}

async function objectWork(location: string, options: Options): Promise<BackfillPlan> {
  const { root, storage, entries } = await findObjects(location);
  const inBucket = parseS3Url(location) !== undefined;
  const items = entries.map(({ key, version, size }) => ({
    name: key,
    version,
    weight: size + 1,
    share: (bytes: number) => bytes / size,
  }));
  return {
    source: { root },
    identity: inBucket ? location : resolve(location),
    tasksPerThread: inBucket ? 4 : 1,
    live: false,
    items: async () => items,
    batchSmallObjects: (left) => batchSmallObjects(storage, left, options),
  };
}

export async function findWork(location: string, options: Options, warn: Warn): Promise<BackfillPlan> {
  const [address, glob] = [parseStreamAddress(location), parseLogGroupGlob(location)];
  const forFiles = [options.lines, options.time, options.logGroup, options.account];
  if ((address ?? glob) && forFiles.some((option) => option !== undefined)) {
    throw new UsageError('--lines, --time, --log-group and --account are for files. To select log groups, use --only.');
  }
  if (glob) return (await import('./windows.js')).logGroupWork(glob, options, warn);
  return address ? streamWork(address, options, warn) : objectWork(location, options);
}
