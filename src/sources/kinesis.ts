import { setTimeout as sleep } from 'node:timers/promises';
import {
  DescribeStreamSummaryCommand,
  ExpiredIteratorException,
  GetRecordsCommand,
  GetShardIteratorCommand,
  KinesisClient,
  ListShardsCommand,
} from '@aws-sdk/client-kinesis';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import { MIB } from '../base/limits.js';
import { HOUR, MINUTE, SECOND, type TimeRange } from '../base/time.js';
import { clientOptions, explainAwsError } from '../storage/aws.js';
import type { StreamAddress } from './addresses.js';
import { withRetries } from './aws-retry.js';
import { InputError } from './files/input.js';

/** Arrival times do not strictly rise within a shard, so reading starts this much early and ends this much late. */
const SLACK = MINUTE;
const EXPIRED_TRIES = 12;
const [FIRST_LIMIT, MAX_LIMIT] = [100, 10_000];

export interface ShardRecord {
  sequenceNumber: string;
  partitionKey: string | undefined;
  arrival: number;
  data: Buffer;
}

export interface ShardReading extends TimeRange {
  /** The last sequence number that has been read. */
  after?: string;
  /** MiB a second. A shard gives 2, and 5 calls a second, to all its readers together. */
  rate: number;
}

export type KinesisStream = ReturnType<typeof openStream>;

export function openStream({ name, arn, region }: StreamAddress) {
  const { maxAttempts, requestHandler } = clientOptions();
  // The client's own handler is HTTP/2, which proxies and local servers do not speak.
  const client = new KinesisClient({ region, maxAttempts, requestHandler: new NodeHttpHandler(requestHandler) });
  const stream = arn ? { StreamARN: arn } : { StreamName: name };

  const triesFor = (fault: unknown) => (fault instanceof ExpiredIteratorException ? EXPIRED_TRIES : 1);
  const call = <T>(action: string, send: () => Promise<T>): Promise<T> =>
    withRetries(send, { triesFor }).catch((cause) => {
      throw new InputError(`cannot read the stream ${name}: ${explainAwsError(cause, `kinesis:${action}`)}`, { cause });
    });

  async function streamSummary() {
    const reply = await call('DescribeStreamSummary', () => client.send(new DescribeStreamSummaryCommand(stream)));
    const {
      StreamARN = name,
      RetentionPeriodHours = 24,
      StreamCreationTimestamp,
    } = reply.StreamDescriptionSummary ?? {};
    return { arn: StreamARN, retention: RetentionPeriodHours * HOUR, created: StreamCreationTimestamp?.getTime() };
  }

  /** Every shard that still has data, closed ones too. */
  async function shards(): Promise<string[]> {
    const ids: string[] = [];
    let NextToken: string | undefined;
    do {
      // A later page must not name the stream. Its ARN may go along, and picks the account's endpoint.
      const request = NextToken ? { NextToken, StreamARN: arn } : stream;
      const page = await call('ListShards', () => client.send(new ListShardsCommand(request)));
      ids.push(...(page.Shards ?? []).flatMap(({ ShardId }) => ShardId ?? []));
      NextToken = page.NextToken;
    } while (NextToken);
    return ids;
  }

  async function iteratorAt(ShardId: string, since: number, after: string | undefined) {
    const byTime =
      since > SLACK
        ? ({ ShardIteratorType: 'AT_TIMESTAMP', Timestamp: new Date(Math.min(since, Date.now()) - SLACK) } as const)
        : undefined;
    const start = after
      ? ({ ShardIteratorType: 'AFTER_SEQUENCE_NUMBER', StartingSequenceNumber: after } as const)
      : byTime;
    const request = { ...stream, ShardId, ShardIteratorType: 'TRIM_HORIZON' as const, ...start };
    return (await client.send(new GetShardIteratorCommand(request))).ShardIterator;
  }

  /** The records that arrived in a range, until the range ends, the shard ends or the reader has caught up. */
  async function* read(shard: string, { since, until, after, rate }: ShardReading): AsyncGenerator<ShardRecord> {
    const started = Date.now();
    let [last, Limit] = [after, FIRST_LIMIT];
    let iterator: string | undefined;

    const nextPage = async () => {
      iterator ??= await iteratorAt(shard, since, last);
      if (iterator === undefined) return undefined;
      return client.send(new GetRecordsCommand({ ShardIterator: iterator, Limit, StreamARN: arn })).catch((error) => {
        // An iterator lasts five minutes, which one slow commit can take.
        if (error instanceof ExpiredIteratorException) iterator = undefined;
        throw error;
      });
    };

    for (;;) {
      const asked = Date.now();
      const {
        Records = [],
        NextShardIterator,
        MillisBehindLatest,
      } = (await call('GetRecords and kinesis:GetShardIterator', nextPage)) ?? {};
      let [bytes, reached] = [0, Records.length > 0 ? 0 : asked - (MillisBehindLatest ?? Infinity)];
      for (const {
        SequenceNumber = '',
        PartitionKey,
        ApproximateArrivalTimestamp,
        Data = new Uint8Array(),
      } of Records) {
        [last, reached] = [SequenceNumber, ApproximateArrivalTimestamp?.getTime() ?? 0];
        bytes += Data.length;
        const data = Buffer.from(Data.buffer, Data.byteOffset, Data.length);
        if (reached >= since && reached < until) {
          yield { sequenceNumber: last, partitionKey: PartitionKey, arrival: reached, data };
        }
      }

      // An empty page is not the end: there can be many in a quiet stretch.
      const caughtUp = MillisBehindLatest === 0 && (Records.length === 0 || reached >= started);
      if (!NextShardIterator || caughtUp || reached > Math.min(until, started) + SLACK) return;
      iterator = NextShardIterator;
      // Pages of about a second's allowance: after one of 10 MiB, the shard would refuse everyone for five seconds.
      if (bytes > 0) Limit = Math.max(1, Math.min(Math.floor((Records.length * rate * MIB) / bytes), MAX_LIMIT));
      await sleep(Math.max(0, asked + (Math.max(bytes / MIB, 0.4) / rate) * SECOND - Date.now()));
    }
  }

  return { name, streamSummary, shards, read };
}
