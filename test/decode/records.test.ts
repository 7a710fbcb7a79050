import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { kinesisRecords } from '../../src/sources/lambda-event.js';
import { aggregate, bytesOf, CONTROL, envelope, gz, lambdaEvent, sequence, T0 } from '../support/events.js';
import { runMessages, runPayloads, runRecords } from '../support/pipeline.js';

const messagesOf = ({ rows }) => rows.map(({ message }) => message);
const [A, B] = [envelope(['a']), envelope(['b'])];
const text = JSON.stringify(A);

test.each([
  ['plain', bytesOf(A), ['a']],
  ['gzip', gz(A), ['a']],
  ['zlib', deflateSync(text), ['a']],
  ['four layers', gz(deflateSync(gz(gz(A)))), ['a']],
  ['two members', Buffer.concat([gz(A), gz(B)]), ['a', 'b']],
  ['two members with padding', Buffer.concat([gz(A), Buffer.alloc(9), gz(B), Buffer.alloc(2)]), ['a', 'b']],
  ['one envelope over two members', Buffer.concat([gz(text.slice(0, 50)), gz(text.slice(50))]), ['a']],
  ['a KPL aggregate', aggregate([gz(A), 'text', 'text', gz(B)]), ['a', 'text', 'text', 'b']],
  ['unknown fields, in any order', gz({ logEvents: A.logEvents, later: [{}], ...A, policyLevel: 'X' }), ['a']],
  ['text that starts like zlib', bytesOf('x^2 and 80 more'), ['x^2 and 80 more']],
])('a record is told by its content: %s', (_, payload, messages) =>
  expect(messagesOf(runPayloads([payload]))).toEqual(messages),
);

test('a control message is counted and not stored', () => {
  expect(runPayloads([gz(CONTROL)])).toMatchObject({ written: [], summary: { records: 1, control: 1, events: 0 } });
});

test('a record that is not from a subscription is logged under its stream and shard', () => {
  const { rows } = runPayloads([bytesOf('{"messageType":"order","n":1}'), gz('same'), gz('same')]);
  expect(rows[0]).toMatchObject({
    log_group: 'logs',
    log_stream: 'shardId-000000000000',
    timestamp: '2026-03-14T09:30:00.000Z',
    data: { n: 1 },
  });
  expect(rows[0]).not.toHaveProperty('account');
  expect(new Set(rows.map(({ id }) => id)).size).toBe(3);
});

describe('a bad record becomes a dead letter with its bytes, and its neighbours are stored', () => {
  const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes.at(at) ^ 1, bytes.length + at, bytes.length + at + 1);
  const bomb = gzipSync(Buffer.alloc(65 * 2 ** 20, 'a'));
  const half = gzipSync(Buffer.alloc(33 * 2 ** 20, 0));

  test.each([
    ['damaged-compression', /cut off after 40 bytes/, gz(A).subarray(0, 40)],
    ['damaged-compression', /incorrect data check/, flipped(gz(A), -6)],
    ['damaged-compression', /gzip/, Buffer.concat([gz(A), bytesOf('junk')])],
    ['damaged-compression', /4 other bytes follow/, Buffer.concat([deflateSync(text), bytesOf('junk')])],
    ['damaged-aggregate', /MD5/, flipped(aggregate(['a']), -1)],
    ['binary', /starts 00/, Buffer.of(0, 1, 2)],
    ['binary', /binary/, Buffer.of(0xff, 0x61)],
    ['invalid-envelope', /logEvents is a string/, gz({ ...A, logEvents: 'none' })],
    ['invalid-envelope', /logGroup is an object/, gz({ ...A, logGroup: {} })],
    ['invalid-envelope', /cut off/, gz(text.slice(0, -5))],
    ['too-many-layers', /4 layers/, gz(gz(gz(gz(gz(A)))))],
    ['too-large', /64 MiB/, bomb],
    ['too-large', /64 MiB/, Buffer.concat([half, Buffer.of(0), half])],
    ['too-large', /aggregate/, aggregate([half, half])],
  ])('%s: %s', (reason, error, payload) => {
    const result = runPayloads([gz(A), payload, gz(B)]);
    expect(messagesOf(result)).toEqual(['a', 'b']);
    expect(result.dead).toMatchObject([
      {
        reason,
        error: expect.stringMatching(error),
        raw: payload.toString('base64'),
        position: sequence(1),
        folder: '_dead/dt=2026-03-14',
      },
    ]);
  });

  test('data that is not base64, or is not there', () => {
    const event = lambdaEvent([gz(A), gz(A), gz(B)]);
    event.Records[0].kinesis.data = 'H4sI!!!!AAAA';
    event.Records[1].kinesis.data = null;
    const result = runRecords(kinesisRecords(event));
    expect(result.dead.map(({ reason }) => reason)).toEqual(['invalid-base64', 'invalid-record']);
    expect(messagesOf(result)).toEqual(['b']);
  });

  test('one part of an aggregate', () => {
    const result = runPayloads([aggregate(['a', Buffer.of(0), 'b'])]);
    expect(messagesOf(result)).toEqual(['a', 'b']);
    expect(result.dead).toMatchObject([{ reason: 'binary', part: 1, raw: 'AA==' }]);
  });
});

test('a bad event does not spoil its record', () => {
  const entries = envelope([
    'a',
    { message: 'when?', timestamp: 'soon', extractedFields: { k: 'v' } },
    { message: 7 },
    'b',
  ]);
  entries.logEvents.push(null);
  const result = runPayloads([gz(entries)]);
  expect(messagesOf(result)).toEqual(['a', 'b']);
  expect(result.dead).toMatchObject([
    {
      reason: 'no-timestamp',
      message: 'when?',
      time: 'soon',
      extractedFields: { k: 'v' },
      log_group: '/app/web',
      timestamp: '2026-03-14T09:30:00.000Z',
    },
    { reason: 'invalid-event', message: expect.stringContaining('"message":7') },
    { reason: 'invalid-event', message: 'null' },
  ]);
  expect(result.summary).toMatchObject({ events: 5, rejected: 3 });
});

test("an id that is not CloudWatch's gets a digest of its message, and never a #", () => {
  const { rows } = runMessages([
    { id: 'e#1', message: 'a' },
    { id: 'e#1', message: 'b' },
    { id: undefined, message: 'c', timestamp: String(T0) },
  ]);
  expect(rows.map(({ id }) => id)).toEqual([
    expect.stringMatching(/^e_1-\w{16}$/),
    expect.stringMatching(/^e_1-\w{16}$/),
    expect.stringMatching(/^\w{32}$/),
  ]);
  expect(rows[0].id).not.toBe(rows[1].id);
});
