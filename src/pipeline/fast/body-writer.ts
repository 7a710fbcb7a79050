import { constant, copy, put, viewOf } from '../../base/bytes.js';
import { Latin1Window } from '../../base/latin1.js';
import { MAX_LINE, parseAutomatically } from '../../formats/formats.js';
import type { Level } from '../../formats/level.js';
import type { Parsed } from '../../formats/parser.js';
import { LAYOUT, rowBody } from '../../rows/layout.js';
import type { Plan } from '../plan.js';
import { type Copied, copyJsonMessage, type JsonScratch } from './json-message.js';
import type { FastParser } from './parsers/fast-parser.js';
import { FieldWriter } from './parsers/field-writer.js';
import { fastParserAt } from './parsers/parsers.js';
import type { RowBuffer } from './row-buffer.js';
import { TextMessage } from './text-message.js';

// Writes the body of a row, its `message` and `data`, from a message in its envelope. There are three ways, the
// quickest first: JSON is copied, a common line has a fast parser, and any other line is made a string.

const MESSAGE = constant(LAYOUT.message);
const DATA = constant(LAYOUT.data);
const [OPEN_OBJECT, CLOSE_OBJECT] = [123, 125];
/** A fast parser's `data` is at most its message and the names of its fields. */
const NAMES = 512;

export class BodyWriter {
  // What the last message was found to be.
  format = '';
  level: Level | undefined;
  /** The request id, as text or as a place in the body. */
  requestId: string | undefined;
  idStart = 0;
  idEnd = 0;
  /** Set where a parser has run. */
  parsed: Parsed | undefined;
  text: string | undefined;
  /** Set where the body is a copy of a JSON message. */
  json: Copied | undefined;
  mayHaveExponent = false;
  /** In the envelope, after the message's closing quote. */
  end = 0;
  /** In the output. */
  outEnd = 0;

  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #out: RowBuffer;
  readonly #message = new TextMessage();
  readonly #fields = new FieldWriter();
  readonly #scratch: JsonScratch;
  readonly #text: Latin1Window;
  #fastParser: FastParser | undefined;

  constructor(bytes: Buffer, out: RowBuffer, scratch: JsonScratch) {
    this.#scratch = scratch;
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#text = new Latin1Window(bytes);
    this.#out = out;
  }

  /** False if no valid message starts at `at`, or there is no room for it. */
  write(at: number, to: number, { parse }: Plan): boolean {
    this.requestId = this.parsed = this.text = this.json = undefined;
    this.idStart = this.idEnd = 0;
    const isAutomatic = parse === parseAutomatically;
    if (isAutomatic && this.#bytes[at] === OPEN_OBJECT && this.#json(at, to)) return true;

    const message = this.#message;
    if (!message.scan(this.#view, at) || !this.#out.reserve(to + 2 * (message.end - at) + NAMES)) return false;
    this.end = message.end + 1;
    const mayBeCommon = isAutomatic && message.isUsual && message.isAscii && message.end - at <= MAX_LINE;
    return (mayBeCommon && this.#commonLine(to)) || this.#otherLine(to, parse);
  }

  #json(at: number, to: number): boolean {
    const json = copyJsonMessage(this.#bytes, this.#view, at, this.#out, put(DATA, this.#out.view, to), this.#scratch);
    if (!json) return false;
    this.format = 'json';
    this.level = json.level;
    this.idStart = json.idStart;
    this.idEnd = json.idEnd;
    this.json = json;
    this.mayHaveExponent = json.longNumbers !== undefined;
    this.end = json.end;
    this.outEnd = json.outEnd;
    return true;
  }

  #copyMessage(to: number): number {
    return copy(this.#view, this.#message.start, this.end, this.#out.view, put(MESSAGE, this.#out.view, to));
  }

  #commonLine(to: number): boolean {
    const { start, end } = this.#message;
    const at = this.#text.cover(start, this.end);
    const fastParser = fastParserAt(this.#text.text, at, this.#fastParser);
    if (!fastParser) return false;
    const [fields, out] = [this.#fields, this.#out.view];
    const messageEnd = this.#copyMessage(to);
    const dataStart = put(DATA, out, messageEnd);
    fields.from = this.#view;
    fields.out = out;
    fields.at = fields.idStart = fields.idEnd = start;
    fields.to = dataStart;
    this.#fastParser = fastParser;
    const level = fastParser.write(fields, end);
    const hasJson = fastParser.mayEndInJson && fields.next === OPEN_OBJECT;
    const json = hasJson
      ? copyJsonMessage(this.#bytes, this.#view, fields.at, this.#out, dataStart, this.#scratch)
      : undefined;
    if (hasJson && !json) return false;
    this.format = fastParser.format;
    this.level = json?.level ?? level;
    this.mayHaveExponent = json?.longNumbers !== undefined;
    this.idStart = to + MESSAGE.length + fields.idStart - start;
    this.idEnd = this.idStart + fields.idEnd - fields.idStart;
    this.outEnd = json?.outEnd ?? messageEnd;
    if (fields.to === dataStart) return true;
    // In place of the first member's comma.
    out.setUint8(dataStart, OPEN_OBJECT);
    out.setUint8(fields.to, CLOSE_OBJECT);
    this.outEnd = fields.to + 1;
    return true;
  }

  #otherLine(to: number, parse: Plan['parse']): boolean {
    const message = this.#message.read(this.#bytes, this.#text);
    if (message === undefined) return false;
    const parsed = parse(message);
    const { isWholeMessage, data } = parsed;
    this.parsed = parsed;
    this.text = message;
    this.mayHaveExponent = data !== undefined;
    this.format = parsed.format;
    this.level = parsed.level;
    this.requestId = parsed.requestId;

    const isCopied = !isWholeMessage && this.#message.isUsual;
    const start = isCopied ? this.#copyMessage(to) : to;
    const rest = rowBody(isWholeMessage || isCopied ? undefined : message, data);
    if (!this.#out.reserve(start + 3 * rest.length + NAMES)) return false;
    this.outEnd = rest === '' ? start : start + this.#out.bytes.write(rest, start);
    return true;
  }
}
