import { type Constant, constant, copy, put, viewOf } from '../../base/bytes.js';
import { KIB, MAX_DEPTH } from '../../base/limits.js';
import { quote } from '../../json/stringify.js';
import { Decimal, isPlainObject, type JsonObject } from '../../json/value.js';
import { column, columnKey, LAYOUT, type RowContent } from '../../rows/layout.js';

const CAPACITY = 256 * KIB;
const FULL = CAPACITY + 1;
/** Past this, a call into Node.js copies text faster than a loop does. */
const SHORT = 48;
const [QUOTE, COMMA, COLON, BACKSLASH, OPEN_ARRAY, OPEN_OBJECT, TO_CLOSE] = [34, 44, 58, 92, 91, 123, 2];
const [REQUEST_ID, DATA, END] = [columnKey('request_id'), LAYOUT.data, LAYOUT.end].map(constant) as [
  Constant,
  Constant,
  Constant,
];

/**
 * Writes a row that rules have changed, as `rowEnd` and `stringify` would, but straight to bytes: a third of the time.
 * Each method gives where it has ended, or FULL for what is too large or no plain JSON. The plain path takes that.
 */
export class ChangedRow {
  readonly #bytes = Buffer.allocUnsafeSlow(CAPACITY + KIB);
  readonly #view = viewOf(this.#bytes);

  /** The row's start is copied from `rows`. The result is valid until the next call. */
  write(
    rows: DataView,
    start: number,
    end: number,
    kind: Constant,
    content: RowContent<string | JsonObject>,
  ): Buffer | undefined {
    const [{ requestId, promoted = '', message, data }, view] = [content, this.#view];
    let at = put(kind, view, copy(rows, start, end, view, 0));
    if (requestId !== undefined) at = this.#string(requestId, put(REQUEST_ID, view, at));
    at = this.#text(promoted + column('message', message), at);
    if (data !== undefined && at < CAPACITY) {
      at = put(DATA, view, at);
      at = typeof data === 'string' ? this.#text(data, at) : this.#value(data, at, 1);
    }
    return at < CAPACITY ? this.#bytes.subarray(0, put(END, view, at)) : undefined;
  }

  #text(text: string, at: number): number {
    if (at + 3 * text.length > CAPACITY) return FULL;
    if (text.length > SHORT) return at + this.#bytes.write(text, at);
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127) return at + this.#bytes.write(text, at);
      this.#bytes[at + index] = code;
    }
    return at + text.length;
  }

  #string(text: string, at: number): number {
    const bytes = this.#bytes;
    if (text.length > 4 * SHORT || at > CAPACITY) return this.#text(quote(text), at);
    let to = at;
    bytes[to++] = QUOTE;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code > 127 || code < 32 || code === QUOTE || code === BACKSLASH) return this.#text(quote(text), at);
      bytes[to++] = code;
    }
    bytes[to] = QUOTE;
    return to + 1;
  }

  #value(value: unknown, start: number, depth: number): number {
    if (typeof value === 'string') return this.#string(value, start);
    if (typeof value === 'number')
      return Number.isFinite(value) && !Object.is(value, -0) ? this.#text(`${value}`, start) : FULL;
    if (typeof value === 'boolean' || typeof value === 'bigint' || value === null || value instanceof Decimal)
      return this.#text(String(value), start);
    if (typeof value !== 'object' || depth > MAX_DEPTH || start > CAPACITY) return FULL;

    // Each member gets a comma in front, and the first is then made the bracket.
    const bytes = this.#bytes;
    let at = start;
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length && at < CAPACITY; index++) {
        bytes[at] = COMMA;
        at = this.#value(value[index], at + 1, depth + 1);
      }
    } else if (isPlainObject(value)) {
      for (const key in value) {
        bytes[at] = COMMA;
        at = this.#string(key, at + 1);
        if (at > CAPACITY) return FULL;
        bytes[at] = COLON;
        at = this.#value(value[key], at + 1, depth + 1);
        if (at > CAPACITY) return FULL;
      }
    } else return FULL;
    if (at >= CAPACITY) return FULL;
    const open = Array.isArray(value) ? OPEN_ARRAY : OPEN_OBJECT;
    if (at === start) at++;
    bytes[start] = open;
    bytes[at] = open + TO_CLOSE;
    return at + 1;
  }
}
