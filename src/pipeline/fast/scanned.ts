import type { Latin1Window } from '../../base/latin1.js';
import { readEntry } from '../../decode/envelope.js';
import type { Origin, RawEvent } from '../../decode/record.js';
import { requestIdIn } from '../../formats/fields.js';
import type { Level } from '../../formats/level.js';
import { dataOf, type Parsed } from '../../formats/parser.js';
import { parseJson } from '../../json/parse.js';
import type { Splice, SplicedLine } from '../../json/splice.js';
import type { JsonObject } from '../../json/value.js';
import { LAYOUT } from '../../rows/layout.js';
import { type EditableRow, type Prefilter, passesPrefilter, type UnparsedEvent } from '../../steps/precheck.js';
import { DOCKER_PIECE } from '../grouping/reassemble.js';
import { PendingEvent } from '../pending-event.js';
import type { Plan } from '../plan.js';
import type { BodyWriter } from './body-writer.js';
import type { Copied } from './json-message.js';

/** Where an entry has CloudWatch's id. A row's id starts at the same place. */
export const ID_AT = 7;
export const ID_END = 63;

const QUOTE = 34;

/** The bytes of an envelope, and the rows that its events have if no rule changes them. Valid until the next scan. */
export interface Scan {
  envelope: Buffer;
  rows: Buffer;
  rowView: DataView;
  rowText: Latin1Window;
  events: ScannedEvent[];
  /** Where the event that is being run has its row edited. */
  spliced(): SplicedLine;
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
  /** Its row, and where that has its `message` or `data`. */
  rowStart = 0;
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
    this.#mayHaveExponent = body.mayHaveExponent;
  }

  get origin(): Origin {
    return this.plan.origin;
  }

  override message(): string {
    return this.#message ?? this.raw().message;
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
    if (line) return this.#read(line.bytes.toString('utf8', line.objectStart, line.length - LAYOUT.end.length));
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

  override storedId(): string {
    const { rows, rowText } = this.#scan;
    const start = this.rowStart + ID_AT;
    let end = start;
    while (rows[end] !== QUOTE) end++;
    return rowText.slice(start, end);
  }

  #data(): string {
    const [start, end] = [this.bodyStart + LAYOUT.data.length, this.rowEnd - LAYOUT.end.length];
    this.#dataText ??= this.#scan.rows.toString('utf8', start, end);
    return this.#dataText;
  }

  /** The scan has found an object with no repeated key. With no long number either, JSON.parse is exact, and faster. */
  #read(text: string): JsonObject {
    return this.#json?.exact ? JSON.parse(text) : (parseJson(text) as JsonObject);
  }

  raw(): RawEvent {
    if (this.#raw) return this.#raw;
    if (this.#json?.whole && !this.hasFields) {
      const id = this.#scan.envelope.toString('latin1', this.start + ID_AT, this.start + ID_END);
      this.#raw = { id, origin: this.plan.origin, time: this.time, message: this.#data() };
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
    const value = this.#read(text);
    const [{ format, level }, { idStart, idEnd }] = [this, this.#json];
    const requestId = idStart === idEnd ? undefined : requestIdIn(value);
    const document = { value, text, shadowed: [] };
    this.parsedMessage = { format, level, requestId, data: text, document, isWholeMessage: true };
    return this.parsedMessage;
  }
}
