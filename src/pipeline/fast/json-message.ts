import { MAX_DEPTH } from '../../base/limits.js';
import { LEVEL_KEYS, MAX_REQUEST_ID, REQUEST_ID_KEYS } from '../../formats/fields.js';
import { WRAPPER_KEYS } from '../../formats/formats.js';
import { type Level, levelNamed } from '../../formats/level.js';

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
}

const [TAB, SPACE, QUOTE, COMMA, MINUS, DOT, ZERO, NINE, COLON] = [9, 32, 34, 44, 45, 46, 48, 57, 58] as const;
const [OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [91, 92, 93, 123, 125] as const;
const [PLUS, LETTER_E, LETTER_N, LETTER_R, LETTER_T] = [43, 101, 110, 114, 116] as const;

/** What may come next. */
const [VALUE, VALUE_OR_CLOSE, KEY, KEY_OR_CLOSE, KEY_COLON, COMMA_OR_CLOSE, NOTHING] = [0, 1, 2, 3, 4, 5, 6] as const;

// Repeated keys are found by comparing each key's hash with those before it, which is quadratic.
const MAX_KEYS = 128;
const keyHashes = new Int32Array(MAX_KEYS * MAX_DEPTH);
/** For each open container: where its keys start in `keyHashes`, or -1 for an array. */
const containers = new Int32Array(MAX_DEPTH + 1);

const hashStep = (hash: number, byte: number) => (Math.imul(hash, 31) + byte) | 0;

interface Notable {
  name: string;
  role: 'level' | 'id' | 'wrapper';
  rank: number;
}

const NOTABLE = new Map<number, Notable>();
for (const [role, names] of [
  ['level', LEVEL_KEYS],
  ['id', REQUEST_ID_KEYS],
  ['wrapper', WRAPPER_KEYS],
] as const) {
  for (const [rank, name] of names.entries()) NOTABLE.set(Buffer.from(name).reduce(hashStep, 0), { name, role, rank });
}

const ESCAPE = /\\\\(?:\\["\\]|[/bfnrt]|u(?![dD][89a-fA-F])[\da-fA-F]{4})/y;
const isDigit = (byte: number) => byte >= ZERO && byte <= NINE;

function skipDigits(bytes: Uint8Array, start: number): number {
  let at = start;
  while (isDigit(bytes[at] ?? 0)) at++;
  return at > start ? at : -1;
}

/** The end of the number or literal that starts here, or -1. */
function endOfScalar(bytes: Uint8Array, text: string, start: number): number {
  let at = bytes[start] === MINUS ? start + 1 : start;
  if (!isDigit(bytes[at] ?? 0)) {
    if (text.startsWith('true', start) || text.startsWith('null', start)) return start + 4;
    return text.startsWith('false', start) ? start + 5 : -1;
  }
  at = bytes[at] === ZERO ? at + 1 : skipDigits(bytes, at);
  if (bytes[at] === DOT) at = skipDigits(bytes, at + 1);
  if (at < 0 || ((bytes[at] ?? 0) | 0x20) !== LETTER_E) return at;
  return skipDigits(bytes, bytes[at + 1] === PLUS || bytes[at + 1] === MINUS ? at + 2 : at + 1);
}

/**
 * Copies the message that starts with the brace at `start`. `text` is `bytes` as latin1, and `out` has room for the
 * rest of `bytes`.
 */
export function copyJsonMessage(
  bytes: Uint8Array,
  text: string,
  start: number,
  out: Uint8Array,
  outStart: number,
): Copied | undefined {
  let at = start;
  let to = outStart;
  let next: number = VALUE;
  let depth = 0;
  let keyCount = 0;
  let notable: Notable | undefined;
  let level: Level | undefined;
  let levelRank = LEVEL_KEYS.length;
  let idRank = REQUEST_ID_KEYS.length;
  let idStart = 0;
  let idEnd = 0;

  for (;;) {
    let byte = bytes[at] ?? 0;

    if (byte === BACKSLASH && bytes[at + 1] === QUOTE) {
      at += 2;
      const first = at;
      out[to++] = QUOTE;

      if (next === KEY || next === KEY_OR_CLOSE) {
        let hash = 0;
        for (byte = bytes[at] ?? 0; byte !== BACKSLASH; byte = bytes[++at] ?? 0) {
          if (byte < SPACE || byte === QUOTE) return undefined;
          out[to++] = byte;
          hash = hashStep(hash, byte);
        }
        const firstKey = containers[depth] ?? 0;
        if (bytes[at + 1] !== QUOTE || keyCount - firstKey === MAX_KEYS) return undefined;
        for (let other = firstKey; other < keyCount; other++) if (keyHashes[other] === hash) return undefined;
        keyHashes[keyCount++] = hash;
        notable = depth === 1 ? NOTABLE.get(hash) : undefined;
        if (notable && (notable.role === 'wrapper' || text.slice(first, at) !== notable.name)) return undefined;
        next = KEY_COLON;
      } else if (next === VALUE || next === VALUE_OR_CLOSE) {
        for (;;) {
          for (byte = bytes[at] ?? 0; byte !== BACKSLASH; byte = bytes[++at] ?? 0) {
            if (byte < SPACE || byte === QUOTE) return undefined;
            out[to++] = byte;
          }
          if (bytes[at + 1] === QUOTE) break;
          // An escape of the message's own: two backslashes become one. What follows `\u` is copied as any text.
          ESCAPE.lastIndex = at;
          if (notable || !ESCAPE.test(text)) return undefined;
          at += bytes[at + 2] === BACKSLASH ? 3 : 2;
          out[to++] = BACKSLASH;
          out[to++] = bytes[at++] ?? 0;
        }
        if (notable?.role === 'id' && notable.rank < idRank && at > first) {
          if (at - first > MAX_REQUEST_ID) return undefined;
          idRank = notable.rank;
          idStart = first;
          idEnd = at;
        } else if (notable?.role === 'level' && notable.rank < levelRank) {
          const named = levelNamed(text.slice(first, at));
          if (named) levelRank = notable.rank;
          level = named ?? level;
        }
        next = COMMA_OR_CLOSE;
      } else {
        return undefined;
      }
      out[to++] = QUOTE;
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
      return next === NOTHING ? { end: at + 1, outEnd: to, level, idStart, idEnd } : undefined;
    } else if (byte === SPACE || byte === BACKSLASH) {
      // White space. Line breaks go, and so does all that follows the object.
      const escaped = byte === BACKSLASH ? bytes[++at] : undefined;
      const isBreak = escaped === LETTER_N || escaped === LETTER_R;
      if (byte === BACKSLASH && !isBreak && escaped !== LETTER_T) return undefined;
      if (next !== NOTHING && !isBreak) out[to++] = byte === SPACE ? SPACE : TAB;
      at++;
      continue;
    } else {
      const end = next === VALUE || next === VALUE_OR_CLOSE ? endOfScalar(bytes, text, at) : -1;
      if (end < 0) return undefined;
      if (notable && notable.rank < (notable.role === 'id' ? idRank : levelRank)) {
        // pino's levels are two digits. What any other number means is left to the plain path.
        const named = notable.role === 'level' ? levelNamed(text.slice(at, end)) : undefined;
        if (!named) return undefined;
        levelRank = notable.rank;
        level = named;
      }
      while (at < end) out[to++] = bytes[at++] ?? 0;
      next = COMMA_OR_CLOSE;
      continue;
    }
    out[to++] = byte;
    at++;
  }
}
