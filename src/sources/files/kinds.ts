import { DELIVERED_TEXT } from '../../formats/delivered.js';
import { isPacked } from './blob.js';
import { cloudTrailRecords, isCloudTrail } from './cloudtrail.js';
import { deliveredJson, deliveredText } from './delivered.js';
import { RECORD_KEYS } from './documents.js';
import { hasEarlierReading, readAsBefore, wasStoredAsLines } from './earlier-readings.js';
import { flowParquetRecords, isParquet } from './flow-parquet.js';
import { InputError } from './input.js';
import { isLambdaLogs, lambdaLogs } from './lambda-logs.js';
import { type LineReader, plainLines } from './lines.js';
import { isNotification, readAnnounced } from './notification-file.js';
import { isBlob, readBlob } from './one-record.js';
import type { FileKind, FileRecords, OpenFile } from './open-file.js';
import { isPipeTable, pipeTable } from './pipe-table.js';
import { exportLines, isExport, isTail, tailLines } from './prefixed-lines.js';
import { readLines } from './read-lines.js';
import { isSavedTable, savedTable } from './saved.js';
import { firstSegments, valueCutter } from './segments.js';
import { unsupportedFormat } from './unsupported.js';
import { isArchived, readValues } from './values.js';

/** What AWS writes beside logs: the probes of an export and a load balancer, and CloudTrail's digests and empty files. */
const NO_LOGS =
  /^(?:Permission Check Successful\s*$|Enable \w+ for ELB: .*\s*$|\{\s*"Records"\s*:\s*\[\s*\]\s*\}\s*$|\{[^{[]*"digestStartTime"\s*:)/;

/** A Firehose object with no envelope has the events themselves. An envelope in the middle of a line was printed there. */
function isFirehoseEvents(file: OpenFile): boolean {
  if (!file.firehoseName || isPacked(file.content.bytes)) return false;
  let isInLine = false;
  for (const { kind, bytes, rest } of RECORD_KEYS.test(file.head) ? firstSegments(file, valueCutter(false)) : []) {
    const isPrinted = isInLine && /^[\s},]/.test(rest.toString('latin1', 0, 1));
    if (!isPrinted && isArchived(bytes)) return false;
    isInLine = kind === 'prefix' || (kind === 'cut' && bytes.at(-1) === 58);
  }
  return true;
}

const byLines = (readerOf: (file: OpenFile) => LineReader | Promise<LineReader>): FileKind['read'] =>
  async function* (file) {
    return yield* readLines(await readerOf(file), file);
  };

function refuse({ content }: OpenFile): never {
  throw new InputError(unsupportedFormat(content.bytes));
}

const balancerJson = (name: string, keys: string[]) =>
  deliveredJson(name, {
    keys: [keys, ['time', 'timestamp', 'elb']],
    time: ['time', 'timestamp', 'request_creation_time'],
  });

/** 0.3 read these only with `--lines`, or from Firehose, and gave their events other ids. */
const ONCE_PLAIN_LINES: FileKind[] = [
  { name: "Lambda's logs", test: isLambdaLogs, read: byLines(lambdaLogs) },
  balancerJson('alb', ['elb_status_code', 'target_status_code', 'target_processing_time', 'matched_rule_priority']),
  balancerJson('alb-connection', ['tls_verify_status', 'tls_handshake_latency']),
  balancerJson('alb-health-check', ['target_addr', 'target_group_id']),
  balancerJson('nlb', ['tls_handshake_time', 'incoming_tls_alert', 'tls_connection_creation_time']),
];

/** A file is of the first kind whose test it passes. One that passes none is read as JSON values. */
export const KINDS: FileKind[] = [
  { name: 'no logs', test: ({ head }) => NO_LOGS.test(head), read: byLines(() => ({ line: () => [], end: () => [] })) },
  { name: 'flow logs as Parquet', test: isParquet, read: flowParquetRecords, logGroup: 'aws/vpc-flow' },
  { name: 'unsupported', test: ({ content }) => unsupportedFormat(content.bytes) !== undefined, read: refuse },
  { name: 'empty', test: ({ head }) => head === '', read: readValues },
  { name: 'stored under another name, or by an earlier version', test: hasEarlierReading, read: readAsBefore },
  { name: '--lines', test: ({ lines }) => lines === true, read: byLines(plainLines) },
  ...Object.entries(DELIVERED_TEXT).map(([name, format]) => deliveredText(name, format)),
  deliveredJson('waf', {
    keys: [['webaclId']],
    time: ['timestamp'],
    // 0.2 stored a file of such lines with no account, and a rerun must choose the same partition.
    account: ({ webaclId }, { firehoseName, head }) => (firehoseName || head.startsWith('[') ? webaclId : undefined),
  }),
  deliveredJson('network-firewall', {
    keys: [['firewall_name'], ['event']],
    time: ['event.timestamp', 'event_timestamp'],
  }),
  deliveredJson('route53-resolver', {
    keys: [['query_timestamp'], ['vpc_id', 'srcids'], ['query_name']],
    time: ['query_timestamp'],
    account: ({ account_id }) => account_id,
  }),
  deliveredJson('cloudfront', {
    keys: [
      ['x-edge-location', 'x-edge-request-id', 'x-edge-result-type', 'cs-uri-stem', 'sc-status', 'DistributionId'],
    ],
    time: ['timestamp(ms)', 'timestamp', 'date time'],
  }),
  {
    name: 'stored as plain lines',
    test: (file) => ONCE_PLAIN_LINES.some(({ test }) => test(file)) && wasStoredAsLines(file),
    read: byLines(plainLines),
  },
  ...ONCE_PLAIN_LINES,
  { name: 'cloudtrail', test: isCloudTrail, read: byLines(cloudTrailRecords), logGroup: 'aws/cloudtrail' },
  { name: 'events from Firehose', test: isFirehoseEvents, read: byLines(plainLines) },
  { name: 'export', test: isExport, read: byLines(exportLines) },
  { name: 'aws logs tail', test: isTail, read: byLines(tailLines) },
  { name: 'results as Markdown or a table', test: isPipeTable, read: byLines(pipeTable) },
  { name: 'results as CSV', test: isSavedTable, read: byLines(savedTable) },
  { name: 'notification', test: isNotification, read: readAnnounced },
  { name: "one record's data", test: isBlob, read: readBlob },
];

export async function* recordsOfFile(file: OpenFile): FileRecords {
  for (const { test, read, logGroup } of KINDS) {
    if (await test(file)) return yield* read({ ...file, logGroup: file.logGroup ?? logGroup });
  }
  return yield* readValues(file);
}
