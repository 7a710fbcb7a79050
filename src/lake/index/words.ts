import { HashSet } from '../../base/hash-set.js';
import { FIRST_SEED, hashOf, mixFirst, mixSecond, SECOND_SEED, spread } from '../../base/text-hash.js';
import { LAYOUT } from '../../rows/layout.js';
import { readRow } from '../../rows/texts.js';

// A word of the index is a run of letters and digits, in one case. Which letters count is fixed here, and not left to
// the Unicode version of whichever Node.js writes or reads. Others part words as a space does, so they are still found.

const WORD = /[a-z\dÀ-ÖØ-öø-ſḀ-ỹΆΈ-ΊΌΎ-ΡΣ-ώЀ-ҁҊ-ԯא-תء-يぁ-ゖァ-ヺ一-龥가-힣]+/giu;

/** The words that a row must have to hold this text as whole words. */
export const wordsIn = (text: string): string[] =>
  (text.match(WORD) ?? []).map((word) => word.toLowerCase().toUpperCase());

/** A terminal's colour code ends in a letter, but a word starts after it. */
export const COLOUR = String.raw`\x1b\[[\d;]{0,32}[mK]`;
const COLOURS = new RegExp(COLOUR, 'gi');

export interface AskedWord {
  text: string;
  /** Whether it is the first of its text. */
  mayFollowColour: boolean;
}

/** A word as version 0.2 indexed it after each colour code, whose last number and letter it took for a part of it. */
export const wordsWithColours = (word: string): string[] => {
  const numbers = Array.from({ length: 256 }, (_, number) => (number < 10 ? [`${number}`, `0${number}`] : `${number}`));
  return ['', 'K', '0K', '1K', '2K', 'M', ...numbers.flat().map((number) => `${number}M`)].map((code) => code + word);
};

/** A request id is indexed whole, as something that no text can be. */
export const requestWord = (id: string): string => `:${id}`;

/** 128 MiB of hashes. An object with more words gets an index that rules nothing out. */
const MAX_WORDS = 12_000_000;
const RECENT_BITS = 11;

const [QUOTE, BACKSLASH, LETTER_U, NOT_ASCII] = [34, 92, 117, 128];
/** For each byte, itself in upper case if it is a letter or a digit, and otherwise 0. */
const FOLDED = Uint8Array.from({ length: 256 }, (_, byte) =>
  byte < NOT_ASCII ? (wordsIn(String.fromCharCode(byte))[0]?.charCodeAt(0) ?? 0) : 0,
);
const [FORMAT, REQUEST_ID] = [Buffer.from(LAYOUT.format), Buffer.from(LAYOUT.requestId)];

/** The distinct words of an object's rows. */
export class Words {
  readonly hashes = new HashSet();
  /** Most words come again and again. These fit the processor's cache, which the set does not. */
  readonly #recent = new Int32Array(2 << RECENT_BITS);

  #lastRequest: string | undefined;

  get isComplete(): boolean {
    return this.hashes.size < MAX_WORDS;
  }

  add(line: Buffer, originEnd = Math.max(0, line.indexOf(FORMAT))): void {
    if (!this.isComplete || this.#addAscii(line, originEnd)) return;
    const { columns, texts } = readRow(line);
    const words = texts().flatMap((text) =>
      wordsIn(text.includes('\x1b') ? `${text} ${text.replace(COLOURS, ' ')}` : text),
    );
    if (typeof columns.request_id === 'string') words.push(requestWord(columns.request_id));
    for (const word of words) this.hashes.add(...hashOf(word));
  }

  /** Takes all that follows the row's origin, keys too: a few words more do no harm. False for a line that needs parsing. */
  #addAscii(line: Buffer, start: number): boolean {
    const recent = this.#recent;
    // As 32-bit locals, they stay in registers.
    const [firstSeed, secondSeed, folded] = [FIRST_SEED | 0, SECOND_SEED | 0, FOLDED];
    let first = firstSeed;
    let second = secondSeed;
    let length = 0;
    for (let at = start, end = line.length; at < end; at++) {
      const byte = line[at] ?? 0;
      const unit = folded[byte] ?? 0;
      if (unit > 0) {
        first = mixFirst(first, unit);
        second = mixSecond(second, unit);
        length++;
        continue;
      }
      if (byte >= NOT_ASCII || (byte === BACKSLASH && line[++at] === LETTER_U)) return false;
      if (length === 0) continue;
      const place = (second >>> (32 - RECENT_BITS)) << 1;
      if (recent[place] !== first || recent[place + 1] !== second) {
        recent[place] = first;
        recent[place + 1] = second;
        this.hashes.add(spread(first), spread(second));
      }
      first = firstSeed;
      second = secondSeed;
      length = 0;
    }
    const id = line.indexOf(REQUEST_ID, start) + REQUEST_ID.length;
    if (id < REQUEST_ID.length) return true;
    const text = line.toString('latin1', id, line.indexOf(QUOTE, id));
    if (text !== this.#lastRequest) this.hashes.add(...hashOf(requestWord(text)));
    this.#lastRequest = text;
    return !text.includes('\\');
  }
}
