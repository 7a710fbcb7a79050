import { inspect } from 'node:util';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/sources/files/input.js';
import { aggregate, bytesOf, CONTROL, envelope, gz, lambdaEvent, sequence, T0 } from '../support/events.js';
import { runFile, runPayloads } from '../support/pipeline.js';

const ENVELOPE = envelope(['café “€”', '{"n":1700000000000000001}']);
const DATA = gz(ENVELOPE);
const BASE64 = DATA.toString('base64');
const EVENT = lambdaEvent([DATA]);
const [COMPACT, PRETTY] = [JSON.stringify(EVENT), JSON.stringify(EVENT, null, 2)];
const CLEAN = runPayloads([DATA]).rows;

const recased = (value, rename) => JSON.stringify(value).replace(/(?<!\\)"(\w+)":/g, (_, key) => `"${rename(key)}":`);
const pascal = (key) => key[0].toUpperCase() + key.slice(1);
const cp1252 = (text) => Buffer.from(text.replace('“', '\x93').replace('”', '\x94').replace('€', '\x80'), 'latin1');
const getRecords = (time) => ({
  Records: [{ SequenceNumber: sequence(0), ApproximateArrivalTimestamp: time, Data: BASE64, PartitionKey: 'k' }],
  NextShardIterator: 'x',
});
const failure = {
  requestContext: { condition: 'RetryAttemptsExhausted' },
  KinesisBatchInfo: {
    shardId: 'shardId-0',
    streamArn: 'arn:aws:kinesis:eu-west-1:111122223333:stream/logs',
    approximateArrivalOfFirstRecord: '2026-03-14T09:30:00Z',
    approximateArrivalOfLastRecord: '2026-03-14T09:35:00.5Z',
  },
};

describe("each of these gives the clean file's rows", () => {
  test.each(
    Object.entries({
      'a Lambda event': PRETTY,
      'an awslogs event': { awslogs: { data: BASE64 } },
      'a Firehose transformation event': {
        invocationId: 'i',
        records: [{ recordId: '1', data: BASE64, approximateArrivalTimestamp: T0 }],
      },
      'a Firehose HTTP request': { requestId: 'r', timestamp: T0, records: [{ data: BASE64 }] },
      'a Firehose error record': {
        attemptsMade: 4,
        arrivalTimestamp: T0,
        errorCode: 'Lambda.FunctionError',
        rawData: BASE64,
      },
      'an on-failure document': { ...failure, payload: COMPACT },
      'a bare envelope': JSON.stringify(ENVELOPE, null, '\t'),
      'one record of an event': EVENT.Records[0],
      'get-records with an ISO time': getRecords('2026-03-14T10:30:00.123000+01:00'),
      'get-records with an epoch time': getRecords(T0 / 1000),
      'a byte-order mark': `\ufeff${PRETTY}`,
      'UTF-16 from PowerShell': Buffer.from(`\ufeff${JSON.stringify(ENVELOPE)}\r\n`, 'utf16le'),
      'UTF-16, big-endian and unmarked': Buffer.from(PRETTY, 'utf16le').swap16(),
      'CRLF and blank lines': `\r\n\r\n${PRETTY.replaceAll('\n', '\r\n\r\n')}\r\n\r\n`,
      'Windows-1252': cp1252(JSON.stringify(ENVELOPE)),
      "Node's log prefix": `2026-03-14T09:30:00.000Z\tabc\tINFO\tEvent: ${PRETTY}\n`,
      "Python's log prefix": `[INFO]\t2026-03-14T09:30:00.000Z\tabc\t${COMPACT}\n`,
      'a prefix like that of an export': `2026-03-14T09:30:00.000Z INFO got ${COMPACT}\n`,
      'a prefix before an envelope': `DEBUG payload=${JSON.stringify(ENVELOPE)}`,
      'stringified twice': JSON.stringify(COMPACT),
      'stringified three times, after a prefix': `event ${JSON.stringify(JSON.stringify(PRETTY))}`,
      'a gzipped event file': gz(PRETTY),
      'PascalCase keys': recased(EVENT, pascal),
      'lower-case keys': recased(EVENT, (key) => key.toLowerCase()),
      'an envelope with PascalCase keys': recased(ENVELOPE, pascal),
      'binary gzip': DATA,
      'binary zlib': deflateSync(JSON.stringify(ENVELOPE)),
      'a binary aggregate': aggregate([DATA]),
      hex: `${DATA.toString('hex').toUpperCase()}\n`,
      'hex in columns': DATA.toString('hex').replace(/.{32}/g, '$&\n').replace(/\w\w/g, '$& '),
      base64: `${BASE64}\n`,
      'wrapped base64': BASE64.replace(/.{64}/g, '$&\r\n'),
      'quoted base64': `"${BASE64}"\n`,
      'unpadded, URL-safe base64': DATA.toString('base64url'),
      'base64 twice': btoa(BASE64),
      'base64 of an uncompressed envelope': bytesOf(ENVELOPE).toString('base64'),
      "Go's bytes": `[${DATA.join(' ')}]\n`,
      "Go's literal": `[]byte{${Array.from(DATA, (byte) => `0x${byte.toString(16)}`).join(', ')}}`,
      "Java's bytes": `[${new Int8Array(DATA).join(', ')}]`,
      "Python's bytes": `b'${Array.from(DATA, (byte) => (byte > 96 && byte < 123 ? String.fromCharCode(byte) : `\\x${byte.toString(16).padStart(2, '0')}`)).join('')}'`,
      "Node's Buffer": `<Buffer ${DATA.toString('hex').replace(/..\B/g, '$& ')}>`,
      "Node's Uint8Array": inspect(new Uint8Array(DATA), { maxArrayLength: null }),
      "a Buffer's JSON": JSON.stringify(DATA),
    }),
  )('%s', async (_, content) => {
    for (const chunk of [3, 65_536]) {
      const { written, error } = await runFile(content, { chunk });
      expect({ written, error }).toEqual({ written: CLEAN, error: undefined });
    }
  });
});

test.each([
  ['in an array', `[${PRETTY},\n${COMPACT}]`],
  ['one a line', `${COMPACT}\n\n${COMPACT}\n`],
  ['back to back', PRETTY + COMPACT],
  ['as base64, one a line', `${gz(`${JSON.stringify(ENVELOPE)}`).toString('base64')}\n"${BASE64}"\n`],
])('several events %s', async (_, content) => expect((await runFile(content)).written).toEqual([...CLEAN, ...CLEAN]));

test('a time with more digits than a double holds is a time', async () => {
  const text = JSON.stringify(lambdaEvent(['plain'].map(bytesOf))).replace(String(T0 / 1000), '$&.12299999999');
  expect((await runFile(text)).rows[0].timestamp).toBe('2026-03-14T09:30:00.123Z');
});

test("the AWS CLI's log events take their origin from the flags", async () => {
  const reading = { logGroup: '/app/web', account: '111122223333' };
  const events = ENVELOPE.logEvents.map(({ id, ...rest }) => ({
    logStreamName: 'web-1',
    ...rest,
    ingestionTime: T0,
    eventId: id,
  }));
  expect((await runFile({ events, searchedLogStreams: [] }, reading)).rows).toEqual(CLEAN);
  const { rows } = await runFile(
    {
      events: [
        { timestamp: T0, message: 'a' },
        { timestamp: T0, message: 'a' },
      ],
      nextForwardToken: 'f',
    },
    reading,
  );
  expect(new Set(rows.map(({ id }) => id)).size).toBe(2);
  expect(await runFile({ events: [], nextForwardToken: 'f' })).toMatchObject({ written: [], error: undefined });
});

test("Firehose's copy of a Kinesis record has the handler's source, position and id", async () => {
  const metadata = { shardId: 'shardId-000000000000', sequenceNumber: sequence(0), subsequenceNumber: 1 };
  const records = [{ data: btoa('b'), approximateArrivalTimestamp: T0, kinesisRecordMetadata: metadata }];
  const { rows } = await runFile({ sourceKinesisStreamArn: EVENT.Records[0].eventSourceARN, records });
  expect(rows).toEqual(runPayloads([aggregate(['a', 'b'])]).rows.slice(1));
});

test.each([
  ['', /is empty/],
  [' \r\n', /is empty/],
  [PRETTY.slice(0, 200), /cut off: its JSON ends after 200 bytes/],
  [`[${COMPACT},`, /cut off: its array has no end/],
  [JSON.stringify(ENVELOPE).slice(0, -9), /cut off/],
  [DATA.subarray(0, 60), /gzip, but is cut off after 60 bytes/],
  [BASE64.slice(0, 80), /gzip, but is cut off/],
  [COMPACT.replace('"kinesis":', '"kinesis"'), /holds an event that is not JSON from character 22 on/],
  ['{"name":"app","version":1}', /JSON with the keys "name, version"/],
  ['Dear reader,\nhello.', /text that starts "Dear reader," \(for a plain log file, add --lines\)/],
  [Buffer.of(0x89, 0x50, 0x4e, 0x47, 0, 1, 2), /binary/],
])('a file that is no event is named, with what was found and expected: %#', async (content, found) => {
  const { error, dead } = await runFile(content);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(found);
  expect(error.message).toMatch(/^the file: .*\nExpected a Lambda/);
  expect(dead).toEqual([]);
});

test('an on-failure document without its records gives the command that fetches them', async () => {
  expect((await runFile(failure)).error.message).toContain(
    'logweir backfill arn:aws:kinesis:eu-west-1:111122223333:stream/logs --since 2026-03-14T09:29:00.000Z --until 2026-03-14T09:36:00.500Z',
  );
});

describe('a Firehose object', () => {
  const [A, B] = [envelope(['a']), envelope(['b'])];
  const KEY = '/2026/03/14/09/logs-1-2026-03-14-09-31-02-0a1b2c3d-0000-4000-8000-000000000000';
  const messagesOf = ({ rows }) => rows.map(({ message }) => message);
  const damaged = gz(envelope(['lost'])).fill(0xff, 30, 40);
  const many = Array.from({ length: 30 }, () => JSON.stringify(envelope(['x'.repeat(400_000)]))).join('');

  test.each([
    ['damaged', damaged, 'damaged-compression'],
    ['cut short', DATA.subarray(0, 100), 'damaged-compression'],
    ['a stray brace', bytesOf('{'), 'damaged-compression'],
    ['junk', bytesOf('junk'), 'damaged-compression'],
    ['a bomb', gzipSync(`{"messageType":"DATA_MESSAGE","x":"${'a'.repeat(70 * 2 ** 20)}"}`), 'too-large'],
  ])('keeps the members around one that is %s, which is one dead letter', async (_, member, reason) => {
    const result = await runFile(Buffer.concat([gz(CONTROL), gz(A), member, gz(B)]));
    expect([messagesOf(result), result.error]).toEqual([['a', 'b'], undefined]);
    expect(result.dead).toMatchObject([{ reason, raw: member.toString('base64') }]);
  });

  test('refuses a fifth layer', async () => {
    expect(await runFile(Buffer.concat([gz(gz(gz(gz(DATA)))), gz(A)]))).toMatchObject({
      rows: [{ message: 'a' }],
      dead: [{ reason: 'too-many-layers' }],
    });
  });

  test('is read under a second layer, whatever its first record is', async () => {
    for (const first of [DATA.subarray(1), bytesOf('{"price":1}'), bytesOf(B)]) {
      const result = await runFile(gz(Buffer.concat([first, gz(A)])));
      expect([messagesOf(result).at(-1), result.written.length, result.error]).toEqual(['a', 2, undefined]);
    }
  });

  test('keeps records of text apart', async () => {
    expect(messagesOf(await runFile(Buffer.concat([A, 'one', 'two'].map(gz)), { path: KEY }))).toEqual([
      'a',
      'one',
      'two',
    ]);
  });

  test('is read on after an envelope that is cut short, whatever its first key is', async () => {
    const [cut, next] = [A, B].map((item) => JSON.stringify({ owner: '1', ...item }));
    expect(await runFile(cut.slice(0, -5) + next)).toMatchObject({
      rows: [{ message: 'b' }],
      dead: [{ reason: 'invalid-envelope' }],
    });
  });

  test('is lines even when they look like an export, or mention records', async () => {
    expect((await runFile('2026-03-14T09:30:00.000Z start\n{"records":[{"n":3}]}\n', { path: KEY })).rows).toHaveLength(
      2,
    );
  });

  test('is read when its first member has lost its header', async () => {
    expect(await runFile(Buffer.concat([DATA.subarray(5), gz(A)]))).toMatchObject({
      rows: [{ message: 'a' }],
      dead: [{}],
      error: undefined,
    });
  });

  test('streams a member that is too large to hold', async () => {
    const whole = await runFile(Buffer.concat([gz(many), gz(B)]));
    expect([whole.rows.length, whole.dead.length]).toEqual([31, 0]);
    const cut = await runFile(gz(many).subarray(0, -1000));
    expect(cut.rows.length).toBeGreaterThan(20);
    expect(cut.dead).toMatchObject([{ reason: 'damaged-compression', error: expect.stringContaining('cut off') }]);
  });

  test('keeps the envelopes around one that is cut short, when decompressed', async () => {
    for (const gap of ['', '\n']) {
      const result = await runFile(
        [A, ENVELOPE, B].map((item, index) => JSON.stringify(item).slice(0, index === 1 ? -20 : undefined)).join(gap),
      );
      expect([messagesOf(result), result.dead.map(({ reason }) => reason)]).toEqual([['a', 'b'], ['invalid-envelope']]);
    }
  });

  test("gives a foreign record its key's time, or with none, a dead letter", async () => {
    const content = `${JSON.stringify(A)}{"price":1}\nplain\n${JSON.stringify(B)}`;
    expect((await runFile(content, { path: KEY })).rows.slice(1, 3)).toMatchObject([
      { timestamp: '2026-03-14T09:31:02.000Z', data: { price: 1 } },
      { message: 'plain' },
    ]);
    expect((await runFile(content)).dead).toMatchObject([
      { reason: 'no-timestamp', message: '{"price":1}' },
      { message: 'plain' },
    ]);
  });

  test('is lines, after message extraction', async () => {
    expect((await runFile(gz('one\n{"n":2}\n'), { path: KEY })).rows).toMatchObject([
      { message: 'one', timestamp: '2026-03-14T09:31:02.000Z' },
      { data: { n: 2 } },
    ]);
  });
});

describe('an export', () => {
  const TEXT =
    '2026-03-14T09:30:00.001Z START\n\n2026-03-14T09:30:00.000Z ERROR x\n\tat a\r\n2026-03-14T09:30:00.000Z same\n2026-03-14T09:30:00.000Z same\n';
  const path = (stream) => `/exportedlogs/0a1b2c3d-0000-4000-8000-000000000000/${stream}/000000.gz`;

  test('has multi-line events, the stream from its path, and the rest from the flags', async () => {
    const { rows } = await runFile(gz(TEXT), { path: path('2026-03-14-[$LATEST]ab'), logGroup: '/g', account: '1' });
    expect(rows.map(({ message }) => message)).toEqual(['START\n', 'ERROR x\n\tat a\r', 'same', 'same']);
    expect(rows[0]).toMatchObject({
      timestamp: '2026-03-14T09:30:00.001Z',
      log_stream: '2026-03-14-[$LATEST]ab',
      log_group: '/g',
      account: '1',
    });
  });

  test('gives each event an id of its own, the same wherever the export is', async () => {
    const ids = async (at) => (await runFile(gz(TEXT), { path: at })).rows.map(({ id }) => id);
    expect(await ids(`s3://bucket${path('a')}`)).toEqual(await ids(path('a')));
    expect(new Set([...(await ids(path('a'))), ...(await ids(path('b')))]).size).toBe(8);
  });

  test('has a marker file, which is skipped', async () => {
    expect(await runFile('Permission Check Successful')).toMatchObject({ records: [], error: undefined });
  });
});

describe('a plain log', () => {
  const idsOf = async (text) => (await runFile(text, { lines: true, path: '/app.log' })).rows.map(({ id }) => id);

  test('is a message a line, at a stable time', async () => {
    const { rows } = await runFile(cp1252('café\r\n\r\n{"n":1}'), { lines: true, time: T0 });
    expect(rows).toMatchObject([{ message: 'café', timestamp: '2026-03-14T09:30:00.000Z' }, { data: { n: 1 } }]);
    expect((await runFile('a', { lines: true })).rows[0].timestamp).toBe('1970-01-01T00:00:00.000Z');
  });

  test('keeps its ids as it grows, and shares them with another only while they are the same', async () => {
    expect((await idsOf('a\nb\nc\n')).slice(0, 2)).toEqual(await idsOf('a\nb\n'));
    expect(new Set([...(await idsOf('a\nb\nok')), ...(await idsOf('a\nc\nok'))]).size).toBe(5);
  });
});
