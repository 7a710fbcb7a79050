import { withoutSystemFields } from '../decode/envelope.js';
import type { RawEvent } from '../decode/record.js';
import { dataOf, type Parsed } from '../formats/parser.js';
import { stringify } from '../json/stringify.js';
import { epochMillis } from '../json/time.js';
import type { JsonObject } from '../json/value.js';
import { shortId } from '../rows/ids.js';
import { type RowContent, rowEnd } from '../rows/layout.js';
import type { WorkingEvent } from '../steps/event.js';
import { initialState } from '../steps/message-state.js';
import type { UnparsedEvent } from '../steps/precheck.js';
import type { Plan } from './plan.js';

/** A parser that a rule names comes before the layout of the event's file. */
function parseMessage({ parse, parser, parseLayout }: Plan, { message, layout }: RawEvent): Parsed {
  if (layout === undefined) return parse(message);
  const own = parser && parse(message);
  return own?.byNamedParser ? own : parseLayout(layout, message);
}

/** Parses a message, and adds the fields that a subscription filter extracted, unless the message is JSON itself. */
function parseEvent(plan: Plan, event: RawEvent): Parsed {
  const { extractedFields } = event;
  const parsed = parseMessage(plan, event);
  const extracted = extractedFields && withoutSystemFields(extractedFields);
  if (!extracted || parsed.format === 'json' || parsed.isWholeMessage) return parsed;
  const own = dataOf(parsed);
  if (own && parsed.document && parsed.format === 'lambda') return parsed;
  const value = { ...extracted, ...own };
  const text = stringify(value);
  const repeatingKeys = own && Object.keys(extracted).filter((key) => !Object.hasOwn(own, key));
  return { ...parsed, repeatingKeys, data: text, document: { value, text, shadowed: parsed.document?.shadowed ?? [] } };
}

export const withDataAsText = ({ data, ...content }: RowContent<string | JsonObject>): RowContent => ({
  ...content,
  data: typeof data === 'object' ? stringify(data) : data,
});

export interface Grouping {
  parts: RawEvent[];
  /** Whether a rule's `join` has added some of them. */
  isJoined: boolean;
  isContinuation: boolean;
}

/** An event on its way to its rows. Each form of it is made when it is first asked for. */
export abstract class PendingEvent {
  abstract readonly plan: Plan;
  abstract readonly time: number | undefined;
  /** Set for an event that was made of several, or that continues a message whose start is elsewhere. */
  declare readonly grouping?: Grouping;
  declare readonly isStored?: boolean;
  /** Only the fast path has this. */
  abstract readonly unparsed: UnparsedEvent | undefined;
  protected parsedMessage: Parsed | undefined;
  #working: WorkingEvent | undefined;

  abstract raw(): RawEvent;

  message(): string {
    return this.raw().message;
  }

  /** False where that shows without its message. */
  mayBePiece(): boolean {
    return true;
  }

  /** Whether its data is known to be spelled as `stringify` would. */
  isCanonical(): boolean {
    return false;
  }

  /** Its row with this content, or with a `number`, one of its rows. Bytes are valid until the next event. */
  rowWith(content: RowContent<string | JsonObject>, number?: number): string | Buffer {
    const [{ id }, time = 0] = [this.raw(), this.time];
    const stored = (this.plan.shortIds ? shortId(id, time) : id) + (number === undefined ? '' : `#${number}`);
    return this.plan.rowStart(stored, time) + rowEnd(withDataAsText(content));
  }

  /** Whether a parser that a rule names took its message. The fast path has run any such parser. */
  byNamedParser(): boolean {
    return (this.unparsed ? this.parsedMessage : this.parsed())?.byNamedParser === true;
  }

  parsed(): Parsed {
    this.parsedMessage ??= parseEvent(this.plan, this.raw());
    return this.parsedMessage;
  }

  working(): WorkingEvent {
    if (this.#working) return this.#working;
    const [{ id, origin, message }, parsed, timestamp] = [this.raw(), this.parsed(), this.time ?? 0];
    const { account, region, logGroup, logStream } = origin;
    const { format, level, requestId } = parsed;
    const data = dataOf(parsed);
    const messageState = initialState(data, Boolean(parsed.document?.shadowed.length), this.isStored);
    this.#working = {
      id,
      timestamp,
      account,
      region,
      logGroup,
      logStream,
      format,
      level,
      requestId,
      message,
      data,
      messageState,
      schemaErrors: undefined,
    };
    return this.#working;
  }
}

/** An event of the plain path. */
export class PlainEvent extends PendingEvent {
  readonly unparsed = undefined;
  readonly time: number | undefined;

  constructor(
    readonly event: RawEvent,
    readonly plan: Plan,
    override readonly grouping?: Grouping,
  ) {
    super();
    this.time = epochMillis(event.time);
  }

  raw(): RawEvent {
    return this.event;
  }
}
