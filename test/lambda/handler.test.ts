import { basename, join } from 'node:path';
import { createHandler, set, split } from 'logweir';
import { describe, expect, test, vi } from 'vitest';
import { kinesisRecord } from '../../bench/workload.js';
import { duck, ndjsonRows } from '../support/duckdb.js';
import { bytesOf, CONTROL, envelope, eventOf, gz, HOUR, lambdaEvent, sequence, T0 } from '../support/events.js';
import { filesUnder, rowsIn, save, scratch } from '../support/files.js';
import { captureLog } from '../support/handler.js';

const log = captureLog();
const OK = { batchItemFailures: [] };
const messagesIn = (out) =>
  rowsIn(out)
    .map(({ message }) => message)
    .sort();
const setUp = (config = {}, out = scratch()) => ({ out, handler: createHandler({ output: out, ...config }) });

describe('exactly once', () => {
  test('a batch that is sent again, with other bounds and another config, adds only what is new', async () => {
    const payloads = ['a', 'b', 'c', 'd'].map((message) => gz(envelope([message])));
    const { out, handler } = setUp();
    expect(await handler(lambdaEvent(payloads.slice(0, 3)))).toEqual(OK);
    expect(
      await setUp({ rules: [{ steps: [set({ n: 1 })] }] }, out).handler(lambdaEvent(payloads.slice(1), 1)),
    ).toEqual(OK);
    expect(messagesIn(out)).toEqual(['a', 'b', 'c', 'd']);
    expect(log[1]).toMatchObject({ events: 3, stored: 1, alreadyStored: 2, rows: 1, objects: 1 });
  });

  test('other events under the same sequence number are stored', async () => {
    const { out, handler } = setUp();
    await handler(eventOf(['a']));
    await handler(eventOf(['b']));
    expect(messagesIn(out)).toEqual(['a', 'b']);
  });

  test('within a batch, a copy is a duplicate, and the same id with another message is kept', async () => {
    const original = envelope(['a', { message: 'bad', timestamp: null }]);
    const sameId = { ...original, logEvents: [{ ...original.logEvents[0], message: 'twin' }] };
    const { out, handler } = setUp();
    await handler(lambdaEvent([gz(original), gz(original)]));
    expect(log[0]).toMatchObject({ events: 4, stored: 1, duplicates: 2, rejected: 1, dead: 1 });
    for (const _ of [1, 2]) await handler(lambdaEvent([gz(original), gz(original), gz(sameId)]));
    expect(messagesIn(out)).toEqual(['a', 'twin']);
    expect(rowsIn(out, '_dead')).toHaveLength(1);
  });

  test('the rows of a split event count as one event, stored once', async () => {
    const event = eventOf(['{"l":[{"t":"a"},{"t":"b"},{"t":"a"}]}']);
    const { out, handler } = setUp({ rules: [{ steps: [split('l')] }], partitionBy: [{ name: 't', field: 't' }] });
    await handler(event);
    await handler(event);
    expect(log).toMatchObject([
      { stored: 1, rows: 3, objects: 2 },
      { stored: 0, alreadyStored: 1, rows: 0 },
    ]);
    expect(rowsIn(out)).toHaveLength(3);
  });

  test('names sort by position, start with a letter and fit in 255 bytes', async () => {
    const { out, handler } = setUp();
    const sequences = ['9', '10', '36', '1296', '9'.repeat(129)];
    for (const number of sequences.toReversed()) {
      const record = kinesisRecord(gz(envelope([number])), { sequence: number });
      await handler({
        Records: [{ ...record, eventSourceARN: `arn:aws:kinesis:r:1:stream/_${'.x'.repeat(63)}/consumer/c:1` }],
      });
    }
    expect(rowsIn(out).map(({ message }) => message)).toEqual(sequences);
    for (const file of filesUnder(out)) {
      expect(basename(file)).toMatch(/^(?=.{1,255}$)[a-z]\w+-\w+-\w+-0-\w{16}\.ndjson\.gz$/);
    }
  });
});

describe('the reply', () => {
  test('names the lowest sequence number with anything unstored, and a retry completes the batch', async () => {
    const event = lambdaEvent(
      [T0, T0 + HOUR, T0, T0 + HOUR].map((timestamp, index) =>
        gz(envelope([{ timestamp, message: `secret ${index}` }])),
      ),
    );
    const { out, handler } = setUp();
    const obstacle = save('logs/dt=2026-03-14/hour=10', 'a file', out);
    expect(await handler(event)).toEqual({ batchItemFailures: [{ itemIdentifier: sequence(1) }] });
    expect(log).toMatchObject([
      {
        level: 'ERROR',
        message: expect.stringContaining('a file stands where'),
        shard: 'shardId-000000000000',
        sequenceNumber: sequence(1),
      },
      { failures: 1, stored: 2, unstored: 2 },
    ]);
    expect(JSON.stringify(log)).not.toContain('secret');

    (await import('node:fs')).rmSync(obstacle);
    expect(await handler({ Records: event.Records.slice(1) })).toEqual(OK);
    expect(rowsIn(out)).toHaveLength(4);
  });

  test('leaves the rest of a batch when the deadline is near', async () => {
    const { out, handler } = setUp();
    const times = [60_000, 50_000, 10_000];
    const reply = await handler(lambdaEvent(['a', 'b', 'c'].map((message) => gz(envelope([message])))), {
      getRemainingTimeInMillis: () => times.shift(),
    });
    expect(reply).toEqual({ batchItemFailures: [{ itemIdentifier: sequence(2) }] });
    expect(messagesIn(out)).toEqual(['a', 'b']);
  });

  test('is a success for bad data', async () => {
    expect(await setUp().handler(lambdaEvent([Buffer.of(0), gz('x').subarray(0, 9)]))).toEqual(OK);
    expect(log).toMatchObject([{ dead: 2, failures: 0, deadByReason: { binary: 1, 'damaged-compression': 1 } }]);
  });
});

test('a direct event is stored once, and throws when it cannot be', async () => {
  const event = { awslogs: { data: gz(envelope(['a'])).toString('base64') } };
  const { out, handler } = setUp();
  await handler(event);
  await handler(event);
  expect(rowsIn(out)).toMatchObject([{ file: expect.stringContaining('/direct-') }]);
  await expect(setUp({}, join(save('file', ''), 'out')).handler(event)).rejects.toThrow('a file stands where');
});

test.each([
  [{}],
  [null],
  ['text'],
  [{ Records: [{ eventSource: 'aws:sqs', body: 'secret' }] }],
  [{ records: [{ recordId: '1', data: 'eA==' }] }],
])('an event of an unknown kind is an error: %j', async (event) => {
  await expect(setUp().handler(event)).rejects.toThrow(/^Unknown event: expected a Kinesis batch/);
  expect(log).toMatchObject([{ level: 'ERROR' }, { failures: 1 }]);
  expect(JSON.stringify(log)).not.toContain('secret');
});

test("as a Firehose's transformation function it stores nothing, and names the way", async () => {
  const { out, handler } = setUp();
  const records = [{ recordId: '1', data: gz(envelope(['one'])).toString('base64') }];
  const event = {
    invocationId: 'a',
    deliveryStreamArn: 'arn:aws:firehose:eu-west-1:111122223333:deliverystream/a',
    records,
  };
  await expect(handler(event)).rejects.toThrow(/transformation function.*deliver to S3/);
  expect(filesUnder(out)).toEqual([]);
});

test('a handler with a wrong config is never made', () => {
  expect(() => createHandler({})).toThrow('LOGWEIR_OUTPUT');
  expect(() => createHandler({ output: 'gs://bucket' })).toThrow('s3://bucket/prefix');
});

test('its own log is dropped, but not a namesake in another account', async () => {
  vi.stubEnv('AWS_LAMBDA_LOG_GROUP_NAME', '/aws/lambda/worker');
  const { out, handler } = setUp();
  const own = (owner) => gz(envelope([owner], { logGroup: '/aws/lambda/worker', owner }));
  await handler(lambdaEvent([own('111122223333'), own('999988887777')]), {
    invokedFunctionArn: 'arn:aws:lambda:r:111122223333:function:worker',
  });
  expect(messagesIn(out)).toEqual(['999988887777']);
  expect(log[0].dropsByRule).toEqual({ 'own log': 1 });
});

test('each invocation writes one line of Embedded Metric Format', async () => {
  const payloads = [envelope(['a', 'b']), CONTROL];
  await setUp().handler(lambdaEvent(payloads.map(gz)), { functionName: 'worker' });
  const [{ _aws, ...values }, ...others] = log;
  const [{ Namespace, Dimensions, Metrics }] = _aws.CloudWatchMetrics;
  expect([Namespace, Dimensions, others]).toEqual(['logweir', [['FunctionName']], []]);
  expect(values).toMatchObject({
    FunctionName: 'worker',
    records: 2,
    control: 1,
    events: 2,
    bytesIn: Buffer.concat(payloads.map(bytesOf)).length,
  });
  expect(values.lag).toBeCloseTo(Math.max(0, _aws.Timestamp - T0), -3);
  expect(Metrics.map(({ Name }) => Name)).toEqual(
    Object.keys(values).filter((name) => typeof values[name] === 'number'),
  );
});

test('DuckDB reads whatever was logged', async () => {
  const messages = [
    '{"n":9223372036854775807}',
    '{"a":"\\ud800"}',
    'lone \ud800',
    'nul \0 and \u2028',
    '{"a":1,"a":2}',
    '{\n"a":\t1}',
    '',
    `{"a":${'['.repeat(255)}${']'.repeat(255)}}`,
  ];
  const { out, handler } = setUp();
  await handler(eventOf(messages));
  const rows = await duck(`${ndjsonRows(out)} ORDER BY 1`);
  expect(rows.map(({ data, message }) => data ?? message)).toEqual([
    messages[0],
    '{"a":"\ufffd"}',
    'lone \ufffd',
    messages[3],
    '{"a":2}',
    '{"a":1}',
    '',
    messages[7],
  ]);
});
