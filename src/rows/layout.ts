import { isoTime, SECOND } from '../base/time.js';
import type { Origin } from '../decode/record.js';
import type { Level } from '../formats/level.js';
import { NotJson, parseJson } from '../json/parse.js';
import { closingQuote, STRING_TEXT } from '../json/scan.js';
import { quote } from '../json/stringify.js';
import { isObject, type JsonObject } from '../json/value.js';

// How a row is laid out in bytes: this module writes its parts, and finds them again.
//
// A row is one line of JSON with its columns in a fixed order: the head, promoted columns, notes, `message`, `data`.
// A dead letter starts as a row does, up to its origin. A quote inside a JSON string is escaped, and no column before `data`
// holds an object, so the first `,"name":` in a line is that column.

/** The columns that neighbouring rows tend to share. */
export const CONTEXT_COLUMNS = ['account', 'region', 'log_group', 'log_stream', 'format', 'level'];
export const HEAD_COLUMNS = ['id', 'timestamp', ...CONTEXT_COLUMNS, 'request_id'];
export const BODY_COLUMNS = ['message', 'data'];

/**
 * Columns that few rows have, and that say how much of the log a row holds. No promoted column can have such a name.
 * `_joined` lists the later events in a joined row. `_lines` is how many lines were logged, where it does not show that.
 * `_redacted` marks a row from which a scrub has removed the last "[REDACTED]".
 */
export const NOTE_COLUMNS = [
  { name: '_joined', type: 'string' },
  { name: '_lines', type: 'integer' },
  { name: '_redacted', type: 'boolean' },
] as const;

/** The last of the promoted columns, in a row that has failed a `check`. */
export const SCHEMA_ERROR = 'schema_error';

export const isPromoted = (name: string): boolean =>
  !HEAD_COLUMNS.includes(name) && !BODY_COLUMNS.includes(name) && !NOTE_COLUMNS.some((note) => note.name === name);

export const columnKey = (name: string): string => `,"${name}":`;

/** What stands before a column's value. For a string, it includes the opening quote. */
export const LAYOUT = {
  id: '{"id":"',
  timestamp: `${columnKey('timestamp')}"`,
  format: `${columnKey('format')}"`,
  requestId: `${columnKey('request_id')}"`,
  joined: `${columnKey('_joined')}"`,
  message: `${columnKey('message')}"`,
  data: columnKey('data'),
  /** A dead letter has this where a row has its format, and ends with its record's source and position. */
  reason: `${columnKey('reason')}"`,
  source: `${columnKey('source')}"`,
  end: '}\n',
};

/** The columns that come after a row's origin. */
export interface RowContent<Data = string> {
  format: string;
  level?: Level;
  requestId?: string;
  /** Promoted columns and notes, written already. */
  promoted?: string;
  message?: string;
  /** JSON text, unless it is still to be written. */
  data?: Data;
}

export const column = (name: string, value: string | undefined): string =>
  value === undefined ? '' : columnKey(name) + quote(value);

export const originColumns = ({ account, region, logGroup, logStream }: Origin): string =>
  column('account', account) +
  column('region', region) +
  column('log_group', logGroup) +
  column('log_stream', logStream);

/** An ISO time up to its decimal point. */
export const secondText = (time: number): string => isoTime(time).slice(0, -4);

/** Writes the rows or dead letters of one origin, up to and with that. */
export function rowStarter(origin: Origin): (id: string, time: number) => string {
  const columns = originColumns(origin);
  // Events come in runs from one second, and a `Date` costs as much as a row.
  let [second, text] = [Number.NaN, ''];
  return (id, time) => {
    if (second !== Math.floor(time / SECOND)) [second, text] = [Math.floor(time / SECOND), secondText(time)];
    return `{"id":${quote(id)}${LAYOUT.timestamp}${text}${String(time % SECOND).padStart(3, '0')}Z"${columns}`;
  };
}

export const formatAndLevel = (format: string, level: Level | undefined): string =>
  `${LAYOUT.format}${format}"${level ? `,"level":"${level}"` : ''}`;

export const rowBody = (message: string | undefined, data: string | undefined): string =>
  column('message', message) + (data === undefined ? '' : LAYOUT.data + data);

/** The rest of a row, with its newline. */
export const rowEnd = ({ format, level, requestId, promoted = '', message, data }: RowContent): string =>
  formatAndLevel(format, level) + column('request_id', requestId) + promoted + rowBody(message, data) + LAYOUT.end;

/** The first columns of a row or a dead letter, as they are written: escaped, and a character for each byte. */
export interface RowHead {
  id: string;
  timestamp: string;
  /** Each is empty where the row has none. */
  account: string;
  region: string;
  logGroup: string;
  logStream: string;
  format: string;
  level: string;
}

const { raw } = String;
const HEAD = new RegExp(
  raw`^\{"id":"(${STRING_TEXT})","timestamp":"([^"]*)"${CONTEXT_COLUMNS.map((name) => `(?:,"${name}":"(${STRING_TEXT})")?`).join('')}`,
);
/** Holds any format and level. */
const AFTER_ORIGIN = 80;

export function headOf(line: Buffer, isLetter = false): RowHead {
  const originEnd = line.indexOf(isLetter ? LAYOUT.reason : LAYOUT.format);
  const text = line.toString('latin1', 0, originEnd < 0 ? line.length : originEnd + AFTER_ORIGIN);
  const [, id = '', timestamp = '', account = '', region = '', logGroup = '', logStream = '', format = '', level = ''] =
    HEAD.exec(text) ?? [];
  return { id, timestamp, account, region, logGroup, logStream, format, level };
}

/** Text as `headOf` gives it. */
export const asWritten = (text: string): string => Buffer.from(JSON.stringify(text).slice(1, -1)).toString('latin1');

/** A value of `RowHead` as text. */
export const headText = (written: string): string => JSON.parse(`"${Buffer.from(written, 'latin1')}"`);

/**
 * Matches the head of a row in latin1, unless its id or request id has an escape. It captures the id, the second, the
 * milliseconds, the context columns, the request id and the promoted columns.
 */
export const USUAL_HEAD = new RegExp(
  raw`\{"id":"([^"\\]*)","timestamp":"([\dT:-]{19})\.(\d{3})Z"((?:,"(?:${CONTEXT_COLUMNS.join('|')})":"${STRING_TEXT}")*)` +
    raw`(?:,"request_id":"([ !#-[\]-~]*)")?((?:,"(?!message"|data"|request_id")\w+":(?:"${STRING_TEXT}"|[^,}"]+))*)` +
    raw`(?=,"message":"|,"data":|\}\n)`,
  'y',
);

const [MESSAGE, DATA] = [Buffer.from(LAYOUT.message), Buffer.from(LAYOUT.data)];

/** Where the text of a row's `message` and the JSON of its `data` start, or -1. */
export function bodyOf(line: Buffer): { message: number; data: number } {
  const data = line.indexOf(DATA);
  const message = (data < 0 ? line : line.subarray(0, data)).indexOf(MESSAGE);
  return { message: message < 0 ? -1 : message + MESSAGE.length, data: data < 0 ? -1 : data + DATA.length };
}

/** The text of the message that starts where `bodyOf` says. */
export const messageAt = (line: Buffer, start: number): string =>
  JSON.parse(line.toString('utf8', start - 1, closingQuote(line, start) + 1));

/** An event of a joined row: its id, and how many milliseconds after the row's time it came. */
export interface JoinedEvent {
  id: string;
  delay: number;
}

/** A final newline starts no line. */
export const linesIn = (text: string): number => 1 + (text.match(/\n(?!$)/g)?.length ?? 0);

export const joinedText = (events: JoinedEvent[]): string =>
  events.map(({ id, delay }) => `${encodeURIComponent(id)}@${delay}`).join(' ');

export const notesText = (joined: string | undefined, lines?: number, isRedacted = false): string =>
  column('_joined', joined) +
  (lines === undefined ? '' : columnKey('_lines') + lines) +
  (isRedacted ? `${columnKey('_redacted')}true` : '');

const NOTE_START = Buffer.from(',"_');
const NOTES = /^(?:,"_joined":"([^"]*)")?(?:,"_lines":(\d+))?(,"_redacted":true)?/;

/** Takes what `bodyOf` gives. */
export function notesOf(line: Buffer, { message, data }: { message: number; data: number }) {
  const end = message >= 0 ? message : data >= 0 ? data : line.length;
  const start = line.subarray(0, end).indexOf(NOTE_START);
  const [, joined, lines, redacted] = (start >= 0 && NOTES.exec(line.toString('latin1', start, end))) || [];
  const events = joined?.split(' ').map((event): JoinedEvent => {
    const [id = '', delay] = event.split('@');
    return { id: decodeURIComponent(id), delay: Number(delay) };
  });
  return {
    joined: events ?? [],
    lines: lines === undefined ? undefined : Number(lines),
    isRedacted: redacted !== undefined,
  };
}

/** A row's `data` as its bytes, and its other columns as values. `exact` costs more, and keeps 64-bit integers. */
export function columnsOf(line: Buffer, exact: boolean): { columns: JsonObject; data: Buffer | undefined } {
  const at = line.indexOf(DATA);
  const head = at < 0 ? line.toString() : `${line.toString('utf8', 0, at)}}`;
  const columns: unknown = exact ? parseJson(head) : JSON.parse(head);
  if (columns instanceof NotJson || !isObject(columns)) throw new SyntaxError('a line is not a row');
  return { columns, data: at < 0 ? undefined : line.subarray(at + DATA.length, -LAYOUT.end.length) };
}
