import { isoTime, SECOND } from '../base/time.js';
import type { Origin } from '../decode/record.js';
import type { Level } from '../formats/level.js';
import { quote } from '../json/stringify.js';

// A row is one line of JSON with its columns in a fixed order: the head, any promoted columns, `message`, `data`.
// The lake relies on that order to find a row's identity and columns without parsing `data`.

export const HEAD_COLUMNS = [
  'id',
  'timestamp',
  'account',
  'region',
  'log_group',
  'log_stream',
  'format',
  'level',
  'request_id',
];
export const BODY_COLUMNS = ['message', 'data'];

/** The columns that come after a row's origin. */
export interface RowContent {
  format: string;
  level?: Level;
  requestId?: string;
  /** Promoted columns, written already. */
  promoted?: string;
  message?: string;
  /** JSON text. */
  data?: string;
}

export const column = (name: string, value: string | undefined): string =>
  value === undefined ? '' : `,"${name}":${quote(value)}`;

let cached = { second: Number.NaN, text: '' };

/** An ISO time up to its decimal point. Events come in runs from one second, and a `Date` costs as much as a row. */
export function secondText(time: number): string {
  const second = Math.floor(time / SECOND);
  if (cached.second !== second) cached = { second, text: isoTime(time).slice(0, -4) };
  return cached.text;
}

export const originColumns = ({ account, region, logGroup, logStream }: Origin): string =>
  column('account', account) +
  column('region', region) +
  column('log_group', logGroup) +
  column('log_stream', logStream);

/** A row, or a dead letter, up to and with its origin. */
export const rowStart = (id: string, time: number, origin: string): string =>
  `{"id":${quote(id)},"timestamp":"${secondText(time)}${String(time % SECOND).padStart(3, '0')}Z"${origin}`;

/** The rest of a row, with its newline. `quoted` is the message as a JSON string, for a caller that has it at hand. */
export function rowEnd(
  { format, level, requestId, promoted = '', message, data }: RowContent,
  quoted?: string,
): string {
  const head = `,"format":"${format}"${level ? `,"level":"${level}"` : ''}${column('request_id', requestId)}${promoted}`;
  const text = message === undefined ? '' : `,"message":${quoted ?? quote(message)}`;
  return `${head}${text}${data === undefined ? '' : `,"data":${data}`}}\n`;
}
