import { inParallel } from '../base/parallel.js';
import { DAY, HOUR, MINUTE, SECOND, type TimeRange } from '../base/time.js';
import type { StreamAddress } from './addresses.js';
import type { ShardRecord } from './kinesis.js';

// Takes a sample of a stream or of log groups, as a document that `replay` reads.

export interface SampleOptions extends TimeRange {
  limit: number;
  rate: number | undefined;
}

export interface Sample {
  document: unknown;
  /** For messages and the file's name. */
  of: string;
  unit: 'record' | 'event';
  count: number;
  time: number;
}

interface Source<Item> {
  parts: string[];
  read(part: string, range: TimeRange): AsyncIterable<Item>;
  /** Reading goes only forwards, so the latest items are looked for in these spans, one after another. */
  lookbacks: number[];
  /** How many end that search. */
  enough: number;
}

const CONCURRENT_PARTS = 16;

/** The first items from `since` on, or without it the latest. */
async function collect<Item extends { arrival: number }>(source: Source<Item>, { since, until, limit }: SampleOptions) {
  const isFirst = Number.isFinite(since);
  const trim = (items: Item[]) => (isFirst ? items.slice(0, limit) : items.slice(-limit));
  let kept: Item[] = [];
  for (const from of isFirst ? [since] : source.lookbacks.map((span) => Math.min(until, Date.now()) - span)) {
    if (kept.length >= source.enough) break;
    kept = [];
    await inParallel(source.parts, CONCURRENT_PARTS, async (part) => {
      let items: Item[] = [];
      for await (const item of source.read(part, { since: from, until })) {
        items.push(item);
        if (isFirst && items.length === limit) break;
        if (items.length > limit * 2) items = trim(items);
      }
      kept = trim([...kept, ...items].sort((a, b) => a.arrival - b.arrival));
    });
  }
  return kept;
}

const asLambdaRecord = (
  arn: string,
  { shard, sequenceNumber, partitionKey, arrival, data }: ShardRecord & { shard: string },
) => ({
  kinesis: {
    kinesisSchemaVersion: '1.0',
    partitionKey,
    sequenceNumber,
    data: data.toString('base64'),
    approximateArrivalTimestamp: arrival / SECOND,
  },
  eventSource: 'aws:kinesis',
  eventVersion: '1.0',
  eventID: `${shard}:${sequenceNumber}`,
  eventName: 'aws:kinesis:record',
  awsRegion: arn.split(':')[3],
  eventSourceARN: arn,
});

/** A Lambda event. */
export async function sampleStream(address: StreamAddress, sampling: SampleOptions): Promise<Sample> {
  const stream = (await import('./kinesis.js')).openStream(address);
  const { arn } = await stream.streamSummary();
  async function* read(shard: string, range: TimeRange) {
    for await (const record of stream.read(shard, { ...range, rate: sampling.rate ?? 1 })) yield { ...record, shard };
  }
  const lookbacks = [MINUTE, HOUR, DAY, Infinity];
  const records = await collect({ parts: await stream.shards(), read, lookbacks, enough: 1 }, sampling);
  const document = { Records: records.map((record) => asLambdaRecord(arn, record)) };
  return { document, of: stream.name, unit: 'record', count: records.length, time: records[0]?.arrival ?? 0 };
}

/** An envelope for each stream, as a subscription would send it. */
export async function sampleLogGroups(glob: string, sampling: SampleOptions): Promise<Sample> {
  const api = (await import('./log-groups.js')).openLogGroups(sampling.rate);
  const owners = new Map(
    (await api.find(glob)).filter(({ isReadable }) => isReadable).map(({ name, account }) => [name, account]),
  );
  async function* read(logGroup: string, range: TimeRange) {
    for await (const { events } of api.read(logGroup, range)) {
      yield* events.map((event) => ({ ...event, logGroup, arrival: event.timestamp ?? 0 }));
    }
  }
  const lookbacks = [10 * SECOND, 5 * MINUTE, HOUR, DAY, 30 * DAY, Infinity];
  const events = await collect({ parts: [...owners.keys()], read, lookbacks, enough: sampling.limit }, sampling);

  const envelopes = new Map<string, { logEvents: object[] }>();
  for (const { logGroup, logStreamName: logStream, eventId: id, timestamp, message } of events) {
    const head = { messageType: 'DATA_MESSAGE', owner: owners.get(logGroup), logGroup, logStream };
    const envelope = envelopes.get(`${logGroup}:${logStream}`) ?? { ...head, logEvents: [] };
    envelopes.set(`${logGroup}:${logStream}`, envelope);
    envelope.logEvents.push({ id, timestamp, message });
  }
  return {
    document: [...envelopes.values()],
    of: glob,
    unit: 'event',
    count: events.length,
    time: events[0]?.arrival ?? 0,
  };
}
