import { viewOf } from '../../../base/bytes.js';
import { Latin1Window } from '../../../base/latin1.js';
import { KIB } from '../../../base/limits.js';
import { type JsonObject, member } from '../../../json/value.js';
import { fitted, type TypedColumn } from '../../../pipeline/promote.js';
import { CONTEXT_COLUMNS, columnsOf, LAYOUT, NOTE_COLUMNS, USUAL_HEAD } from '../../../rows/layout.js';
import { type Cell, type Column, TextColumn, ValueColumn } from './columns.js';
import type { PageCompression } from './pages.js';
import { elementOf } from './schema.js';

const MAX_HEAD = 8 * KIB;
const MAX_CONTEXTS = 4096;
const [NEWLINE, COMMA, LETTER_M] = [10, 44, 109];
const [ID_AT, MESSAGE_AT, DATA_AT] = [LAYOUT.id.length, LAYOUT.message.length - 1, LAYOUT.data.length];

const membersIn = (latin1: string): JsonObject =>
  columnsOf(Buffer.from(`{${latin1.slice(1)}}`, 'latin1'), true).columns;

function cellOf(columns: JsonObject, { name, type }: TypedColumn): Cell | undefined {
  const value = member(columns, name);
  return value === undefined ? undefined : fitted(value, type);
}

/** Splits lines into columns. The usual line's values are copied from its bytes, and any other line is parsed. */
export class ColumnSplitter {
  readonly columns: Column[];
  readonly #id: TextColumn;
  readonly #message: TextColumn;
  readonly #data: TextColumn;
  readonly #timestamp: ValueColumn;
  readonly #requestId: ValueColumn;
  readonly #context: ValueColumn[];
  readonly #promoted: (TypedColumn & { values: ValueColumn })[];
  readonly #contexts = new Map<string, (Cell | undefined)[]>();
  #last = {
    second: '',
    millis: 0,
    context: ',',
    values: [] as (Cell | undefined)[],
    requestId: undefined as string | undefined,
  };

  constructor(promoted: readonly TypedColumn[], compression: PageCompression) {
    this.#id = new TextColumn('id', compression);
    this.#message = new TextColumn('message', compression);
    this.#data = new TextColumn('data', compression);
    this.#timestamp = new ValueColumn(elementOf('timestamp', 'timestamp'), compression);
    this.#requestId = new ValueColumn(elementOf('request_id'), compression);
    this.#context = CONTEXT_COLUMNS.map((name) => new ValueColumn(elementOf(name), compression));
    this.#promoted = promoted.map(({ name, type }) => ({
      name,
      type,
      values: new ValueColumn(elementOf(name, type), compression),
    }));
    const own = this.#promoted.map(({ values }) => values);
    this.columns = [this.#id, this.#timestamp, ...this.#context, this.#requestId, ...own, this.#message, this.#data];
  }

  /** Returns how many lines there were. */
  add(lines: Buffer, { fast = true } = {}): number {
    const [window, view] = [new Latin1Window(lines), viewOf(lines)];
    let rows = 0;
    for (let start = 0; start < lines.length; rows++) {
      const end = lines.indexOf(NEWLINE, start) + 1 || lines.length;
      USUAL_HEAD.lastIndex = window.cover(start, Math.min(end, start + MAX_HEAD));
      const head = fast ? USUAL_HEAD.exec(window.text) : null;
      if (!head || !this.#cut(head, view, start, end)) this.#parse(lines.subarray(start, end));
      start = end;
    }
    return rows;
  }

  #cut(head: RegExpExecArray, view: DataView, start: number, end: number): boolean {
    const { 0: whole, 1: id = '', 2: second = '', 3: millis, 4: context = '', 5: requestId, 6: promoted } = head;
    let at = start + whole.length;
    if (view.getUint8(at) === COMMA && view.getUint8(at + 2) === LETTER_M) {
      at = this.#message.addString(view, at + MESSAGE_AT, end);
      if (at < 0) return false;
    } else {
      this.#message.add(undefined);
    }
    if (view.getUint8(at) === COMMA) this.#data.addBytes(view, at + DATA_AT, end - LAYOUT.end.length);
    else this.#data.add(undefined);
    this.#id.addBytes(view, start + ID_AT, start + ID_AT + id.length);

    const last = this.#last;
    if (last.second !== second) [last.second, last.millis] = [second, Date.parse(`${second}Z`)];
    if (last.context !== context) [last.context, last.values] = [context, this.#valuesOf(context)];
    this.#timestamp.add(last.millis + Number(millis));
    for (let index = 0; index < this.#context.length; index++) this.#context[index]?.add(last.values[index]);
    // A slice would keep its whole window alive.
    if (last.requestId !== requestId) last.requestId = requestId && Buffer.from(requestId).toString();
    this.#requestId.add(last.requestId);
    if (promoted) this.#addPromoted(membersIn(promoted));
    else for (const { values } of this.#promoted) values.add(undefined);
    return true;
  }

  #valuesOf(context: string): (Cell | undefined)[] {
    let values = this.#contexts.get(context);
    if (!values) {
      const columns = membersIn(context);
      values = CONTEXT_COLUMNS.map((name) => cellOf(columns, { name, type: 'string' }));
      if (this.#contexts.size === MAX_CONTEXTS) this.#contexts.clear();
      this.#contexts.set(Buffer.from(context).toString(), values);
    }
    return values;
  }

  #parse(line: Buffer): void {
    const { columns, data } = columnsOf(line, this.#promoted.length > NOTE_COLUMNS.length);
    for (const column of [this.#id, this.#message]) {
      const text = columns[column.element.name];
      column.add(typeof text === 'string' ? Buffer.from(text) : undefined);
    }
    this.#data.add(data);
    this.#timestamp.add(Date.parse(String(columns.timestamp)));
    for (const column of [...this.#context, this.#requestId]) {
      column.add(cellOf(columns, { name: column.element.name, type: 'string' }));
    }
    this.#addPromoted(columns);
  }

  #addPromoted(columns: JsonObject): void {
    for (const column of this.#promoted) column.values.add(cellOf(columns, column));
  }
}
