import { isAscii, isUtf8 } from 'node:buffer';
import { digest } from '../../base/digest.js';
import { BadData, orBadData } from '../../base/errors.js';
import { KIB, MIB } from '../../base/limits.js';
import { SECOND } from '../../base/time.js';
import { isEnvelope, readEnvelope } from '../../decode/envelope.js';
import type { RawEvent } from '../../decode/record.js';
import { parseAutomatically } from '../../formats/formats.js';
import { LEVELS, type Level } from '../../formats/level.js';
import { NotJson, parseJson } from '../../json/parse.js';
import type { Glimpse } from '../../steps/match.js';
import { asParsed } from '../event-rows.js';
import type { Plan, PlanFor } from '../plan.js';
import { rowEnd, secondText } from '../row.js';
import { DEFAULT_TABLE } from '../settings.js';
import { copyJsonMessage } from './json-message.js';

// The fast path: an envelope exactly as CloudWatch writes it becomes rows in one scan of its bytes, with no object
// for an event. It gives up on any other, and nothing has been written by then.

/** Rows for one folder, or an event that is left to the plain path; in the order of the envelope. */
type Piece = { folder: string; lines: Buffer } | RawEvent;

export interface Scan {
  pieces: Piece[];
  rows: number;
  oldest: number | undefined;
}

/** What an envelope has around its events, worked out once for each log stream. */
interface Frame {
  plan: Plan;
  /** From the end of a row's time to the end of its origin. */
  origin: Buffer;
}

const EVENTS_START = ',"logEvents":[';
const EVENT_START = /\{"id":"\d{56}","timestamp":[1-9]\d{12},"message":"/y;
// Where things are in what EVENT_START matches. A row starts with the same bytes, up to the time.
const [ID_AT, ID_END, TIME_AT, MILLIS_AT, MESSAGE_AT] = [7, 63, 77, 87, 102];
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids exactly these in a string
const MESSAGE_REST = /[^"\\\x00-\x1f]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[^"\\\x00-\x1f]*)*"/y;
const [QUOTE, COMMA, OPEN_OBJECT, CLOSE_OBJECT, NEWLINE] = [34, 44, 123, 125, 10];

const MAX_ENVELOPE = 8 * MIB;
const MAX_OUTPUT = 32 * MIB;
const MAX_FRAMES = 4096;
// A JSON message is copied before its level and request id are known. This is left free for them.
const GAP = 384;

const jsonColumns = (level?: Level) => Buffer.from(rowEnd({ format: 'json', level }).slice(0, -2));
const JSON_COLUMNS = new Map([undefined, ...LEVELS].map((level) => [level, jsonColumns(level)]));
const REQUEST_ID = Buffer.from(',"request_id":"');
const DATA = Buffer.from(',"data":');

function frameOf(head: string, tail: string, planFor: PlanFor): Frame | undefined {
  // If this marker comes back as the one entry, the events between head and tail are the envelope's own.
  const marker = digest(head + tail);
  const value = parseJson(`${head}"${marker}"${tail}`);
  if (value instanceof NotJson || !isEnvelope(value)) return undefined;
  const envelope = orBadData(() => readEnvelope(value));
  if (envelope instanceof BadData || envelope.entries.length !== 1 || envelope.entries[0] !== marker) return undefined;
  const plan = planFor(envelope.origin);
  return plan.continues || plan.readsData ? undefined : { plan, origin: Buffer.from(`Z"${plan.columns}`) };
}

function copy(from: Uint8Array, start: number, end: number, out: Uint8Array, to: number): number {
  for (let at = start; at < end; at++) out[to++] = from[at] ?? 0;
  return to;
}

function put(from: Uint8Array, out: Uint8Array, to: number): number {
  out.set(from, to);
  return to + from.length;
}

export function envelopeScanner(planFor: PlanFor): (bytes: Buffer) => Scan | undefined {
  const frames = new Map<string, Frame | undefined>();
  let out = Buffer.allocUnsafe(256 * KIB);
  let second = { number: Number.NaN, bytes: Buffer.alloc(0) };

  /** Makes room for `size` bytes in all. Pieces that are made already keep the buffer that they point into. */
  function reserve(size: number): boolean {
    if (size <= out.length) return true;
    if (size > MAX_OUTPUT) return false;
    out = Buffer.concat([out], size * 2);
    return true;
  }

  function scanEvents(
    bytes: Buffer,
    text: string,
    start: number,
    end: number,
    { plan, origin }: Frame,
  ): Scan | undefined {
    const ascii = isAscii(bytes);
    const pieces: Piece[] = [];
    let [rows, oldest, folder] = [0, Infinity, ''];
    let [at, runStart, to] = [start, 0, 0];

    const endRun = (runEnd: number) => {
      if (runEnd > runStart) pieces.push({ folder, lines: out.subarray(runStart, runEnd) });
      runStart = runEnd;
    };
    const messageOf = (from: number, upTo: number): string => {
      const inner = ascii ? text.slice(from, upTo - 1) : bytes.toString('utf8', from, upTo - 1);
      return inner.includes('\\') ? String(JSON.parse(`"${inner}"`)).toWellFormed() : inner;
    };
    const isTaken = (glimpse: Glimpse) => plan.rules.some(({ match }) => match.glimpse(glimpse));

    for (;;) {
      EVENT_START.lastIndex = at;
      if (!EVENT_START.test(text) || !reserve(to + origin.length + GAP + bytes.length - at + KIB)) return undefined;
      let time = 0;
      for (let digit = at + TIME_AT; digit < at + MILLIS_AT + 3; digit++) time = time * 10 + ((bytes[digit] ?? 0) - 48);
      if (second.number !== Math.floor(time / SECOND)) {
        second = { number: Math.floor(time / SECOND), bytes: Buffer.from(`"${secondText(time)}`) };
      }

      const rowStart = to;
      to = put(second.bytes, out, copy(bytes, at, at + TIME_AT, out, to));
      to = put(origin, out, copy(bytes, at + MILLIS_AT, at + MILLIS_AT + 3, out, to));

      const from = at + MESSAGE_AT;
      const mayBeJson = bytes[from] === OPEN_OBJECT && plan.parse === parseAutomatically;
      const json = mayBeJson ? copyJsonMessage(bytes, text, from, out, to + GAP) : undefined;
      let upTo: number;
      let taken = !plan.inScope(time);
      if (json) {
        upTo = json.end;
        taken ||=
          plan.rules.length > 0 &&
          isTaken({ format: 'json', level: json.level, message: () => messageOf(from, json.end) });
        const dataStart = to + GAP;
        to = put(JSON_COLUMNS.get(json.level) ?? jsonColumns(json.level), out, to);
        if (json.idEnd > json.idStart) {
          to = copy(bytes, json.idStart, json.idEnd, out, put(REQUEST_ID, out, to));
          out[to++] = QUOTE;
        }
        to = put(DATA, out, to);
        out.copyWithin(to, dataStart, json.outEnd);
        to += json.outEnd - dataStart;
        out[to++] = CLOSE_OBJECT;
        out[to++] = NEWLINE;
      } else {
        MESSAGE_REST.lastIndex = from;
        if (!MESSAGE_REST.test(text)) return undefined;
        upTo = MESSAGE_REST.lastIndex;
        const message = messageOf(from, upTo);
        const parsed = plan.parse(message);
        taken ||=
          plan.rules.length > 0 && isTaken({ format: parsed.format, level: parsed.level, message: () => message });
        const rest = rowEnd(asParsed(parsed, message));
        if (!reserve(to + rest.length * 3)) return undefined;
        to += out.write(rest, to);
      }

      if (taken) {
        to = rowStart;
        endRun(rowStart);
        pieces.push({
          id: text.slice(at + ID_AT, at + ID_END),
          origin: plan.origin,
          time,
          message: messageOf(from, upTo),
        });
      } else {
        const own = plan.folderOf(DEFAULT_TABLE, time);
        if (own !== folder) endRun(rowStart);
        folder = own;
        oldest = Math.min(oldest, time);
        rows++;
      }

      if (bytes[upTo] !== CLOSE_OBJECT) return undefined;
      at = upTo + 2;
      if (upTo + 1 === end) break;
      if (bytes[upTo + 1] !== COMMA) return undefined;
    }
    endRun(to);
    return { pieces, rows, oldest: rows > 0 ? oldest : undefined };
  }

  return (bytes) => {
    if (bytes[0] !== OPEN_OBJECT || bytes.length > MAX_ENVELOPE || !isUtf8(bytes)) return undefined;
    // As latin1, each character is the byte at the same offset, so patterns can scan the bytes.
    const text = bytes.toString('latin1');
    const start = text.indexOf(EVENTS_START) + EVENTS_START.length;
    const end = text.lastIndexOf('}]') + 1;
    if (start < EVENTS_START.length || end <= start || start + bytes.length - end > 4 * KIB) return undefined;

    const [head, tail] = [bytes.toString('utf8', 0, start), bytes.toString('utf8', end)];
    const around = head + tail;
    if (frames.size === MAX_FRAMES) frames.clear();
    if (!frames.has(around)) frames.set(around, frameOf(head, tail, planFor));
    const frame = frames.get(around);
    return frame && scanEvents(bytes, text, start, end, frame);
  };
}
