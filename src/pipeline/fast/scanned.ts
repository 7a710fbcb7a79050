import type { Constant } from '../../base/bytes.js';
import type { Latin1Window } from '../../base/latin1.js';
import { readEntry } from '../../decode/envelope.js';
import type { Origin, RawEvent } from '../../decode/record.js';
import { requestIdIn } from '../../formats/fields.js';
import type { Level } from '../../formats/level.js';
import { dataOf, type Parsed } from '../../formats/parser.js';
import { exactNumber } from '../../json/number.js';
import { parseJson } from '../../json/parse.js';
import type { Splice, SplicedLine } from '../../json/splice.js';
import { isObject, type Json, type JsonObject } from '../../json/value.js';
import { LAYOUT, type RowContent } from '../../rows/layout.js';
import { type EditableRow, type Prefilter, passesPrefilter, type UnparsedEvent } from '../../steps/precheck.js';
import { DOCKER_PIECE } from '../grouping/reassemble.js';
import { PendingEvent } from '../pending-event.js';
import type { Plan } from '../plan.js';
import type { BodyWriter } from './body-writer.js';
import type { ChangedRow } from './changed-row.js';
import type { Copied } from './json-message.js';
import type { NotableKeys } from './notable-keys.js';

/** Where an entry has CloudWatch's id. A row's id starts at the same place. */
export const ID_AT = 7;
export const ID_END = 63;
export const MESSAGE_AT = 102;

/** Stands before a number that JSON.parse is given as a string. It is no text by itself, so no string starts with it. */
const NUMBER_MARK = '\\udc00';

function withNumbers(value: Json): Json {
  if (typeof value === 'string') return value.charCodeAt(0) === 0xdc00 ? exactNumber(value.slice(1)) : value;
  if (Array.isArray(value)) return value.map(withNumbers);
  if (!isObject(value)) return value;
  for (const key in value) {
    const changed = withNumbers(value[key] as Json);
    if (changed !== value[key]) value[key] = changed;
  }
  return value;
}

/** The bytes of an envelope, and the rows that its events have if no rule changes them. Valid until the next scan. */
export interface Scan {
  envelope: Buffer;
  rows: Buffer;
  rowView: DataView;
  rowText: Latin1Window;
  events: ScannedEvent[];
  envelopeText: Latin1Window;
  notableKeys: NotableKeys;
  /** Where the event that is being run has its row edited, or written anew. */
  spliced(): SplicedLine;
  changed: ChangedRow;
  formatAndLevel(format: string, level: Level | undefined): Constant;
}

/** An event of a scan. The rules ask it about its bytes first, and have it parsed only if they must. */
export class ScannedEvent extends PendingEvent implements UnparsedEvent, EditableRow {
  readonly unparsed: UnparsedEvent = this;
  readonly plan: Plan;
  readonly time: number;
  readonly format: string;
  readonly level: Level | undefined;
  /** Whether only the plain path can write its row, as for fields that a subscription extracted. */
  needsPlainPath = false;
  hasFields = false;
  /** Its entry in the envelope. */
  start = 0;
  end = 0;
  /** Its row, and where that has its format, and its `message` or `data`. */
  rowStart = 0;
  formatStart = 0;
  bodyStart = 0;
  rowEnd = 0;
  readonly #scan: Scan;
  readonly #json: Copied | undefined;
  readonly #mayHaveExponent: boolean;
  readonly #message: string | undefined;
  #raw: RawEvent | undefined;
  #dataText: string | undefined;
  #line: SplicedLine | undefined;
  #isEdited = false;
  #mayChangeColumns = false;
  /** Whether those edits were all by steps that take a request id out of its column when they remove it. */
  #hasOnlyHidden = true;
  #mayBeInexact: boolean;

  constructor(scan: Scan, plan: Plan, time: number, body: BodyWriter) {
    super();
    this.#scan = scan;
    this.plan = plan;
    this.time = time;
    this.format = body.format;
    this.level = body.level;
    this.parsedMessage = body.parsed;
    this.#message = body.text;
    this.#json = body.json;
    this.#mayBeInexact = body.json?.longNumbers !== undefined;
    this.#mayHaveExponent = body.mayHaveExponent;
  }

  get origin(): Origin {
    return this.plan.origin;
  }

  override message(): string {
    return this.#message ?? (this.#json?.whole ? this.#data() : this.raw().message);
  }

  override mayBePiece(): boolean {
    // A wrapper, or a line with the CRI's prefix, has been through a parser.
    return this.end - this.start >= DOCKER_PIECE || this.#message !== undefined;
  }

  mayHaveOtherValues(): boolean {
    return this.#isEdited;
  }

  mayContain(prefilter: Prefilter): boolean {
    // The row lacks the values under a repeated key, and a step that can hide values then removes the message.
    if (this.parsedMessage?.document?.shadowed.length) return true;
    const { rowText, rowView } = this.#scan;
    const words = prefilter.words?.foundIn(rowView, this.bodyStart, this.rowEnd);
    if (passesPrefilter(prefilter, rowText.slice(this.bodyStart, this.rowEnd), this.#mayHaveExponent, words))
      return true;
    const line = this.#isEdited ? this.#line : undefined;
    if (!line) return false;
    const edited = prefilter.words?.foundIn(line.view, line.objectStart, line.length);
    return passesPrefilter(prefilter, line.bytes.toString('latin1', line.objectStart, line.length), true, edited);
  }

  data(): JsonObject | undefined {
    const line = this.#isEdited ? this.#line : undefined;
    const text = line?.bytes.toString('utf8', line.objectStart, line.length - LAYOUT.end.length);
    if (text) return this.#mayBeInexact ? (parseJson(text) as JsonObject) : JSON.parse(text);
    return this.#json ? dataOf(this.parsed()) : this.working().data;
  }

  get editable(): EditableRow | undefined {
    return this.#json?.isCanonical && !this.plan.readsData && !this.hasFields ? this : undefined;
  }

  splice(splices: readonly Splice[]): 'same' | 'edited' | undefined {
    if (!this.#line) {
      const [line, start] = [this.#scan.spliced(), this.bodyStart + LAYOUT.data.length];
      if (!line.load(this.#scan.rows, this.rowStart, start, this.rowEnd, this.#json?.hasSpaces)) return undefined;
      this.#line = line;
    }
    let isEdited = false;
    for (const splice of splices) {
      const changed = this.#line.apply(splice);
      if (changed === undefined) return undefined;
      isEdited ||= changed;
      this.#hasOnlyHidden &&=
        !changed || !splice.touchesColumns || (splice.kind !== 'move' && splice.kind !== 'change');
      this.#mayBeInexact ||= splice.kind === 'change';
      this.#mayChangeColumns ||= changed && splice.touchesColumns === true;
    }
    this.#isEdited ||= isEdited;
    return isEdited ? 'edited' : 'same';
  }

  editedRow(): Buffer | undefined {
    return this.#isEdited ? this.#line?.bytes.subarray(0, this.#line.length) : undefined;
  }

  growth(): number {
    return this.#line ? this.#line.length - this.#line.loadedLength : 0;
  }

  settleColumns(): boolean {
    const [line, { idStart = 0, idEnd = 0 } = {}] = [this.#line, this.#json];
    if (!line || !this.#mayChangeColumns) return true;
    const found = this.#scan.notableKeys.inMembers(line.bytes, line.view, line.root);
    // Data that no longer states a level leaves the row's as it is.
    if (!found || (found.level ?? this.level) !== this.level) return false;
    const [length, end] = [idEnd - idStart, this.bodyStart - this.rowStart];
    const start = end - 1 - length;
    if (found.idEnd > found.idStart)
      return (
        found.idEnd - found.idStart === length &&
        line.bytes.compare(line.bytes, start, end - 1, found.idStart, found.idEnd) === 0
      );
    if (length === 0) return true;
    if (!this.#hasOnlyHidden || line.bytes.subarray(end, line.length).includes(line.bytes.subarray(start, end - 1)))
      return false;
    return line.resize(start - LAYOUT.requestId.length, end, 0);
  }

  override isCanonical(): boolean {
    return this.#json?.isCanonical === true && !this.#json.hasSpaces;
  }

  override rowWith(content: RowContent<string | JsonObject>, number?: number): string | Buffer {
    const scan = this.#scan;
    const kind = scan.formatAndLevel(content.format, content.level);
    const row =
      number === undefined && scan.changed.write(scan.rowView, this.rowStart, this.formatStart, kind, content);
    return row || super.rowWith(content, number);
  }

  #data(): string {
    this.#dataText ??= this.#scan.rows.toString(
      'utf8',
      this.bodyStart + LAYOUT.data.length,
      this.rowEnd - LAYOUT.end.length,
    );
    return this.#dataText;
  }

  /** The scan has found an object with no repeated key and no surrogate's escape. So only long numbers need care. */
  #read({ longNumbers }: Copied): JsonObject {
    if (!longNumbers) return JSON.parse(this.#data());
    const start = this.bodyStart + LAYOUT.data.length;
    const parts = [0, ...longNumbers].map((from, index) =>
      this.#scan.rows.toString(
        'utf8',
        start + from,
        index < longNumbers.length ? start + (longNumbers[index] ?? 0) : this.rowEnd - LAYOUT.end.length,
      ),
    );
    return withNumbers(
      JSON.parse(parts.map((part, index) => (index % 2 ? `"${NUMBER_MARK}${part}"` : part)).join('')),
    ) as JsonObject;
  }

  /** A fast parser takes only lines in ASCII. */
  #commonLine(): string | undefined {
    if (this.#json || this.hasFields) return undefined;
    const quoted = this.#scan.envelopeText.slice(this.start + MESSAGE_AT - 1, this.end - 1);
    return quoted.includes('\\') ? JSON.parse(quoted) : quoted.slice(1, -1);
  }

  raw(): RawEvent {
    if (this.#raw) return this.#raw;
    const message = this.#json?.whole ? this.#data() : (this.#message ?? this.#commonLine());
    if (message !== undefined && !this.hasFields) {
      const id = this.#scan.envelopeText.slice(this.start + ID_AT, this.start + ID_END);
      this.#raw = { id, origin: this.plan.origin, time: this.time, message };
      return this.#raw;
    }
    // The numbers of an entry are few and short, so JSON.parse is exact.
    const entry = JSON.parse(this.#scan.envelope.toString('utf8', this.start, this.end));
    entry.message = entry.message.toWellFormed();
    this.#raw = readEntry(entry, this.plan.origin, '');
    return this.#raw;
  }

  override parsed(): Parsed {
    if (this.parsedMessage || !this.#json) return super.parsed();
    const text = this.#data();
    const value = this.#read(this.#json);
    const [{ format, level }, { idStart, idEnd }] = [this, this.#json];
    const requestId = idStart === idEnd ? undefined : requestIdIn(value);
    const document = { value, text, shadowed: [] };
    this.parsedMessage = { format, level, requestId, data: text, document, isWholeMessage: true };
    return this.parsedMessage;
  }
}
