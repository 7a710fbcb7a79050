import { KIB, MAX_BYTES } from '../../base/limits.js';
import { Lookahead } from '../../base/lookahead.js';
import type { Damage, Piece } from './input.js';
import type { OpenFile } from './open-file.js';

// Cuts a stream into what is read at a time: a line, or a JSON value. Nothing is parsed here.

/** `cut` is a value that the next one interrupts, `unfinished` one that the input's end does, and `prefix` text before a value. */
export type SegmentKind = 'value' | 'cut' | 'unfinished' | 'line' | 'prefix';

export type Segment =
  { kind: SegmentKind; bytes: Buffer; startsLine: boolean } | { kind: 'oversize' } | { kind: 'damage'; damage: Damage };

/** Finds the first segment in a window, or returns undefined to see more of it. `final` says that there is no more. */
export type Cutter = (bytes: Buffer, final: boolean) => { kind: SegmentKind | 'gap'; length: number } | undefined;

const [NEWLINE, QUOTE, COMMA, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = [
  10, 34, 44, 91, 92, 93, 123, 125,
];
// Its quotes are not escaped, so these bytes are never inside a string: wherever they are, an envelope starts.
export const ENVELOPE_START = Buffer.from('{"messageType":"');
/** Where an object starts in a line: plain, inside one or more strings, or indented on the lines that follow. */
const JSON_IN_LINE = /\[?\s{0,80}\{\s{0,80}"|"(?:\\+"){0,3}\{(?:\s|\\+[nrt]){0,80}\\+"|\[?\{\s{0,4}$/;

export const cutLine: Cutter = (bytes, final) => {
  const length = bytes.indexOf(NEWLINE) + 1;
  return length > 0 || final ? { kind: 'line', length: length || bytes.length } : undefined;
};

const isLetter = (byte: number) => (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;

const startsEnvelope = (bytes: Buffer, at: number) =>
  bytes[at] === OPEN_OBJECT &&
  bytes[at + 2] === ENVELOPE_START[2] &&
  ENVELOPE_START.equals(bytes.subarray(at, at + ENVELOPE_START.length));

const cutValue: Cutter = (bytes, final) => {
  const unfinished = final ? { kind: 'unfinished' as const, length: bytes.length } : undefined;
  let depth = 0;
  let lines = 0;
  for (let at = 0; at < bytes.length; at++) {
    let byte = bytes[at];
    if (byte === QUOTE) {
      if (at > 1 && startsEnvelope(bytes, at - 1)) return { kind: 'cut', length: at - 1 };
      for (byte = bytes[++at]; byte !== QUOTE; byte = bytes[++at]) {
        if (byte === NEWLINE) return { kind: 'cut', length: at };
        if (byte === BACKSLASH && bytes[at + 1] !== NEWLINE) at++;
        if (at + 1 >= bytes.length) return unfinished;
      }
      // No string ends before a letter, so that quote opened the first key of another object.
      if (bytes[at - 1] === OPEN_OBJECT && isLetter(bytes[at + 1] ?? 0)) return { kind: 'cut', length: at - 1 };
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) depth--;
    // With one value a line, a line that ends too soon must not swallow those after it.
    else if (byte === NEWLINE && lines++ === 0 && bytes[at + 1] === OPEN_OBJECT && bytes[at - 1] !== OPEN_ARRAY) {
      return { kind: 'cut', length: at };
    }
    if (depth === 0) return { kind: 'value', length: at + 1 };
  }
  return unfinished;
};

export const isUsualEnvelope = (bytes: Buffer): boolean =>
  /^\{"messageType":"(?:DATA|CONTROL)_MESSAGE"/.test(bytes.toString('latin1', 0, 40));

/** The envelope that these bytes are, but for a newline after it. */
export function onlyEnvelopeIn(bytes: Buffer): Buffer | undefined {
  const envelope = bytes.at(-1) === NEWLINE ? bytes.subarray(0, -1) : bytes;
  if (!isUsualEnvelope(envelope)) return undefined;
  // With CloudWatch's ending and no other start, it is not worth a scan: the pipeline reads every byte of it anyway.
  const endsAsUsual = envelope.toString('latin1', envelope.length - 4) === '"}]}';
  if (endsAsUsual && !envelope.includes(NEWLINE) && !envelope.includes('Type":"', ENVELOPE_START.length))
    return envelope;
  const found = cutValue(envelope, true);
  return found?.kind === 'value' && found.length === envelope.length ? envelope : undefined;
}

/**
 * Cuts JSON values, back to back or in an array, from whatever text is between them. In a file that a person saved,
 * any JSON in a line of text is a value; in an archive, only an envelope is.
 */
export function valueCutter(saved: boolean): Cutter & { inArray(): boolean } {
  let arrays = 0;
  const cut: Cutter = (bytes, final) => {
    const [first = 0] = bytes;
    if (first <= 32 || (first === COMMA && (saved || arrays > 0))) return { kind: 'gap', length: 1 };
    if (first === OPEN_OBJECT || first === QUOTE) return cutValue(bytes, final);
    if (!final && bytes.length < KIB) return undefined;
    if (first === CLOSE_ARRAY ? arrays > 0 : saved && /^\[\s*[{"\]]/.test(bytes.toString('latin1', 0, KIB))) {
      arrays += first === OPEN_ARRAY ? 1 : -1;
      return { kind: 'gap', length: 1 };
    }
    // A file that was joined from several may have the byte-order mark of each.
    if (first === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return { kind: 'gap', length: 3 };

    const line = cutLine(bytes, final);
    const text = bytes.subarray(0, line?.length);
    const value = saved ? text.toString('latin1', 0, 4 * KIB).search(JSON_IN_LINE) : text.indexOf(ENVELOPE_START);
    return value > 0 ? { kind: 'prefix', length: value } : line;
  };
  return Object.assign(cut, { inArray: () => arrays > 0 });
}

/** So much of an object that has several lines is looked at for its end. */
const MAX_PRINTED_OBJECT = 64 * KIB;

/** Cuts lines, and JSON objects whether or not newlines part them. With `inArray`, the array's punctuation is left out. */
export const objectCutter =
  (inArray = false): Cutter =>
  (bytes, final) => {
    const start = bytes.toString('latin1', 0, 80);
    if (inArray && /^[\s,[\]]/.test(start)) return { kind: 'gap', length: 1 };
    if (!/^[ \t]*\{\s*"/.test(start)) return final || start.length === 80 ? cutLine(bytes, final) : undefined;
    const indent = start.indexOf('{');
    const near = bytes.subarray(indent, MAX_PRINTED_OBJECT);
    const isBounded = bytes.length > MAX_PRINTED_OBJECT && near.includes(NEWLINE);
    const value = cutValue(isBounded ? near : bytes.subarray(indent), final || isBounded);
    if (value?.kind !== 'value') return value && cutLine(bytes, final);
    const length = indent + value.length;
    if (!final && bytes.length < length + 8) return undefined;
    const standsAlone = inArray || /^(?:[\r\n]|\s*\{|$)/.test(bytes.toString('latin1', length, length + 8));
    return standsAlone ? { kind: 'line', length } : cutLine(bytes, final);
  };

/** The segments in the first bytes of a file, each with the bytes after it. The last may be cut off. */
export function* firstSegments({ content }: OpenFile, cut: Cutter) {
  for (let rest = content.bytes.subarray(0, 64 * KIB); rest.length > 0; ) {
    const { kind, length } = cut(rest, true) ?? { kind: 'gap', length: rest.length };
    const bytes = rest.subarray(0, length);
    rest = rest.subarray(length);
    if (kind !== 'gap') yield { kind, bytes, rest };
  }
}

/** Drops the rest of a segment that is past the limit: up to the next line or envelope, or the member's end. */
async function skipOversize(input: Lookahead<Damage>, { wasCompressed, skip }: OpenFile): Promise<void> {
  if (wasCompressed) skip.request();
  input.take(input.bytes.length - ENVELOPE_START.length);
  for (;;) {
    await input.fill(64 * KIB);
    const ends = [input.bytes.indexOf(NEWLINE), input.bytes.indexOf(ENVELOPE_START)].filter((at) => at >= 0);
    if (ends.length > 0 || input.ended) {
      const isMemberSkipped = wasCompressed && !skip.take() && input.ended;
      input.take(isMemberSkipped ? input.bytes.length : Math.min(...ends, input.bytes.length));
      return;
    }
    input.take(input.bytes.length - ENVELOPE_START.length);
  }
}

export async function* segmentsOf(pieces: AsyncIterable<Piece>, cut: Cutter, file: OpenFile): AsyncGenerator<Segment> {
  const input = new Lookahead(pieces);
  for (let startsLine = true; ; ) {
    const found = input.bytes.length > 0 ? cut(input.bytes, input.ended) : undefined;
    if (found) {
      const bytes = input.take(found.length);
      if (found.kind !== 'gap') yield { kind: found.kind, bytes, startsLine };
      startsLine = bytes.at(-1) === NEWLINE || (startsLine && found.kind === 'gap');
    } else if (input.bytes.length > MAX_BYTES) {
      await skipOversize(input, file);
      const damage = input.bytes.length === 0 ? input.takeOther() : undefined;
      yield damage ? { kind: 'damage', damage } : { kind: 'oversize' };
    } else if (!input.ended) {
      // A segment is scanned again from its start each time, so the window doubles.
      await input.fill(Math.min(input.bytes.length * 2, MAX_BYTES) + 1);
    } else {
      const damage = input.takeOther();
      if (!damage) return;
      yield { kind: 'damage', damage };
    }
  }
}
