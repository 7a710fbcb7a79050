import { viewOf } from '../base/bytes.js';
import { Latin1Window } from '../base/latin1.js';
import { KIB } from '../base/limits.js';
import { hashOf } from '../base/text-hash.js';
import { closingQuote } from '../json/scan.js';
import { bodyOf, headOf, type JoinedEvent, LAYOUT, notesOf, type RowHead } from './layout.js';

// Commits and compaction read the head of every row. Neighbours mostly share their origin and their second, so this compares
// those bytes with the row before, and parses them only when they differ.

const [NEWLINE, QUOTE, ZERO] = [10, 34, 48];
const AFTER_ORIGIN = new RegExp(`${LAYOUT.format}|${LAYOUT.reason}`);
/** The end of the key `_joined`. A search is quick only if its first byte is rare. */
const JOINED = Buffer.from('joined"');
/** From the id's closing quote. */
const TIME_AT = 1 + LAYOUT.timestamp.length;
const [SECOND_BYTES, TIME_BYTES] = [20, 24];
const [MAX_ORIGINS, MAX_ORIGIN] = [10_000, 4 * KIB];

/** Its names are as `headOf` gives them. */
export interface RowOrigin extends Pick<RowHead, 'account' | 'logGroup' | 'logStream'> {
  /** Orders rows by log group and stream. */
  sortKey: string;
  streamHash: [number, number];
  accountHash: number;
}

/** 0 for a name that is missing. */
export const nameHash = (name: string): number => (name === '' ? 0 : hashOf(name)[1]);

function originOf(line: Buffer): RowOrigin {
  const { account, region, logGroup, logStream } = headOf(line);
  const sortKey = `${logGroup}"${logStream}"${account}"${region}`;
  const [streamHash, accountHash] = [hashOf(`${logGroup}\n${logStream}`), nameHash(account)];
  return { account, logGroup, logStream, sortKey, streamHash, accountHash };
}

const indexOrEnd = (index: number, block: Buffer) => (index < 0 ? block.length : index);

/** Goes through the rows or dead letters of blocks of whole lines. */
export class RowCursor {
  block: Buffer = Buffer.alloc(0);
  view = viewOf(this.block);
  start = 0;
  end = 0;
  /** Where the id ends. It starts at `start + LAYOUT.id.length`. */
  idEnd = 0;
  time = 0;
  origin = originOf(this.block);
  #text = new Latin1Window(this.block);
  readonly #origins = new Map<string, RowOrigin>();
  /** Where the row before has its time and its origin in this block, or -1. */
  #timeAt = -1;
  #second = 0;
  #originLength = 0;
  /** Where this block next may have a `_joined`. Its end if it has none. */
  #joinedAt = -1;

  open(block: Buffer): void {
    [this.block, this.view, this.#text] = [block, viewOf(block), new Latin1Window(block)];
    [this.end, this.#timeAt, this.#joinedAt] = [0, -1, -1];
  }

  get line(): Buffer {
    return this.block.subarray(this.start, this.end);
  }

  /** Where its format starts in its line, if that is known. */
  get originEnd(): number | undefined {
    return this.#timeAt < 0 || this.#originLength === 0
      ? undefined
      : this.#timeAt + TIME_BYTES + this.#originLength - LAYOUT.format.length - this.start;
  }

  /** The events that the row holds after its first. Undefined if it lists none. */
  joined(): JoinedEvent[] | undefined {
    if (this.#joinedAt < this.start) this.#joinedAt = indexOrEnd(this.block.indexOf(JOINED, this.start), this.block);
    const events = this.#joinedAt < this.end ? notesOf(this.line, bodyOf(this.line)).joined : undefined;
    return events?.length ? events : undefined;
  }

  /** False after the block's last row. */
  next(): boolean {
    const { block } = this;
    if (this.end >= block.length) return false;
    this.start = this.end;
    this.end = block.indexOf(NEWLINE, this.start) + 1 || block.length;
    this.idEnd = Math.min(closingQuote(block, this.start + LAYOUT.id.length), this.end);

    const timeAt = this.idEnd + TIME_AT;
    const before = this.#timeAt;
    const isUsual = block[timeAt + TIME_BYTES] === QUOTE && timeAt + TIME_BYTES < this.end;
    this.#timeAt = isUsual ? timeAt : -1;
    if (!isUsual) {
      this.time = Date.parse(headOf(this.line).timestamp);
      this.origin = originOf(this.line);
      return true;
    }
    if (before < 0 || !this.#isSame(before, timeAt, SECOND_BYTES)) {
      this.#second = Date.parse(`${this.#text.slice(timeAt, timeAt + SECOND_BYTES)}000Z`);
    }
    const millis = timeAt + SECOND_BYTES;
    this.time =
      this.#second + 100 * (block[millis] ?? 0) + 10 * (block[millis + 1] ?? 0) + (block[millis + 2] ?? 0) - 111 * ZERO;
    const originAt = timeAt + TIME_BYTES;
    if (before < 0 || !this.#isSame(before + TIME_BYTES, originAt, this.#originLength)) this.#readOrigin(originAt);
    return true;
  }

  #isSame(before: number, at: number, length: number): boolean {
    const { view } = this;
    if (length < 4 || at + length > this.end) return false;
    for (let done = 0; done < length - 4; done += 4) {
      if (view.getInt32(before + done) !== view.getInt32(at + done)) return false;
    }
    return view.getInt32(before + length - 4) === view.getInt32(at + length - 4);
  }

  #readOrigin(at: number): void {
    const rest = this.#text.slice(at, Math.min(this.end, at + MAX_ORIGIN));
    const end = rest.search(AFTER_ORIGIN);
    this.#originLength = end < 0 ? 0 : end + LAYOUT.format.length;
    const known = this.#origins.get(rest.slice(0, this.#originLength));
    this.origin = known ?? originOf(this.line);
    if (known || this.#originLength === 0) return;
    if (this.#origins.size === MAX_ORIGINS) this.#origins.clear();
    // A slice would keep its whole window alive.
    this.#origins.set(this.block.toString('latin1', at, at + this.#originLength), this.origin);
  }
}

/** Calls `visit` with each row, and gives their number. */
export async function forEachRow(blocks: AsyncIterable<Buffer>, visit: (row: RowCursor, index: number) => void) {
  const row = new RowCursor();
  let count = 0;
  for await (const block of blocks) for (row.open(block); row.next(); ) visit(row, count++);
  return count;
}
