import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { kinesisRecord } from '../../bench/workload.js';

export const T0 = Date.UTC(2026, 2, 14, 9, 30);
export const HOUR = 3_600_000;

let lastId = 3n * 10n ** 55n;
export const nextId = () => String(++lastId);

/** Each message is text, or the fields of its entry. */
export const envelope = (messages, fields = {}) => ({
  messageType: 'DATA_MESSAGE',
  owner: '111122223333',
  logGroup: '/app/web',
  logStream: 'web-1',
  subscriptionFilters: ['all'],
  logEvents: messages.map((message, index) => ({
    id: nextId(),
    timestamp: T0 + index,
    ...(typeof message === 'string' ? { message } : message),
  })),
  ...fields,
});

export const CONTROL = {
  messageType: 'CONTROL_MESSAGE',
  owner: 'CloudwatchLogs',
  logGroup: '',
  logStream: '',
  subscriptionFilters: [],
  logEvents: [{ id: '', timestamp: T0, message: 'CWL CONTROL MESSAGE: Checking health.' }],
};

export const bytesOf = (value) =>
  value instanceof Uint8Array
    ? Buffer.from(value)
    : Buffer.from(typeof value === 'string' ? value : JSON.stringify(value));
export const gz = (value) => gzipSync(bytesOf(value));

export const sequence = (index) => String(4966n * 10n ** 52n + BigInt(index));

export const lambdaEvent = (payloads, first = 0) => ({
  Records: payloads.map((bytes, index) => kinesisRecord(bytes, { sequence: sequence(first + index), arrival: T0 })),
});

export const eventOf = (messages, fields) => lambdaEvent([gz(envelope(messages, fields))]);

export function varint(value) {
  const bytes = [];
  let rest = BigInt(value);
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return Buffer.of(...bytes, Number(rest));
}

export const delimited = (field, bytes) => Buffer.concat([varint(field * 8 + 2), varint(bytes.length), bytes]);

export function aggregate(parts) {
  const records = parts.map((part) => delimited(3, Buffer.concat([Buffer.of(8, 0), delimited(3, bytesOf(part))])));
  const message = Buffer.concat([delimited(1, Buffer.from('key')), ...records]);
  return Buffer.concat([Buffer.from('f3899ac2', 'hex'), message, createHash('md5').update(message).digest()]);
}

/** Parses JSON with each number as its own text, so that nothing is rounded. */
export const exact = (text) =>
  JSON.parse(text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) => (token[0] === '"' ? token : `"#${token}"`)));
