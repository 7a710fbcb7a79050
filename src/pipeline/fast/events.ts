import { type Constant, constant, copy, put, viewOf } from '../../base/bytes.js';
import { Latin1Window } from '../../base/latin1.js';
import { KIB } from '../../base/limits.js';
import { SECOND } from '../../base/time.js';
import { LEVELS, type Level } from '../../formats/level.js';
import { SplicedLine } from '../../json/splice.js';
import { column, formatAndLevel, LAYOUT, secondText } from '../../rows/layout.js';
import { fourDigits, putShortId } from '../../rows/short-id.js';
import { BodyWriter } from './body-writer.js';
import { ChangedRow } from './changed-row.js';
import { type EnvelopeContext, MAX_ORIGIN } from './envelope-context.js';
import { JsonScratch } from './json-message.js';
import { RowBuffer } from './row-buffer.js';
import { ID_AT, ID_END, MESSAGE_AT, type Scan, ScannedEvent } from './scanned.js';

// CloudWatch starts each event with these bytes, where only the digits differ. So does a row, up to its time.
const EVENT_START = Buffer.from(`{"id":"${'0'.repeat(56)}","timestamp":${'0'.repeat(13)},"message":"`);
const [TIME_AT, MILLIS_AT] = [77, 87];
const wordsOf = (bytes: Uint8Array) =>
  new Int32Array(Uint8Array.from(Buffer.concat([bytes], (bytes.length + 3) & ~3)).buffer);
const EVENT_START_WORDS = wordsOf(EVENT_START);
/** For each byte of EVENT_START, how far above it a byte may be: 9 for a digit, and 127 for the padding of the last word. */
const EVENT_START_SLACK = wordsOf(
  Buffer.concat([EVENT_START.map((byte) => (byte === 0x30 ? 9 : 0)), Buffer.of(127, 127)]),
);

/** Checks four bytes at a time, with no string to match. A borrow can only come from a byte that fails anyway. */
function startsAsUsual(view: DataView, at: number): boolean {
  let outside = 0;
  for (let word = 0; word < EVENT_START_WORDS.length; word++) {
    const found = view.getInt32(at + word * 4, true) & (word === EVENT_START_WORDS.length - 1 ? 0xffff : -1);
    const above = (found - (EVENT_START_WORDS[word] ?? 0)) | 0;
    outside |= found | above | ((EVENT_START_SLACK[word] ?? 0) - above);
  }
  return (outside & 0x80808080) === 0;
}

const [QUOTE, COMMA, CLOSE_OBJECT, NEWLINE] = [34, 44, 125, 10];
/** A row's body is written before its head is known, and then moved up to it. This is left free meanwhile. */
const GAP = MAX_ORIGIN + 2 * KIB;

const ROW_START = constant(LAYOUT.id);
const REQUEST_ID = constant(LAYOUT.requestId);
const MAX_SECONDS = 1024;

/** What the scans of one pipeline share: their buffers, and the parts of rows that they have made before. */
export class ScanState {
  readonly out = new RowBuffer();
  readonly json = new JsonScratch();
  readonly #formats = new Map<string, Constant[]>();
  /** Streams are seconds apart, and their records alternate. */
  readonly #seconds = new Map<number, Constant>();

  readonly changed = new ChangedRow();
  #spliced: SplicedLine | undefined;

  readonly spliced = (): SplicedLine => {
    this.#spliced ??= new SplicedLine();
    return this.#spliced;
  };

  readonly formatAndLevel = (format: string, level: Level | undefined): Constant => {
    let byLevel = this.#formats.get(format);
    if (!byLevel) {
      byLevel = [undefined, ...LEVELS].map((level) => constant(formatAndLevel(format, level)));
      this.#formats.set(format, byLevel);
    }
    return byLevel[level ? LEVELS.indexOf(level) + 1 : 0] ?? constant('');
  };

  second(number: number): Constant {
    let text = this.#seconds.get(number);
    if (!text) {
      if (this.#seconds.size === MAX_SECONDS) this.#seconds.clear();
      text = constant(`"${secondText(number * SECOND)}`);
      this.#seconds.set(number, text);
    }
    return text;
  }
}

/** One scan of the events of one envelope. */
class EventScan {
  readonly scan: Scan;
  readonly #state: ScanState;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #context: EnvelopeContext;
  readonly #out: RowBuffer;
  readonly #body: BodyWriter;
  #rowStart = 0;
  #formatStart = 0;
  #second = { number: Number.NaN, text: ROW_START };

  constructor(bytes: Buffer, context: EnvelopeContext, state: ScanState) {
    this.#view = viewOf(bytes);
    const [text, { changed, formatAndLevel, spliced, json }] = [new Latin1Window(bytes), state];
    this.scan = {
      envelope: bytes,
      envelopeText: text,
      rows: bytes,
      rowView: this.#view,
      rowText: text,
      events: [],
      changed,
      formatAndLevel,
      spliced,
      notableKeys: json.notableKeys,
    };
    this.#state = state;
    this.#bytes = bytes;
    this.#context = context;
    this.#out = state.out;
    this.#body = new BodyWriter(bytes, state.out, state.json);
  }

  /** Writes the row of the event at `start`. Returns where the event ends, or -1. */
  event(start: number): number {
    const [bytes, body, rowStart] = [this.#bytes, this.#body, this.#rowStart];
    if (start + MESSAGE_AT + 4 > bytes.length || !startsAsUsual(this.#view, start) || bytes[start + TIME_AT] === 0x30)
      return -1;
    if (!this.#out.reserve(rowStart + GAP + bytes.length - start + KIB)) return -1;
    if (!body.write(start + MESSAGE_AT, rowStart + GAP, this.#context.plan)) return -1;
    const fields = bytes[body.end] === COMMA ? this.#context.withFields(bytes, body.end) : undefined;
    const end = body.end + (fields?.length ?? 0) + 1;
    if (bytes[end - 1] !== CLOSE_OBJECT) return -1;

    const { plan, origin } = fields?.context ?? this.#context;
    const time = this.#timeAt(start);
    const bodyStart = this.#head(start, time, plan.shortIds, origin);
    const out = this.#out.bytes;
    out.copyWithin(bodyStart, rowStart + GAP, body.outEnd);
    const rowEnd = bodyStart + body.outEnd - rowStart - GAP + 2;
    out[rowEnd - 2] = CLOSE_OBJECT;
    out[rowEnd - 1] = NEWLINE;
    const event = new ScannedEvent(this.scan, plan, time, body);
    // The body was written with the parser of the envelope's origin, which the fields may have changed.
    event.needsPlainPath = fields !== undefined && (!fields.context || plan.parse !== this.#context.plan.parse);
    event.hasFields = fields !== undefined;
    event.start = start;
    event.end = end;
    event.rowStart = rowStart;
    event.formatStart = this.#formatStart;
    event.bodyStart = bodyStart;
    event.rowEnd = rowEnd;
    this.scan.events.push(event);
    this.#rowStart = rowEnd;
    return end;
  }

  #timeAt(start: number): number {
    const [view, at] = [this.#view, start + TIME_AT];
    const number =
      fourDigits(view.getInt32(at, true) << 16) * 1e8 +
      fourDigits(view.getInt32(at + 2, true)) * 1e4 +
      fourDigits(view.getInt32(at + 6, true));
    if (this.#second.number !== number) this.#second = { number, text: this.#state.second(number) };
    return number * SECOND + fourDigits(view.getInt32(start + MILLIS_AT, true) << 8);
  }

  /** Writes the row up to its body. */
  #head(start: number, time: number, shortIds: boolean, origin: Constant): number {
    const [from, out] = [this.#view, this.#out.view];
    const { format, level, requestId, idStart, idEnd } = this.#body;
    let to = shortIds ? putShortId(from, start + ID_AT, time, out, put(ROW_START, out, this.#rowStart)) : -1;
    to = copy(from, to < 0 ? start : start + ID_END, start + TIME_AT, out, to < 0 ? this.#rowStart : to);
    to = put(this.#second.text, out, to);
    out.setInt32(to, from.getInt32(start + MILLIS_AT, true), true);
    this.#formatStart = put(origin, out, to + 3);
    to = put(this.#state.formatAndLevel(format, level), out, this.#formatStart);
    if (requestId !== undefined) return to + this.#out.bytes.write(column('request_id', requestId), to);
    if (idEnd === idStart) return to;
    to = copy(out, idStart, idEnd, out, put(REQUEST_ID, out, to));
    out.setUint8(to, QUOTE);
    return to + 1;
  }
}

/** Writes a row for each event from `start` to `end`. Undefined if anything there is not as CloudWatch writes it. */
export function scanEvents(
  envelope: Buffer,
  start: number,
  end: number,
  context: EnvelopeContext,
  state: ScanState,
): Scan | undefined {
  const scanner = new EventScan(envelope, context, state);
  for (let at = scanner.event(start); at !== end; at = scanner.event(at + 1)) {
    if (at < 0 || envelope[at] !== COMMA) return undefined;
  }
  const { scan } = scanner;
  scan.rows = state.out.bytes.subarray(0, scan.events.at(-1)?.rowEnd);
  scan.rowView = state.out.view;
  scan.rowText = new Latin1Window(scan.rows);
  return scan;
}
