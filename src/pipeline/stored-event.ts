import type { Origin, RawEvent } from '../decode/record.js';
import { parseAutomatically } from '../formats/formats.js';
import { LEVELS, type Level } from '../formats/level.js';
import type { Parsed } from '../formats/parser.js';
import { readDocument } from '../json/document.js';
import type { JsonObject } from '../json/value.js';
import { bodyOf, columnsOf, headText, notesText, type RowContent, type RowHead } from '../rows/layout.js';
import { REDACTED } from '../steps/mask/finder.js';
import { type Prefilter, passesPrefilter, type UnparsedEvent } from '../steps/precheck.js';
import { linesIfChanged } from './event-rows.js';
import { PendingEvent } from './pending-event.js';
import type { Plan, PlanFor } from './plan.js';

/** Formats whose message can have values that the data lacks, under a repeated key. */
const MAY_REPEAT_KEYS = ['json', 'json-array', 'logfmt', 'lambda', 'fluent-bit'];

/** A stored row as an event for the rules. One that has no message has its data's text for that. */
export class StoredEvent extends PendingEvent implements UnparsedEvent {
  readonly unparsed: UnparsedEvent | undefined = this;
  override readonly isStored = true;
  readonly origin: Origin;
  readonly format: string;
  readonly level: Level | undefined;
  readonly time: number;
  #row: { columns: JsonObject; message: string | undefined; data: string | undefined } | undefined;

  constructor(
    readonly line: Buffer,
    head: RowHead,
    readonly plan: Plan,
  ) {
    super();
    this.origin = plan.origin;
    this.format = head.format;
    this.level = LEVELS.find((level) => level === head.level);
    this.time = Date.parse(head.timestamp);
  }

  row() {
    if (this.#row) return this.#row;
    const { columns, data } = columnsOf(this.line, true);
    this.#row = {
      columns,
      message: typeof columns.message === 'string' ? columns.message : undefined,
      data: data?.toString(),
    };
    return this.#row;
  }

  override message(): string {
    return this.row().message ?? this.row().data ?? '';
  }

  mayHaveOtherValues(): boolean {
    return this.row().message !== undefined && this.row().data !== undefined;
  }

  data(): JsonObject | undefined {
    return this.working().data;
  }

  mayContain(prefilter: Prefilter): boolean {
    const { message, data } = bodyOf(this.line);
    const start = message >= 0 ? message - 1 : Math.max(data, 0);
    if (passesPrefilter(prefilter, this.line.toString('latin1', start), data >= 0)) return true;
    return message >= 0 && data >= 0 && Boolean(this.parsed().document?.shadowed.length);
  }

  raw(): RawEvent {
    return { id: String(this.row().columns.id), origin: this.origin, time: this.time, message: this.message() };
  }

  /** Its notes, once the rules have left it with this content. */
  notesFor({ message: after, data }: RowContent, joined = this.row().columns._joined): string {
    const { columns, message } = this.row();
    const lines =
      typeof columns._lines === 'number'
        ? columns._lines
        : message === undefined
          ? undefined
          : linesIfChanged(message, after);
    // Compaction must never rank a changed row below the one that it replaces.
    const losesMark = this.line.includes(REDACTED) && !`${after}${data}`.includes(REDACTED);
    return notesText(typeof joined === 'string' ? joined : undefined, lines, losesMark || columns._redacted === true);
  }

  override parsed(): Parsed {
    if (this.parsedMessage) return this.parsedMessage;
    const { columns, message, data } = this.row();
    const { format, level } = this;
    const mayShowMore = message === undefined ? format === 'fluent-bit' : MAY_REPEAT_KEYS.includes(format);
    const again = mayShowMore ? parseAutomatically(this.message()) : undefined;
    const document = data === undefined ? undefined : readDocument(data);
    this.parsedMessage = {
      ...{ format, level, data, isWholeMessage: message === undefined, repeatingKeys: again?.repeatingKeys },
      requestId: typeof columns.request_id === 'string' ? columns.request_id : undefined,
      document: document && { ...document, shadowed: again?.document?.shadowed ?? [] },
    };
    return this.parsedMessage;
  }
}

/** The plan for a stored row or dead letter. Neighbours mostly have the same. */
export function headPlanner(planFor: PlanFor): (head: RowHead) => Plan {
  let last: { key: string; plan: Plan } | undefined;
  return (head) => {
    const parts = [head.account, head.region, head.logGroup, head.logStream];
    if (last?.key !== parts.join('\n')) {
      const [account, region, logGroup, logStream] = parts.map((part) => headText(part) || undefined);
      last = { key: parts.join('\n'), plan: planFor({ account, region, logGroup, logStream }) };
    }
    return last.plan;
  };
}
