import { digest, digestOf } from '../base/digest.js';
import { BadData, type Reason } from '../base/errors.js';
import { isoMillis, isoTime } from '../base/time.js';
import type { InputRecord, Origin, RawEvent, SourcePosition, StoredRows } from '../decode/record.js';
import type { Payload } from '../decode/unpack.js';
import { NotJson, parseJson } from '../json/parse.js';
import { stringify } from '../json/stringify.js';
import { isObject, type Json, type JsonObject, mapMembers, member } from '../json/value.js';
import { column, LAYOUT, notesText, rowStarter } from '../rows/layout.js';
import { DEAD } from './partition.js';

export interface DeadLetter {
  folder: string;
  line: string;
  reason: Reason;
  error: string;
}

const MAX_ERROR = 2000;

/** Letters for these hold what could not be read as a record or an event at all, so no config can change their fate. */
const FINAL: readonly unknown[] = ['invalid-record', 'invalid-base64', 'invalid-event'] satisfies Reason[];

// A copy of a letter from a later record is the same up to its source, so that comes after all else.
function letter(
  about: { id: string; time: number; origin: Origin },
  flaw: BadData,
  body: string,
  place: SourcePosition,
): DeadLetter {
  const [{ id, time, origin }, { reason }] = [about, flaw];
  const error = flaw.message.slice(0, MAX_ERROR);
  const end = `${column('source', place.source)}${column('position', String(place.position))}${LAYOUT.end}`;
  return {
    folder: `${DEAD}/dt=${isoTime(time).slice(0, 10)}`,
    line: `${rowStarter(origin)(id, time)}${column('reason', reason)}${column('error', error)}${body}${end}`,
    reason,
    error,
  };
}

export function eventLetter(record: InputRecord, event: RawEvent, time: number | undefined, flaw: BadData): DeadLetter {
  const { message, extractedFields, time: given, layout, joined, lines } = event;
  const body = `${notesText(joined, lines)},${stringify({ message, extractedFields, time: given, layout }).slice(1, -1)}`;
  return letter({ ...event, time: time ?? record.arrival ?? 0 }, flaw, body, record);
}

const fieldsOfRows = ({ rules, parts }: StoredRows, last: bigint) => ({
  rules,
  last: String(last),
  rows: parts.map(({ table, lines }) => ({ table, line: lines.toString() })),
});

/** For the stored rows of one event, which a rule of a rewrite has refused. It keeps them whole, for `redrive`. */
export function rowsLetter(
  record: InputRecord,
  stored: StoredRows,
  event: RawEvent,
  time: number,
  flaw: BadData,
): DeadLetter {
  const rewrite = fieldsOfRows(stored, record.last ?? record.position);
  return letter({ ...event, time }, flaw, `,${stringify({ message: event.message, rewrite }).slice(1, -1)}`, record);
}

/** Such a letter with other rows. */
export const letterWithRows = (line: Buffer, { stored, last = 0n }: InputRecord, changes: JsonObject): string =>
  letterWith(line, { ...changes, rewrite: stored && fieldsOfRows(stored, last) });

function rowsIn({ rules, last, rows }: JsonObject): Pick<InputRecord, 'stored' | 'last'> | undefined {
  if (!Array.isArray(rules) || !Array.isArray(rows) || !rows.every(isObject) || !/^\d+$/.test(String(last)))
    return undefined;
  const parts = rows.map(({ table, line }) => ({ table: String(table), lines: Buffer.from(String(line)) }));
  return { stored: { rules: rules.map(String), parts, isOneEvent: true }, last: BigInt(String(last)) };
}

export function recordLetter(record: InputRecord, { part, raw }: Payload, flaw: BadData): DeadLetter {
  const id = digestOf([record.source, String(record.position), part, digest(raw)]);
  const subject = part > 0 ? `part ${part + 1} of the record` : 'the record';
  const body = `,"part":${part},"raw":"${raw.toString('base64')}"`;
  const about = { id, time: record.arrival ?? 0, origin: record.origin ?? {} };
  return letter(about, new BadData(flaw.reason, `${subject} ${flaw.message}`), body, record);
}

/** A letter of a config that hides things says so, and is then not redriven without one. */
export const markedUnredacted = (line: string): string =>
  `${line.slice(0, -LAYOUT.end.length)},"unredacted":true${LAYOUT.end}`;

/** A stored letter with other values for some of the fields that it has. */
export function letterWith(line: Buffer, changes: Record<string, Json | undefined>): string {
  const fields = parseJson(line.toString());
  if (fields instanceof NotJson || !isObject(fields)) throw new SyntaxError('a line is no dead letter');
  return `${stringify(mapMembers(fields, (value, key) => member(changes as JsonObject, key) ?? value))}\n`;
}

function recordOf(fields: JsonObject): InputRecord | undefined {
  const text = (key: string) => (typeof fields[key] === 'string' ? fields[key] : undefined);
  const [id, source, position, message, raw] = ['id', 'source', 'position', 'message', 'raw'].map(text);
  if (id === undefined || source === undefined || position === undefined || !/^\d+$/.test(position)) return undefined;

  const [account, region, logGroup, logStream] = ['account', 'region', 'log_group', 'log_stream'].map(text);
  const origin = { account, region, logGroup, logStream };
  const arrival = isoMillis(text('timestamp') ?? '');
  const common = { source, position: BigInt(position), arrival, origin, unredacted: fields.unredacted === true };
  if (raw !== undefined) return { ...common, part: Number(fields.part ?? 0), content: { kind: 'base64', text: raw } };
  if (message === undefined) return undefined;
  const extractedFields = isObject(fields.extractedFields) ? fields.extractedFields : undefined;
  const event = {
    id,
    origin,
    time: fields.time,
    message,
    extractedFields,
    layout: text('layout'),
    joined: text('_joined'),
    lines: typeof fields._lines === 'number' ? fields._lines : undefined,
  };
  const rows = isObject(fields.rewrite) ? rowsIn(fields.rewrite) : {};
  return rows && { ...common, ...rows, content: { kind: 'events', events: [event] } };
}

/** A stored letter, with the record that tries it again under its original source and position. */
export function readLetter(line: string) {
  const fields = parseJson(line);
  if (fields instanceof NotJson || !isObject(fields)) return undefined;
  const [record, { reason, error }] = [recordOf(fields), fields];
  return record && { record, final: FINAL.includes(reason), reason: String(reason), error: String(error) };
}
