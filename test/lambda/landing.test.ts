import { createHandler, drop } from 'logweir';
import { expect, test, vi } from 'vitest';
import { store } from '../support/cli.js';
import { CONTROL, envelope, gz, T0 } from '../support/events.js';
import { rowsIn } from '../support/files.js';
import { captureLog } from '../support/handler.js';
import { announcement, queueEvent } from '../support/notifications.js';
import { useS3 } from '../support/s3.js';

const s3 = useS3();
const log = captureLog();

/** Objects as Firehose lands them: gzipped envelopes, one after the other. */
async function land(count) {
  const [landing, lake] = [await s3.bucket(), await s3.bucket()];
  const notices = [];
  for (let index = 0; index < count; index++) {
    const key = `2026/03/14/09/logs-1-2026-03-14-09-3${index}-00-0a1b2c3d-0000-4000-8000-00000000000${index}`;
    const envelopes = ['a', 'b'].map((letter) =>
      envelope([{ message: letter + index, timestamp: T0 + index * 60_000 }]),
    );
    await s3.put(landing, key, Buffer.concat([CONTROL, ...envelopes].map(gz)));
    notices.push(announcement(landing, key));
  }
  const messages = async () =>
    rowsIn(await s3.download(lake))
      .map(({ message }) => message)
      .sort();
  return { notices, lake, messages, handler: createHandler({ output: `s3://${lake}` }) };
}

async function requestsOf(work) {
  s3.requests = [];
  await work();
  return s3.requests.map(({ operation }) => operation);
}

test('a message that is repeated, or comes again in another batch, stores nothing twice', async () => {
  const { notices, handler, messages } = await land(3);
  const [a, b, c] = notices;
  for (const batch of [[a, b], [b], [c, a, a]]) {
    expect(await handler(queueEvent(...batch))).toEqual({ batchItemFailures: [] });
  }
  await Promise.all([handler(queueEvent(a, c)), handler(queueEvent(c, b))]);
  expect(await messages()).toEqual(['a0', 'a1', 'a2', 'b0', 'b1', 'b2']);
});

test('a landed object takes three requests, however many others its hour holds', async () => {
  const { notices, lake, handler } = await land(2);
  const first = await requestsOf(() => handler(queueEvent(notices[0])));
  expect(first).toEqual(['GetObject', 'ListObjectsV2', 'PutObject']);

  const [key] = await s3.keys(lake);
  const others = Array.from({ length: 1200 }, (_, index) =>
    key.replace(/\w{4}(?=\.ndjson)/, String(index).padStart(4, '0')),
  );
  expect(new Set(others).size).toBe(1200);
  for (const other of others) await s3.put(lake, other, '');
  expect(await requestsOf(() => handler(queueEvent(notices[1])))).toEqual(first);
});

test('an object that comes again is known by the name that it would get, and nothing stored is read', async () => {
  const { notices, handler } = await land(1);
  await handler(queueEvent(notices[0]));
  expect(await requestsOf(() => handler(queueEvent(notices[0])))).toEqual(['GetObject', 'ListObjectsV2']);
  expect(log.at(-1)).toMatchObject({ stored: 0, alreadyStored: 2 });
});

/** An object of numbered lines, and invocations that each have time for three of its records. */
async function largeObject() {
  const [landing, lake] = [await s3.bucket(), await s3.bucket()];
  const put = (letter) =>
    s3.put(landing, 'large', Buffer.concat(Array.from({ length: 9 }, (_, index) => gz(envelope([letter + index])))));
  await put('a');
  async function deliver(receives, rules = [], records = 3) {
    const event = queueEvent(announcement(landing, 'large'));
    event.Records[0].attributes = { ApproximateReceiveCount: receives };
    let asked = 0;
    const context = { getRemainingTimeInMillis: () => (asked++ < records ? 300_000 : 10_000) };
    s3.requests = [];
    const { batchItemFailures } = await createHandler({ output: `s3://${lake}`, rules })(event, context);
    const { stored, alreadyStored } = log.at(-1);
    return { isDone: batchItemFailures.length === 0, stored, alreadyStored };
  }
  return { put, deliver };
}

test('an object that runs out of time goes on from the byte that it had reached', async () => {
  const { deliver } = await largeObject();
  expect(await deliver('1')).toEqual({ isDone: false, stored: 3, alreadyStored: 0 });
  expect(await deliver('2')).toEqual({ isDone: false, stored: 3, alreadyStored: 0 });
  expect(s3.requests.find(({ url }) => url.includes('/large')).range).toMatch(/^bytes=[1-9]\d*-$/);
  expect(await deliver('3')).toEqual({ isDone: true, stored: 3, alreadyStored: 0 });
  expect(await deliver('4', [], Infinity)).toEqual({ isDone: true, stored: 0, alreadyStored: 9 });
});

test('a changed config voids the checkpoint, also when only an argument of a step has changed', async () => {
  const { deliver } = await largeObject();
  expect(await deliver('1', [{ steps: [drop({ message: 'a0' })] }])).toMatchObject({ isDone: false, stored: 2 });
  expect(await deliver('2', [{ steps: [drop({ message: 'x' })] }], Infinity)).toEqual({
    isDone: true,
    stored: 7,
    alreadyStored: 2,
  });
});

test('so does another object under the same key', async () => {
  const { put, deliver } = await largeObject();
  await deliver('1');
  await put('b');
  expect(await deliver('2', [], Infinity)).toEqual({ isDone: true, stored: 9, alreadyStored: 0 });
});

test("backfill takes Lambda's record of a notification that it gave up on", async () => {
  const { notices } = await land(1);
  const record = {
    version: '1.0',
    timestamp: '2026-03-14T09:35:00.000Z',
    requestContext: { requestId: 'r', functionArn: 'arn', condition: 'RetriesExhausted', approximateInvokeCount: 3 },
    requestPayload: notices[0],
    responseContext: { statusCode: 200, executedVersion: '$LATEST', functionError: 'Unhandled' },
    responsePayload: { errorMessage: 'Task timed out' },
  };
  const failures = await s3.bucket();
  await s3.put(failures, 'aws/lambda/async/logs-worker/2026/03/14/2026-03-14T09.35.00-r', record);
  const { code, rows } = await store(['backfill', `s3://${failures}`]);
  expect([code, rows.map(({ message }) => message)]).toEqual([0, ['a0', 'b0']]);
});

test('with LOGWEIR_METRICS=alarms, the other counts are in the line and are no metrics', async () => {
  vi.stubEnv('LOGWEIR_METRICS', 'alarms');
  const { notices, handler } = await land(1);
  await handler(queueEvent(notices[0]));
  expect(log).toMatchObject([
    { stored: 2, _aws: { CloudWatchMetrics: [{ Metrics: [{ Name: 'dead' }, { Name: 'failures' }] }] } },
  ]);
});
