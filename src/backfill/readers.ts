import type { Warn } from '../base/errors.js';
import { SECOND } from '../base/time.js';
import type { InputRecord } from '../decode/record.js';
import type { PlanFor } from '../pipeline/plan.js';
import type { StreamAddress } from '../sources/addresses.js';
import { inputOf } from '../sources/files/find.js';
import type { ReadOptions } from '../sources/files/input.js';
import type { ReadContext } from '../sources/files/open-file.js';
import { readInputAfter, withNotifications } from '../sources/files/read.js';
import { ofShard } from '../sources/lambda-event.js';
import { sequencePosition } from '../sources/position.js';
import { openStorage } from '../storage/location.js';
import type { Job, Options, Part } from './job.js';

// How each kind of source turns a part into records.

/** A quiet source fills no slice, but its checkpoint should still move. */
const COMMIT_EVERY = 20 * SECOND;

interface PartReader {
  records(part: Part, onReach: (reached: number) => void): AsyncIterable<InputRecord & { cursor: string }>;
  commitEvery: number;
  /** Whether a part that has been read to its end is finished for good. */
  ends(part: Part): boolean;
}

async function shardReader(address: StreamAddress, { since, until, rate = 1 }: Options): Promise<PartReader> {
  const stream = (await import('../sources/kinesis.js')).openStream(address);
  return {
    commitEvery: COMMIT_EVERY,
    ends: () => false,
    async *records({ name, cursor }, onReach) {
      const { source, origin } = ofShard(address.name, name);
      for await (const record of stream.read(name, { since, until, after: cursor, rate })) {
        const { sequenceNumber, arrival, data: bytes } = record;
        onReach(arrival);
        const position = sequencePosition(sequenceNumber);
        yield { source, origin, arrival, position, content: { kind: 'bytes', bytes }, cursor: sequenceNumber };
      }
    },
  };
}

async function objectReader(root: string, reading: ReadOptions, warn: Warn, lake: ReadContext): Promise<PartReader> {
  const storage = await openStorage(root);
  const context = withNotifications(reading, warn, lake);
  return {
    commitEvery: Infinity,
    ends: () => true,
    async *records({ name, cursor = '0' }, onReach) {
      const input = inputOf(storage, name);
      async function* read(offset = 0) {
        let bytes = offset;
        for await (const chunk of input.read(offset)) {
          bytes += chunk.length;
          onReach(bytes);
          yield chunk;
        }
      }
      yield* readInputAfter(cursor, { ...input, read }, reading, warn, context);
    },
  };
}

async function windowReader({ rate }: Options, planFor: PlanFor): Promise<PartReader> {
  const { windowRecords } = await import('../sources/log-group-records.js');
  const groups = (await import('../sources/log-groups.js')).openLogGroups(rate);
  return {
    commitEvery: COMMIT_EVERY,
    ends: ({ window }) => (window?.until ?? 0) < Date.now(),
    async *records({ window, cursor }, onReach) {
      if (!window) return;
      for await (const record of windowRecords(groups, window, cursor || undefined, planFor)) {
        onReach(record.arrival ?? 0);
        yield record;
      }
    },
  };
}

export function openReader(
  { source, options }: Job,
  planFor: PlanFor,
  warn: Warn,
  context: ReadContext,
): Promise<PartReader> {
  if ('stream' in source) return shardReader(source.stream, options);
  return 'root' in source ? objectReader(source.root, options, warn, context) : windowReader(options, planFor);
}
