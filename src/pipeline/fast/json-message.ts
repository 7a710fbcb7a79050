import { copyPlain } from '../../base/bytes.js';
import { MAX_DEPTH, MAX_VALUES } from '../../base/limits.js';
import { hashBytes } from './byte-scan.js';
import { type LevelAndRequestId, NotableKeys } from './notable-keys.js';
import type { RowBuffer } from './row-buffer.js';

// One pass over a JSON message while it is still escaped inside its envelope: it takes the escaping off, checks the
// JSON, and copies it to the row. It takes only what `readDocument` would take unchanged. For anything
// rare (a repeated key, a surrogate's escape, a wrapper's key) it gives up, and the plain parsers decide.

export interface Copied extends LevelAndRequestId {
  /** In the envelope, just after the message's closing quote. */
  end: number;
  /** In the output, just after the JSON. */
  outEnd: number;
  /** Where each number that a double may not hold starts and ends in the JSON, if there is any. */
  longNumbers: number[] | undefined;
  /** Whether the copy is the whole message, with all its white space. */
  whole: boolean;
  hasSpaces: boolean;
  /** Whether `stringify` would write its numbers and escapes the same, and keep its keys in their order. */
  isCanonical: boolean;
}

const [TAB, SPACE, QUOTE, COMMA, COLON, BACKSLASH] = [9, 32, 34, 44, 58, 92] as const;
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125] as const;
const [PLUS, MINUS, DOT, ZERO, LETTER_E, LETTER_N, LETTER_R, LETTER_T] = [43, 45, 46, 48, 101, 110, 114, 116] as const;

/** What may come next. */
const [VALUE, VALUE_OR_CLOSE, KEY, KEY_OR_CLOSE, KEY_COLON, COMMA_OR_CLOSE, NOTHING] = [0, 1, 2, 3, 4, 5, 6] as const;

// Repeated keys are found by comparing each key's hash with those before it, which is quadratic.
const MAX_KEYS = 128;
/** What a copy works with. It is used again for each message, since making it would cost more than the copy. */
export class JsonScratch {
  readonly keyHashes = new Int32Array(MAX_KEYS * MAX_DEPTH);
  /** For each open container: where its keys start in `keyHashes`, or -1 for an array. */
  readonly containers = new Int32Array(MAX_DEPTH + 1);
  readonly notableKeys = new NotableKeys();
}

const ESCAPE = /^\\\\(?:\\["\\]|[/bfnrt]|u(?![dD][89a-fA-F])[\da-fA-F]{4})/;
const SIMPLE_ESCAPES: number[] = [LETTER_N, LETTER_R, LETTER_T];

/** Whether a valid escape of the message's own starts here, and none of a surrogate. */
function isEscape(bytes: Buffer, at: number): boolean {
  const [second, third = 0, fourth] = [bytes[at + 1], bytes[at + 2], bytes[at + 3]];
  const usual = third === BACKSLASH ? fourth === QUOTE : SIMPLE_ESCAPES.includes(third);
  return (second === BACKSLASH && usual) || ESCAPE.test(bytes.toString('latin1', at, at + 7));
}

const MAX_EXACT_DIGITS = 15;
const [TRUE, NULL, FALS] = ['true', 'null', 'fals'].map((word) => Buffer.from(word).readInt32LE());

function skipDigits(bytes: Buffer, start: number): number {
  let at = start;
  while (((bytes[at] ?? 0) ^ ZERO) < 10) at++;
  return at > start ? at : -1;
}

/** The end of the number or literal that starts here, or -1. */
function endOfScalar(bytes: Buffer, start: number): number {
  const digits = bytes[start] === MINUS ? start + 1 : start;
  let at = bytes[digits] === ZERO ? digits + 1 : skipDigits(bytes, digits);
  if (at < 0) {
    const word = bytes.readInt32LE(start);
    if (word === TRUE || word === NULL) return start + 4;
    return word === FALS && bytes[start + 4] === LETTER_E ? start + 5 : -1;
  }
  if (bytes[at] === DOT) at = skipDigits(bytes, at + 1);
  if (at < 0 || ((bytes[at] ?? 0) | 0x20) !== LETTER_E) return at;
  return skipDigits(bytes, bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? at + 2 : at + 1);
}

const [FOUR_ZEROS, SLASH, LETTER_U] = [0x30303030, 47, 117];

/** JavaScript writes no zero at the end, and a small fraction with an exponent. */
const isShortestFraction = (bytes: Buffer, dot: number, end: number) =>
  bytes[end - 1] !== ZERO && (end - dot < 6 || bytes.readInt32LE(dot + 1) !== FOUR_ZEROS);

/** Copies the message that starts with the brace at `start`. `view` is of `bytes`, and `out` has room for the rest of them. */
export function copyJsonMessage(
  bytes: Buffer,
  view: DataView,
  start: number,
  { view: out, bytes: output }: RowBuffer,
  outStart: number,
  { keyHashes, containers, notableKeys }: JsonScratch,
): Copied | undefined {
  const found: Copied = {
    end: 0,
    outEnd: 0,
    level: undefined,
    idStart: 0,
    idEnd: 0,
    longNumbers: undefined,
    whole: true,
    hasSpaces: false,
    isCanonical: true,
  };
  // A longer message could have more values than the plain path takes.
  const last = Math.min(bytes.length - 4, start + 2 * MAX_VALUES);
  let at = start;
  let to = outStart;
  let next: number = VALUE;
  let depth = 0;
  let keyCount = 0;
  notableKeys.reset();

  while (at <= last) {
    const byte = view.getUint8(at);

    if (byte === BACKSLASH && view.getUint8(at + 1) === QUOTE) {
      const isKey = next === KEY || next === KEY_OR_CLOSE;
      if (!isKey && next !== VALUE && next !== VALUE_OR_CLOSE) return undefined;
      out.setUint8(to++, QUOTE);
      at += 2;
      const first = at;
      for (;;) {
        const end = copyPlain(view, at, last, out, to);
        to += end - at;
        at = end;
        if (at >= last || view.getUint8(at) !== BACKSLASH) return undefined;
        if (view.getUint8(at + 1) === QUOTE) break;
        // An escape of the message's own: two backslashes become one. What follows `\u` is copied as any text.
        if (isKey || !isEscape(bytes, at)) return undefined;
        at += view.getUint8(at + 2) === BACKSLASH ? 3 : 2;
        if (view.getUint8(at) === LETTER_U || view.getUint8(at) === SLASH) found.isCanonical = false;
        out.setUint8(to++, BACKSLASH);
        out.setUint8(to++, view.getUint8(at++));
      }

      if (isKey) {
        const firstKey = containers[depth] ?? 0;
        if (keyCount - firstKey === MAX_KEYS) return undefined;
        const hash = hashBytes(view, first, at);
        for (let other = firstKey; other < keyCount; other++) if (keyHashes[other] === hash) return undefined;
        keyHashes[keyCount++] = hash;
        if ((view.getUint8(first) ^ ZERO) < 10) found.isCanonical = false;
        if (depth === 1) notableKeys.key(view, first, at, hash);
      }
      next = isKey ? KEY_COLON : COMMA_OR_CLOSE;
      out.setUint8(to++, QUOTE);
      at += 2;
      continue;
    }

    if (byte === COLON) {
      if (next !== KEY_COLON) return undefined;
      next = VALUE;
      if (depth === 1) notableKeys.startValue(to + 1);
    } else if (byte === COMMA) {
      if (next !== COMMA_OR_CLOSE) return undefined;
      next = containers[depth] === -1 ? VALUE : KEY;
      if (depth === 1) notableKeys.endValue(to);
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if ((next !== VALUE && next !== VALUE_OR_CLOSE) || depth === MAX_DEPTH) return undefined;
      containers[++depth] = byte === OPEN_OBJECT ? keyCount : -1;
      next = byte === OPEN_OBJECT ? KEY_OR_CLOSE : VALUE_OR_CLOSE;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      const firstKey = containers[depth] ?? 0;
      const mayClose = next === COMMA_OR_CLOSE || next === KEY_OR_CLOSE || next === VALUE_OR_CLOSE;
      if (!mayClose || (firstKey === -1) !== (byte === CLOSE_ARRAY)) return undefined;
      if (firstKey !== -1) keyCount = firstKey;
      if (depth === 1) notableKeys.endValue(to);
      next = --depth === 0 ? NOTHING : COMMA_OR_CLOSE;
    } else if (byte === QUOTE) {
      found.end = at + 1;
      found.outEnd = to;
      return next === NOTHING && notableKeys.read(output, found) ? found : undefined;
    } else if (byte === SPACE || byte === BACKSLASH) {
      // White space. Line breaks go, and so does all that follows the object.
      const escaped = byte === BACKSLASH ? view.getUint8(++at) : undefined;
      const isBreak = escaped === LETTER_N || escaped === LETTER_R;
      if (byte === BACKSLASH && !isBreak && escaped !== LETTER_T) return undefined;
      if (next !== NOTHING && !isBreak) out.setUint8(to++, byte === SPACE ? SPACE : TAB);
      else found.whole = false;
      found.hasSpaces = true;
      at++;
      continue;
    } else {
      const end = next === VALUE || next === VALUE_OR_CLOSE ? endOfScalar(bytes, at) : -1;
      if (end < 0) return undefined;
      const isNumber = byte < COLON;
      const offset = to - outStart;
      let isLong = end - at > MAX_EXACT_DIGITS;
      for (; at < end; at++) {
        const character = view.getUint8(at);
        if (isNumber && (character | 0x20) === LETTER_E) [isLong, found.isCanonical] = [true, false];
        if (character === DOT && !isShortestFraction(bytes, at, end)) found.isCanonical = false;
        out.setUint8(to++, character);
      }
      if (isLong) found.longNumbers ??= [];
      if (isLong) found.longNumbers?.push(offset, to - outStart);
      next = COMMA_OR_CLOSE;
      continue;
    }
    out.setUint8(to++, byte);
    at++;
  }
  return undefined;
}
