import { dataOf, type Parsed } from '../formats/parser.js';
import { stringify } from '../json/stringify.js';
import type { Plan } from '../pipeline/plan.js';
import { StoredEvent } from '../pipeline/stored-event.js';
import type { RowHead } from '../rows/layout.js';

/** A stored row, whose message a rule's parser may read again. */
export class RewrittenEvent extends StoredEvent {
  /** The row's bytes say nothing of what a parser will find. */
  override readonly unparsed: this | undefined;
  #reparsed: Parsed | undefined;

  constructor(line: Buffer, head: RowHead, plan: Plan) {
    super(line, head, plan);
    this.unparsed = plan.parser ? undefined : this;
  }

  override byNamedParser(): boolean {
    return this.parsed() !== super.parsed();
  }

  override parsed(): Parsed {
    this.#reparsed ??= this.#parse(super.parsed());
    return this.#reparsed;
  }

  /** A row that the parser does not take stays as it is. The usual parsers get only those that were text. */
  #parse(stored: Parsed): Parsed {
    const { message } = this.row();
    const parsed = this.plan.parser && message !== undefined ? this.plan.parse(message) : undefined;
    const wasText = stored.format === 'text';
    if (!parsed || !(parsed.byNamedParser || (wasText && parsed.format !== 'text'))) return stored;
    const columns = { level: parsed.level ?? stored.level, requestId: parsed.requestId ?? stored.requestId };
    if (!wasText || !stored.document) return { ...parsed, ...columns };
    // These fields are from steps, since text has none of its own.
    const value = { ...dataOf(parsed), ...stored.document.value };
    const text = stringify(value);
    return { ...parsed, ...columns, data: text, document: { value, text, shadowed: [] }, isWholeMessage: false };
  }
}
