import { copy, plainBytesIn, viewOf } from '../base/bytes.js';
import { KIB, MAX_DEPTH } from '../base/limits.js';
import { parseJson } from './parse.js';
import type { Segment } from './path.js';
import { stringify } from './stringify.js';
import { isOrdinary, type Json } from './value.js';

// Edits of fixed paths, made in the bytes of a JSON object, which spares building, copying and writing its objects.
// The bytes must be as `stringify` writes them, but for white space. They then end up as it would write the edited
// object. Whatever is unusual is refused, and left to the steps.

const [TAB, SPACE, QUOTE, COMMA, OPEN_OBJECT] = [9, 32, 34, 44, 123];
/** `[` and `]` with this bit set are `{` and `}`. */
const [CURLY, CLOSE_OBJECT] = [0x20, 125];
const CAPACITY = 128 * KIB;

export interface FixedPath {
  top: string;
  /** Each key as it is written, with its quotes and colon. */
  keys: Buffer[];
}

/** A member to keep: whole, or what is `below` it. */
interface KeptKey {
  key: Buffer;
  below: KeptKey[] | undefined;
}

export function keptKeys(paths: Buffer[][]): KeptKey[] {
  const firsts = new Map(paths.flatMap((keys) => keys.slice(0, 1)).map((key) => [String(key), key]));
  return Array.from(firsts.values(), (key) => {
    const rests = paths.filter(([first]) => first?.equals(key)).map((keys) => keys.slice(1));
    return { key, below: rests.some(({ length }) => length === 0) ? undefined : keptKeys(rests) };
  });
}

export type Splice = {
  touchesColumns?: boolean;
} /** Replaces the value if there is one. Without `value`, it removes it. */ & (
  | { kind: 'replace'; at: FixedPath; value?: Buffer }
  | { kind: 'set' | 'default'; at: FixedPath; value: Buffer }
  | { kind: 'move'; at: FixedPath; to: FixedPath }
  | { kind: 'change'; at: FixedPath; change(value: Json): Json }
  /** Removes all but these. */
  | { kind: 'keep'; kept: KeptKey[] }
);

/** Undefined for a wildcard, for what may be an index, and for a key that JSON escapes. */
export function fixedPath(segments: readonly Segment[]): FixedPath | undefined {
  const keys = segments.filter((key) => typeof key === 'string').filter((key) => /^(?!\d)[ !#-[\]-~]+$/.test(key));
  const [top] = keys;
  if (top === undefined || keys.length < segments.length) return undefined;
  return { top, keys: keys.map((key) => Buffer.from(`"${key}":`)) };
}

/** The bytes of a value that is to be put at a path, if JSON.parse would read them exactly. */
export function fixedValue(value: Json, { keys }: FixedPath): Buffer | undefined {
  if (!isOrdinary(value, keys.length + 1)) return undefined;
  const text = stringify(value);
  return text === JSON.stringify(value) ? Buffer.from(text) : undefined;
}

/** A line that ends in a JSON object and a few more bytes. It is used again for each line. */
export class SplicedLine {
  readonly bytes = Buffer.allocUnsafe(CAPACITY + 8);
  readonly view = viewOf(this.bytes);
  length = 0;
  loadedLength = 0;
  readonly #moved = Buffer.allocUnsafe(CAPACITY);
  readonly #movedView = viewOf(this.#moved);
  /** Where the object has its braces and the commas between its members. */
  #root: number[] = [];

  get root(): number[] {
    return this.#root;
  }

  get objectStart(): number {
    return this.#root[0] ?? 0;
  }

  /** False if the line is too long. */
  load(from: Buffer, start: number, objectStart: number, end: number, hasSpaces = true): boolean {
    if (end - start > CAPACITY / 2) return false;
    this.length = from.copy(this.bytes, 0, start, end);
    if (hasSpaces) this.#removeSpaces(objectStart - start);
    this.loadedLength = this.length;
    this.#root = this.#boundsAt(objectStart - start);
    return true;
  }

  /** Whether it has changed anything. Undefined if it refuses, and the line is then of no use. */
  apply(splice: Splice): boolean | undefined {
    if (splice.kind === 'keep') return this.#keep(splice.kept);
    const { keys } = splice.at;
    if (splice.kind === 'set' || splice.kind === 'default') {
      return this.#put(keys, splice.value, splice.value.length, splice.kind === 'set');
    }
    const { bounds, index, depth } = this.#find(keys);
    if (index < 0 || depth < keys.length - 1) return false;
    const [before, end] = [bounds[index] ?? 0, bounds[index + 1] ?? 0];
    const start = before + 1 + (keys[depth]?.length ?? 0);
    if (splice.kind === 'replace' && splice.value)
      return this.#overwrite(start, end, splice.value, splice.value.length);

    if (splice.kind === 'change') return this.#change(start, end, splice.change);

    if (splice.kind === 'move') for (let at = start; at < end; at++) this.#moved[at - start] = this.bytes[at] ?? 0;
    // With the comma before it, or if it is the first, with any comma after it.
    if (index > 0) this.resize(before, end, 0);
    else this.resize(before + 1, bounds.length > 2 ? end + 1 : end, 0);
    if (splice.kind !== 'move') return true;
    const mayGetTooDeep = splice.to.keys.length > keys.length && splice.to.keys.length + (end - start) / 2 >= MAX_DEPTH;
    return mayGetTooDeep ? undefined : this.#put(splice.to.keys, this.#moved, end - start, true);
  }

  #change(start: number, end: number, change: (value: Json) => Json): boolean | undefined {
    const before = this.bytes.toString('utf8', start, end);
    try {
      const after = stringify(change(/^-?\d{1,15}$/.test(before) ? Number(before) : (parseJson(before) as Json)));
      return (
        after !== before &&
        (after.length * 3 > CAPACITY ? undefined : this.#overwrite(start, end, this.#moved, this.#moved.write(after)))
      );
    } catch {
      // The step itself runs, and says what is wrong.
      return undefined;
    }
  }

  #keep(kept: KeptKey[]): boolean {
    const [start, end] = [this.objectStart, (this.#root.at(-1) ?? 0) + 1];
    const root: number[] = [];
    const length = this.#kept(this.#root, kept, 0, root) || this.#moved.write('{}');
    this.#overwrite(start, end, this.#moved, length);
    this.#root = root.length > 0 ? [...root, length - 1].map((bound) => start + bound) : [start, start + 1];
    return length < end - start;
  }

  /** Writes what an object has of these keys, and gives where that ends: at `start` if it has none. */
  #kept(bounds: number[], kept: KeptKey[], start: number, written?: number[]): number {
    const [bytes, out] = [this.bytes, this.#moved];
    let to = start;
    for (let index = 1; index < bounds.length; index++) {
      const from = bounds[index - 1] ?? 0;
      for (const { key, below } of kept) {
        if (!this.#startsWith(key, from + 1)) continue;
        const value = from + 1 + key.length;
        const copied = copy(this.view, from, below ? value : (bounds[index] ?? 0), this.#movedView, to);
        out[to] = to === start ? OPEN_OBJECT : COMMA;
        const end = below && bytes[value] === OPEN_OBJECT ? this.#kept(this.#boundsAt(value), below, copied) : copied;
        if (below && end === copied) break;
        written?.push(to);
        to = end;
        break;
      }
    }
    if (to > start) out[to++] = CLOSE_OBJECT;
    return to;
  }

  #startsWith(key: Buffer, start: number): boolean {
    let same = 0;
    while (same < key.length && this.bytes[start + same] === key[same]) same++;
    return same === key.length;
  }

  #put(keys: Buffer[], value: Buffer, length: number, replaces: boolean): boolean | undefined {
    const { bounds, index, depth } = this.#find(keys);
    if (index >= 0) {
      // What is on the way is no object.
      if (depth < keys.length - 1) return undefined;
      const start = (bounds[index] ?? 0) + 1 + (keys[depth]?.length ?? 0);
      return replaces && this.#overwrite(start, bounds[index + 1] ?? 0, value, length);
    }
    const close = bounds[bounds.length - 1] ?? 0;
    const isEmpty = close === (bounds[0] ?? 0) + 1;
    let size = length + (isEmpty ? -2 : -1);
    for (let level = depth; level < keys.length; level++) size += (keys[level]?.length ?? 0) + 2;
    if (!this.resize(close, close, size)) return undefined;

    let to = close;
    if (!isEmpty) this.bytes[to++] = COMMA;
    if (!isEmpty && depth === 0) {
      bounds[bounds.length - 1] = close;
      bounds.push(close + size);
    }
    for (let level = depth; level < keys.length; level++) {
      if (level > depth) this.bytes[to++] = OPEN_OBJECT;
      const key = keys[level] as Buffer;
      to = this.#write(key, key.length, to);
    }
    for (to = this.#write(value, length, to); to < close + size; to++) this.bytes[to] = CLOSE_OBJECT;
    return true;
  }

  #overwrite(start: number, end: number, value: Buffer, length: number): true | undefined {
    if (!this.resize(start, end, length)) return undefined;
    this.#write(value, length, start);
    return true;
  }

  #write(from: Buffer, length: number, to: number): number {
    if (length > 64) from.copy(this.bytes, to, 0, length);
    else for (let at = 0; at < length; at++) this.bytes[to + at] = from[at] ?? 0;
    return to + length;
  }

  /** Makes the bytes from `start` to `end` so many. False if there is no room. */
  resize(start: number, end: number, size: number): boolean {
    const growth = size - (end - start);
    if (this.length + growth > CAPACITY) return false;
    this.bytes.copyWithin(end + growth, end, this.length);
    this.length += growth;
    const root = this.#root;
    let kept = 0;
    for (const bound of root) if (bound < start || bound >= end) root[kept++] = bound < start ? bound : bound + growth;
    if (kept < root.length) root.pop();
    return true;
  }

  /** Follows keys as far as they lead: to the object that has or lacks the key at `depth`, and that member's index. */
  #find(keys: Buffer[]): { bounds: number[]; index: number; depth: number } {
    for (let bounds = this.#root, depth = 0; ; depth++) {
      const key = keys[depth] as Buffer;
      const index = this.#indexOf(key, bounds);
      const value = (bounds[index] ?? 0) + 1 + key.length;
      if (index < 0 || depth === keys.length - 1 || this.bytes[value] !== OPEN_OBJECT) return { bounds, index, depth };
      bounds = this.#boundsAt(value);
    }
  }

  #indexOf(key: Buffer, bounds: number[]): number {
    for (let index = 0; index < bounds.length - 1; index++)
      if (this.#startsWith(key, (bounds[index] ?? 0) + 1)) return index;
    return -1;
  }

  #boundsAt(open: number): number[] {
    const { bytes } = this;
    const bounds = [open];
    for (let at = open + 1, depth = 1; depth > 0; at++) {
      const byte = bytes[at] ?? 0;
      if (byte === QUOTE) at = this.#closingQuote(at + 1);
      else if ((byte | CURLY) === OPEN_OBJECT) depth++;
      else if ((byte | CURLY) === CLOSE_OBJECT ? --depth === 0 : byte === COMMA && depth === 1) bounds.push(at);
    }
    return bounds;
  }

  /** Four bytes at a time. The line has room after its end. */
  #closingQuote(start: number): number {
    for (let at = start; ; ) {
      const plain = plainBytesIn(this.view.getInt32(at, true));
      at += plain;
      if (plain < 4 && this.bytes[at] === QUOTE) return at;
      if (plain < 4) at += 2;
    }
  }

  #removeSpaces(start: number): void {
    const { bytes } = this;
    let to = start;
    for (let at = start; at < this.length; ) {
      const end = bytes[at] === QUOTE ? this.#closingQuote(at + 1) + 1 : at + 1;
      if (bytes[at] === SPACE || bytes[at] === TAB) at++;
      while (at < end) bytes[to++] = bytes[at++] ?? 0;
    }
    this.length = to;
  }
}
