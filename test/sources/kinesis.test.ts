import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ALL_TIME } from '../../src/base/time.js';
import { openStream } from '../../src/sources/kinesis.js';
import { T0 } from '../support/events.js';

// What a healthy local server never does, played from a script to the real client.

vi.mock('node:timers/promises');

async function scripted(replies) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const operation = request.headers['x-amz-target'].split('.')[1];
    requests.push({ operation, ...(await json(request)) });
    const reply = operation === 'GetShardIterator' ? { ShardIterator: 'fresh' } : replies.shift();
    response
      .writeHead(reply.__type ? 400 : 200, { 'content-type': 'application/x-amz-json-1.1' })
      .end(JSON.stringify(reply));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  vi.stubEnv('AWS_ENDPOINT_URL_KINESIS', `http://127.0.0.1:${server.address().port}`).stubEnv('AWS_MAX_ATTEMPTS', '1');
  vi.mocked(sleep).mockClear();
  const stream = openStream({ name: 'logs' });
  const read = async (options = {}) => {
    const numbers = [];
    for await (const { sequenceNumber } of stream.read('shard', { ...ALL_TIME, rate: 1, ...options })) {
      numbers.push(sequenceNumber);
    }
    return numbers;
  };
  return { stream, read, requests };
}

const record = (number, arrival = T0, size = 1) => ({
  SequenceNumber: String(number),
  ApproximateArrivalTimestamp: arrival / 1000,
  Data: Buffer.alloc(size).toString('base64'),
});
const page = (Records, MillisBehindLatest = 5000) => ({ Records, MillisBehindLatest, NextShardIterator: 'next' });

test('later pages of shards do not name the stream', async () => {
  const { stream, requests } = await scripted([
    { Shards: [{ ShardId: 'a' }], NextToken: 't' },
    { Shards: [{ ShardId: 'b' }] },
  ]);
  expect(await stream.shards()).toEqual(['a', 'b']);
  expect(requests[1]).toEqual({ operation: 'ListShards', NextToken: 't' });
});

test('empty pages, throttling and an expired iterator lose and repeat nothing', async () => {
  const throttled = { __type: 'ProvisionedThroughputExceededException' };
  const { read, requests } = await scripted([
    page([]),
    page([record(1)]),
    throttled,
    throttled,
    { __type: 'ExpiredIteratorException' },
    page([]),
    page([record(2)]),
    page([], 0),
  ]);
  expect(await read()).toEqual(['1', '2']);
  expect(requests.filter(({ operation }) => operation === 'GetShardIterator')).toMatchObject([
    { ShardIteratorType: 'TRIM_HORIZON' },
    { ShardIteratorType: 'AFTER_SEQUENCE_NUMBER', StartingSequenceNumber: '1' },
  ]);
});

test('throttling that never ends is an error', async () => {
  const { read } = await scripted(Array(12).fill({ __type: 'ProvisionedThroughputExceededException' }));
  await expect(read()).rejects.toThrow('cannot read the stream logs');
});

test('a record that arrives out of order is still in its range, and reading ends a minute past it', async () => {
  const { read, requests } = await scripted([
    page([record(1, T0 - 1), record(2), record(3, T0 + 2000)]),
    page([record(4, T0 + 999), record(5, T0 + 62_000)]),
  ]);
  expect(await read({ since: T0, until: T0 + 1000 })).toEqual(['2', '4']);
  expect(requests[0]).toMatchObject({ ShardIteratorType: 'AT_TIMESTAMP', Timestamp: T0 / 1000 - 60 });
});

test("it takes half of a shard's bytes and calls, in pages of about a second", async () => {
  const { read, requests } = await scripted([
    page([record(1, T0, 2 ** 20), record(2, T0, 2 ** 20)]),
    page([]),
    { Records: [] },
  ]);
  vi.spyOn(Date, 'now').mockReturnValue(T0);
  await read();
  expect([vi.mocked(sleep).mock.calls, requests[2].Limit]).toEqual([[[2000], [400]], 1]);
});
