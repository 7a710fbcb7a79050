import {
  asRequestId,
  COLUMN_KEYS,
  isSurelyId,
  type LevelKey,
  levelAt,
  levelKeysAmong,
  MAX_REQUEST_ID,
  REQUEST_ID_KEYS,
} from '../../formats/fields.js';
import { WRAPPER_KEYS } from '../../formats/formats.js';
import type { Level } from '../../formats/level.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { closingQuote } from '../../json/scan.js';
import type { Json } from '../../json/value.js';
import { hashBytes, keyFinder } from './byte-scan.js';

// While a JSON message is copied, this notes where the values of the keys that matter land. The tables of the plain
// path then say what they mean, and what they say is remembered: a logger writes the same few keys and levels.

const KEYS = [...new Set([...COLUMN_KEYS, ...WRAPPER_KEYS.flat()])];
const indexOfKey = keyFinder(KEYS);

const [SPACE, QUOTE, BACKSLASH, OPEN_OBJECT] = [32, 34, 92, 123];
const MAX_SEQUENCES = 4096;
const MAX_MEANINGS = 64;
/** The bytes of a value this short make one number. */
const SHORT_VALUE = 6;

export interface LevelAndRequestId {
  level: Level | undefined;
  /** Where the request id is in the output, without its quotes. Equal when there is none. */
  idStart: number;
  idEnd: number;
}

/** The notable keys of an object, in their order. `next` has the sequences that are one key longer. */
class KeySequence {
  readonly next: (KeySequence | undefined)[] = [];
  readonly keys: string[];
  readonly isWrapper: boolean;
  readonly levels: { place: LevelKey; index: number; meanings: Map<number | string, Level | undefined> }[];
  readonly ids: number[];

  constructor(keys: string[]) {
    const has = (key: string) => keys.includes(key);
    this.keys = keys;
    this.isWrapper = WRAPPER_KEYS.some((pair) => pair.every(has));
    this.levels = levelKeysAmong(keys).map((place) => ({
      place,
      index: KEYS.indexOf(place.key),
      meanings: new Map(),
    }));
    this.ids = REQUEST_ID_KEYS.filter(has).map((key) => KEYS.indexOf(key));
  }
}

function valueIn(bytes: Buffer, start: number, end: number): Json {
  const value = parseJson(bytes.toString('utf8', start, end));
  return value instanceof NotJson ? null : value;
}

/** False only for a value that is neither an object nor a string that holds one. */
function mayHoldObject(bytes: Buffer, start: number): boolean {
  const first = bytes[bytes[start] === QUOTE ? start + 1 : start] ?? 0;
  return first === OPEN_OBJECT || first === BACKSLASH || first <= SPACE;
}

export class NotableKeys {
  #root = new KeySequence([]);
  #sequences = 0;
  #sequence = this.#root;
  /** The notable key whose value is being copied, or -1. */
  #current = -1;
  readonly #starts = new Int32Array(KEYS.length);
  readonly #ends = new Int32Array(KEYS.length);

  reset(): void {
    if (this.#sequences > MAX_SEQUENCES) [this.#root, this.#sequences] = [new KeySequence([]), 0];
    this.#sequence = this.#root;
    this.#current = -1;
  }

  /** Takes a top-level key of the envelope's bytes. */
  key(bytes: DataView, start: number, end: number, hash: number): void {
    const index = indexOfKey(bytes, start, end, hash);
    this.#current = index;
    if (index < 0) return;
    const sequence = this.#sequence;
    if (!sequence.next[index]) {
      sequence.next[index] = new KeySequence([...sequence.keys, KEYS[index] ?? '']);
      this.#sequences++;
    }
    this.#sequence = sequence.next[index];
  }

  startValue(at: number): void {
    if (this.#current >= 0) this.#starts[this.#current] = at;
  }

  endValue(at: number): void {
    if (this.#current >= 0) this.#ends[this.#current] = at;
  }

  /** Puts the level and the request id in `found`. False if the message is for the plain path. */
  read(bytes: Buffer, found: LevelAndRequestId): boolean {
    const { isWrapper, levels, ids } = this.#sequence;
    if (isWrapper) return false;
    for (let rank = 0; !found.level && rank < levels.length; rank++) found.level = this.#level(bytes, levels[rank]);

    for (const index of ids) {
      const [start, end] = [this.#start(bytes, index), this.#ends[index] ?? 0];
      let isPlain = bytes[start] === QUOTE && bytes[end - 1] === QUOTE && end - start - 2 <= MAX_REQUEST_ID;
      for (let at = start; at < end; at++) if (bytes[at] === BACKSLASH) isPlain = false;
      const isSure = isPlain && isSurelyId(end - start - 2, bytes[start + 1] ?? 0);
      if (!isSure && asRequestId(valueIn(bytes, start, end)) === undefined) continue;
      found.idStart = start + 1;
      found.idEnd = end - 1;
      return isPlain;
    }
    return true;
  }

  /** The same for an object with no white space or escaped key, which has its braces and commas at `bounds`. */
  inMembers(bytes: Buffer, view: DataView, bounds: number[]): LevelAndRequestId | undefined {
    this.reset();
    for (let index = 1; index < bounds.length; index++) {
      const [start, end] = [(bounds[index - 1] ?? 0) + 2, bounds[index] ?? 0];
      const keyEnd = start < end ? closingQuote(bytes, start) : start;
      this.key(view, start, keyEnd, hashBytes(view, start, keyEnd));
      this.startValue(keyEnd + 2);
      this.endValue(end);
    }
    const found = { level: undefined, idStart: 0, idEnd: 0 };
    return this.read(bytes, found) ? found : undefined;
  }

  #start(bytes: Buffer, index: number): number {
    let start = this.#starts[index] ?? 0;
    while ((bytes[start] ?? QUOTE) <= SPACE) start++;
    return start;
  }

  #level(bytes: Buffer, entry: KeySequence['levels'][number] | undefined): Level | undefined {
    if (!entry) return undefined;
    const { place, index, meanings } = entry;
    const [start, end] = [this.#start(bytes, index), this.#ends[index] ?? 0];
    if (place.within) return mayHoldObject(bytes, start) ? levelAt(place, valueIn(bytes, start, end)) : undefined;

    let spelling: number | string = 0;
    if (bytes[start] !== QUOTE || end - start - 1 > SHORT_VALUE) spelling = bytes.toString('latin1', start, end);
    else for (let at = start + 1; at < end; at++) spelling = spelling * 256 + (bytes[at] ?? 0);
    if (meanings.has(spelling)) return meanings.get(spelling);
    const level = levelAt(place, valueIn(bytes, start, end));
    if (meanings.size < MAX_MEANINGS && end - start < MAX_REQUEST_ID) meanings.set(spelling, level);
    return level;
  }
}
