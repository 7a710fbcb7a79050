// A seeded, synthetic workload: Lambda events as one Kinesis shard would deliver them.
// mixed: JSON, Lambda text, flow logs and stack traces, 1-400 events a record
// json:  JSON messages only          small: the mixed messages, 1-3 events a record
// addresses: json, with an e-mail address in every second event
import { gzipSync } from 'node:zlib';

const ACCOUNT = '111122223333';
const START = Date.UTC(2026, 2, 14, 9, 58);
const LAMBDA_PAYLOAD_BYTES = 6_000_000;
const LAMBDA_BATCH_RECORDS = 10_000;

export function random(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), state | 1);
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61);
    return ((t ^ (t >>> 14)) >>> 0) / 2 ** 32;
  };
  const int = (low, high) => low + Math.floor(next() * (high - low + 1));
  const pick = (items) => items[int(0, items.length - 1)];
  const text = (length, radix) => Array.from({ length }, () => int(0, radix - 1).toString(radix)).join('');
  const uuid = () => [8, 4, 4, 4, 12].map((length) => text(length, 16)).join('-');
  return { next, int, pick, uuid, hex: (length) => text(length, 16), digits: (length) => text(length, 10) };
}

const ROUTES = ['/v1/orders', '/v1/orders/search', '/v1/cart', '/v1/users/me', '/v2/payments', '/healthz'];
const PHRASES = [
  'request completed',
  'cache miss',
  'order accepted',
  'retrying upstream call',
  'token refreshed',
  'payment declined by issuer',
];
const CITIES = ['Lisbon', 'Austin', 'Leeds', 'Perth', 'Oslo', 'Lyon', 'Pune', 'Cork'];
const RARE_CITIES = ['São Paulo', '東京', 'Kraków'];
const iso = (time) => new Date(time).toISOString();
const address = (r) => `10.${r.int(0, 3)}.${r.int(0, 40)}.${r.int(1, 254)}`;

function jsonMessage(r, time, context) {
  const body = JSON.stringify({
    level: r.pick(['info', 'info', 'info', 'info', 'debug', 'warn', 'error']),
    time: iso(time),
    message: r.pick(PHRASES),
    service: context.service,
    requestId: context.request,
    http: {
      method: r.pick(['GET', 'GET', 'POST', 'PUT']),
      path: r.pick(ROUTES),
      status: r.pick([200, 200, 200, 201, 404, 500]),
      durationMs: r.int(10, 90000) / 100,
    },
    user: {
      id: r.int(1, 50000),
      city: r.pick(r.next() < 0.01 ? RARE_CITIES : CITIES),
      plan: r.pick(['free', 'team', 'enterprise']),
    },
    tags: [context.service, 'eu-west-1', 'prod'],
  });
  // One message in ten carries an integer that a double cannot hold.
  return r.next() < 0.1 ? `${body.slice(0, -1)},"orderId":17${r.digits(16)}1}` : body;
}

function lambdaMessage(r, time, { request, service }) {
  const kind = r.int(0, 6);
  if (kind === 0) return `START RequestId: ${request} Version: $LATEST\n`;
  if (kind === 1) return `END RequestId: ${request}\n`;
  if (kind === 2) {
    const duration = r.int(100, 90000) / 100;
    return `REPORT RequestId: ${request}\tDuration: ${duration.toFixed(2)} ms\tBilled Duration: ${Math.ceil(duration)} ms\tMemory Size: 512 MB\tMax Memory Used: ${r.int(70, 300)} MB\t\n`;
  }
  const text =
    kind === 3
      ? jsonMessage(r, time, { request, service })
      : `${r.pick(PHRASES)} for ${r.pick(ROUTES)} in ${r.int(1, 900)}ms`;
  return `${iso(time)}\t${request}\t${r.pick(['INFO', 'INFO', 'WARN'])}\t${text}\n`;
}

function flowMessage(r, time, { eni }) {
  const end = Math.floor(time / 1000);
  return `2 ${ACCOUNT} ${eni} ${address(r)} ${address(r)} ${r.int(1024, 65535)} ${r.pick([443, 443, 80, 5432, 53])} ${r.pick([6, 6, 17])} ${r.int(1, 400)} ${r.int(40, 600000)} ${end - 60} ${end} ${r.pick(['ACCEPT', 'ACCEPT', 'REJECT'])} OK`;
}

function textMessage(r, time) {
  const head = `${iso(time)} [pool-${r.int(1, 4)}-thread-${r.int(1, 16)}]`;
  if (r.next() > 0.05) {
    return `${head} INFO com.example.shop.OrderService - ${r.pick(PHRASES)} order=${r.int(1, 9999999)} peer=${address(r)}`;
  }
  const frames = Array.from(
    { length: r.int(5, 25) },
    () =>
      `\tat com.example.shop.${r.pick(['Cart', 'Order', 'Stock'])}Service.${r.pick(['load', 'apply', 'commit'])}(Service.java:${r.int(10, 400)})`,
  );
  return [
    `${head} ERROR com.example.shop.OrderService - unhandled failure`,
    'java.lang.IllegalStateException: stock is "negative"',
    ...frames,
  ].join('\n');
}

const JSON_GROUPS = ['checkout', 'search', 'accounts', 'billing'].map((name) => [`/ecs/${name}`, jsonMessage]);
const MIXED_GROUPS = [
  ...JSON_GROUPS,
  ['/aws/lambda/resize-image', lambdaMessage],
  ['/aws/lambda/send-receipt', lambdaMessage],
  ['vpc-flow-logs', flowMessage],
  ['/legacy/shop', textMessage],
];

/** Yields `{ envelope, record }` for ever: a subscription payload and the Kinesis record that holds it. */
export function* records({ profile = 'mixed', seed = 1, shard = 0, millisPerRecord = 40 } = {}) {
  const r = random(seed);
  const groups = profile === 'json' || profile === 'addresses' ? JSON_GROUPS : MIXED_GROUPS;
  const streams = Array.from({ length: 12 }, () => r.hex(32));
  let sequence = 49660000000000000000000000000000000000000000000000000000n + BigInt(seed) * 10n ** 40n;
  for (let now = START; ; now += millisPerRecord) {
    const [logGroup, message] = r.pick(groups);
    const logStream = `2026/03/14/[$LATEST]${r.pick(streams)}`;
    const context = { service: logGroup.split('/').at(-1), request: r.uuid(), eni: `eni-${logStream.slice(-17)}` };
    const count = profile === 'small' ? r.int(1, 3) : Math.ceil(400 * r.next() ** 4);
    const idBase = BigInt(r.digits(40));
    const logEvents = Array.from({ length: count }, (_, index) => {
      if (r.next() < 0.2) context.request = r.uuid();
      const timestamp = now - (count - index) * 3;
      const id = String((BigInt(timestamp) << 144n) + idBase + BigInt(index));
      const line = message(r, timestamp, context);
      const email = profile === 'addresses' && index % 2 === 0 && `"email":"${r.hex(6)}@example.com",`;
      return { id, timestamp, message: email ? line.replace('"plan"', `${email}$&`) : line };
    });
    const envelope = {
      messageType: 'DATA_MESSAGE',
      owner: ACCOUNT,
      logGroup,
      logStream,
      subscriptionFilters: ['all'],
      logEvents,
    };
    sequence += BigInt(r.int(1, 9999)) * 10n ** 24n;
    yield { envelope, record: kinesisRecord(gzipSync(JSON.stringify(envelope)), { sequence, shard, arrival: now }) };
  }
}

/** One record of a Lambda Kinesis event around `bytes`. */
export function kinesisRecord(bytes, { sequence, shard = 0, arrival = START }) {
  return {
    kinesis: {
      kinesisSchemaVersion: '1.0',
      partitionKey: '5f2b0c9e41d7a83660be1c47d9a3e815',
      sequenceNumber: String(sequence),
      data: Buffer.from(bytes).toString('base64'),
      approximateArrivalTimestamp: arrival / 1000,
    },
    eventSource: 'aws:kinesis',
    eventVersion: '1.0',
    eventID: `shardId-${String(shard).padStart(12, '0')}:${sequence}`,
    eventName: 'aws:kinesis:record',
    invokeIdentityArn: `arn:aws:iam::${ACCOUNT}:role/worker`,
    awsRegion: 'eu-west-1',
    eventSourceARN: `arn:aws:kinesis:eu-west-1:${ACCOUNT}:stream/logs`,
  };
}

/** Yields `{ event, events, bytes }`: a full Lambda batch, its log events and its decompressed size. */
export function* batches(options) {
  let batch = { event: { Records: [] }, events: 0, bytes: 0 };
  let payload = 0;
  for (const { envelope, record } of records(options)) {
    const size = JSON.stringify(record).length + 1;
    if (payload + size > LAMBDA_PAYLOAD_BYTES || batch.event.Records.length === LAMBDA_BATCH_RECORDS) {
      yield batch;
      batch = { event: { Records: [] }, events: 0, bytes: 0 };
      payload = 0;
    }
    batch.event.Records.push(record);
    batch.events += envelope.logEvents.length;
    batch.bytes += Buffer.byteLength(JSON.stringify(envelope));
    payload += size;
  }
}
