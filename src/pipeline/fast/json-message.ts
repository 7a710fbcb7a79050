import { MAX_DEPTH, MAX_VALUES } from '../../base/limits.js';
import { LEVEL_KEYS, MAX_REQUEST_ID, REQUEST_ID_KEYS } from '../../formats/fields.js';
import { WRAPPER_KEYS } from '../../formats/formats.js';
import { LEVELS, type Level, levelNamed } from '../../formats/level.js';
import { viewOf } from './row-buffer.js';

// One pass over a JSON message while it is still escaped inside its envelope: it takes the escaping off, checks the
// JSON, and copies it to the row. It only ever says yes to what `readDocument` would take unchanged. For anything
// rare (a repeated key, a surrogate's escape, a wrapper's key) it gives up, and the plain parsers decide.

export interface Copied {
  /** In the envelope, just after the message's closing quote. */
  end: number;
  /** In the output, just after the JSON. */
  outEnd: number;
  level: Level | undefined;
  /** Where the request id is in the envelope, without its quotes. Equal when there is none. */
  idStart: number;
  idEnd: number;
  /** Whether the copy is the whole message, with no white space taken out. */
  verbatim: boolean;
  /** Whether a double holds each of its numbers. */
  exact: boolean;
}

const [TAB, SPACE, QUOTE, COMMA, COLON, BACKSLASH] = [9, 32, 34, 44, 58, 92] as const;
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 93, 123, 125] as const;
const [PLUS, MINUS, DOT, ZERO, LETTER_E, LETTER_N, LETTER_R, LETTER_T] = [43, 45, 46, 48, 101, 110, 114, 116] as const;

/** What may come next. */
const [VALUE, VALUE_OR_CLOSE, KEY, KEY_OR_CLOSE, KEY_COLON, COMMA_OR_CLOSE, NOTHING] = [0, 1, 2, 3, 4, 5, 6] as const;

// Repeated keys are found by comparing each key's hash with those before it, which is quadratic.
const MAX_KEYS = 128;
const keyHashes = new Int32Array(MAX_KEYS * MAX_DEPTH);
/** For each open container: where its keys start in `keyHashes`, or -1 for an array. */
const containers = new Int32Array(MAX_DEPTH + 1);

/** How many bytes of a word come before its first backslash, quote or control character: 4 if it has none. */
function plainBytesIn(word: number): number {
  const backslashes = word ^ 0x5c5c5c5c;
  const quotes = word ^ 0x22222222;
  const special = ((backslashes - 0x01010101) | (quotes - 0x01010101) | (word - 0x20202020)) & ~word & 0x80808080;
  return special === 0 ? 4 : (31 - Math.clz32(special & -special)) >> 3;
}

/** The hash of what `copyPlain` has last copied. */
let hash = 0;

/** Copies up to the next special byte, a word at a time, and returns its place; or `last`, if there is none before. */
function copyPlain(bytes: DataView, start: number, last: number, out: DataView, to: number): number {
  let sum = 0;
  for (let at = start; at <= last; at += 4) {
    const word = bytes.getInt32(at, true);
    out.setInt32(to + at - start, word, true);
    const plain = plainBytesIn(word);
    if (plain < 4) {
      hash = Math.imul(sum ^ (word & ((1 << (plain * 8)) - 1)), 0x9e3779b1) >> 2;
      return at + plain;
    }
    sum = Math.imul(sum ^ word, 0x9e3779b1);
    sum ^= sum >>> 15;
  }
  return last;
}

/** Words by their hash, so that one can be recognised in the envelope without making a string of it. */
function wordTable<Meaning>(entries: (readonly [string, Meaning])[]) {
  const table = new Map<number, { word: string; meaning: Meaning }>();
  for (const [word, meaning] of entries) {
    const view = viewOf(Buffer.from(`${word}"   `));
    copyPlain(view, 0, word.length, view, 0);
    table.set(hash, { word, meaning });
  }
  /** Looks up what `copyPlain` has just copied. */
  return (bytes: DataView, start: number, end: number): Meaning | undefined => {
    const known = table.get(hash);
    if (known?.word.length !== end - start) return undefined;
    for (let at = start; at < end; at++) if (bytes.getUint8(at) !== known.word.charCodeAt(at - start)) return undefined;
    return known.meaning;
  };
}

/** The top-level keys that matter. Of those in one role, the lowest rank wins. */
const ranked = (role: 'level' | 'id' | 'wrapper', keys: string[]) =>
  keys.map((key, rank) => [key, { role, rank }] as const);
const notableKey = wordTable([
  ...ranked('level', LEVEL_KEYS),
  ...ranked('id', REQUEST_ID_KEYS),
  ...ranked('wrapper', WRAPPER_KEYS),
]);
const usualLevel = wordTable(
  LEVELS.flatMap((level) => [[level, level] as const, [level.toUpperCase(), level] as const]),
);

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

/** Copies the message that starts with the brace at `start`. `view` is of `bytes`, and `out` has room for the rest of them. */
export function copyJsonMessage(
  bytes: Buffer,
  view: DataView,
  start: number,
  out: DataView,
  outStart: number,
): Copied | undefined {
  const found: Copied = { end: 0, outEnd: 0, level: undefined, idStart: 0, idEnd: 0, verbatim: true, exact: true };
  // A longer message could have more values than the plain path takes.
  const last = Math.min(bytes.length - 4, start + 2 * MAX_VALUES);
  let at = start;
  let to = outStart;
  let next: number = VALUE;
  let depth = 0;
  let keyCount = 0;
  let notable: ReturnType<typeof notableKey>;
  let levelRank = LEVEL_KEYS.length;
  let idRank = REQUEST_ID_KEYS.length;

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
        if (isKey || notable || !isEscape(bytes, at)) return undefined;
        at += view.getUint8(at + 2) === BACKSLASH ? 3 : 2;
        out.setUint8(to++, BACKSLASH);
        out.setUint8(to++, view.getUint8(at++));
      }

      if (isKey) {
        const firstKey = containers[depth] ?? 0;
        if (keyCount - firstKey === MAX_KEYS) return undefined;
        for (let other = firstKey; other < keyCount; other++) if (keyHashes[other] === hash) return undefined;
        keyHashes[keyCount++] = hash;
        notable = depth === 1 ? notableKey(view, first, at) : undefined;
        if (notable?.role === 'wrapper') return undefined;
      } else if (notable?.role === 'id' && notable.rank < idRank && at > first) {
        if (at - first > MAX_REQUEST_ID) return undefined;
        idRank = notable.rank;
        found.idStart = first;
        found.idEnd = at;
      } else if (notable?.role === 'level' && notable.rank < levelRank) {
        const named = usualLevel(view, first, at) ?? levelNamed(bytes.toString('utf8', first, at));
        if (named) levelRank = notable.rank;
        found.level = named ?? found.level;
      }
      next = isKey ? KEY_COLON : COMMA_OR_CLOSE;
      out.setUint8(to++, QUOTE);
      at += 2;
      continue;
    }

    if (byte === COLON) {
      if (next !== KEY_COLON) return undefined;
      next = VALUE;
    } else if (byte === COMMA) {
      if (next !== COMMA_OR_CLOSE) return undefined;
      next = containers[depth] === -1 ? VALUE : KEY;
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if ((next !== VALUE && next !== VALUE_OR_CLOSE) || depth === MAX_DEPTH) return undefined;
      containers[++depth] = byte === OPEN_OBJECT ? keyCount : -1;
      next = byte === OPEN_OBJECT ? KEY_OR_CLOSE : VALUE_OR_CLOSE;
      notable = undefined;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      const firstKey = containers[depth] ?? 0;
      const mayClose = next === COMMA_OR_CLOSE || next === KEY_OR_CLOSE || next === VALUE_OR_CLOSE;
      if (!mayClose || (firstKey === -1) !== (byte === CLOSE_ARRAY)) return undefined;
      if (firstKey !== -1) keyCount = firstKey;
      next = --depth === 0 ? NOTHING : COMMA_OR_CLOSE;
    } else if (byte === QUOTE) {
      found.end = at + 1;
      found.outEnd = to;
      return next === NOTHING ? found : undefined;
    } else if (byte === SPACE || byte === BACKSLASH) {
      // White space. Line breaks go, and so does all that follows the object.
      const escaped = byte === BACKSLASH ? view.getUint8(++at) : undefined;
      const isBreak = escaped === LETTER_N || escaped === LETTER_R;
      if (byte === BACKSLASH && !isBreak && escaped !== LETTER_T) return undefined;
      if (next === NOTHING || isBreak) found.verbatim = false;
      else out.setUint8(to++, byte === SPACE ? SPACE : TAB);
      at++;
      continue;
    } else {
      const end = next === VALUE || next === VALUE_OR_CLOSE ? endOfScalar(bytes, at) : -1;
      if (end < 0) return undefined;
      if (notable && notable.rank < (notable.role === 'id' ? idRank : levelRank)) {
        // pino's levels are two digits. What any other number means is left to the plain path.
        found.level = notable.role === 'level' ? levelNamed(bytes.toString('latin1', at, end)) : undefined;
        if (!found.level) return undefined;
        levelRank = notable.rank;
      }
      const isNumber = byte < COLON;
      if (end - at > MAX_EXACT_DIGITS) found.exact = false;
      for (; at < end; at++) {
        const character = view.getUint8(at);
        if (isNumber && (character | 0x20) === LETTER_E) found.exact = false;
        out.setUint8(to++, character);
      }
      next = COMMA_OR_CLOSE;
      continue;
    }
    out.setUint8(to++, byte);
    at++;
  }
  return undefined;
}
