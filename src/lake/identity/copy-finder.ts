import { TempFile } from '../../storage/temp-file.js';
import { BestCopies, COPY_WORDS, type Copy, copyAt, wordsOfCopy } from './copies.js';

// Finds the copies of events in a partition of any size. Each row gets a small entry in one of 256 buckets, chosen by
// its identity, so copies meet in one bucket. A bucket that outgrows its buffer goes on in a temporary file.

/** A copy, and the numbers of its object and its row, in words. */
const ENTRY = COPY_WORDS + 2;
const BUCKETS = 256;
const ENTRIES_IN_BUFFER = 1280;
const ENTRIES_IN_PASS = 250_000;

interface Bucket {
  buffer: Int32Array;
  entries: number;
  /** Where its full buffers are in the file. */
  fileOffsets: number[];
}

export class CopyFinder {
  readonly #buckets = new Map<number, Bucket>();
  readonly #capacity: number;
  readonly #file = new TempFile();

  constructor(entriesInBuffer = ENTRIES_IN_BUFFER) {
    this.#capacity = entriesInBuffer;
  }

  add(copy: Copy, object: number, row: number): void {
    const index = copy.key[0] & (BUCKETS - 1);
    const bucket = this.#buckets.get(index) ?? {
      buffer: new Int32Array(this.#capacity * ENTRY),
      entries: 0,
      fileOffsets: [],
    };
    this.#buckets.set(index, bucket);
    bucket.buffer.set([...wordsOfCopy(copy), object, row], (bucket.entries++ % this.#capacity) * ENTRY);
    if (bucket.entries % this.#capacity === 0) bucket.fileOffsets.push(this.#file.append(bucket.buffer));
  }

  /** Reports each row that is to go, with the object whose copy stays. */
  report(onCopy: (object: number, row: number, keeper: number) => void): void {
    for (const bucket of this.#buckets.values()) {
      const passes = Math.ceil(bucket.entries / ENTRIES_IN_PASS);
      for (let pass = 0; pass < passes; pass++) {
        const best = new BestCopies();
        for (const copy of this.#entries(bucket, pass, passes)) best.add(copy);
        for (const copy of this.#entries(bucket, pass, passes)) {
          const keeper = copy.isFirst && best.replacementOf(copy);
          if (keeper) onCopy(copy.object, copy.row, keeper.object);
        }
      }
    }
  }

  close(): void {
    this.#file.close();
  }

  *#entries({ buffer, entries, fileOffsets }: Bucket, pass: number, passes: number) {
    for (const offset of [...fileOffsets, undefined]) {
      const words =
        offset === undefined
          ? buffer.subarray(0, (entries % this.#capacity) * ENTRY)
          : this.#file.read(offset, new Int32Array(buffer.length));
      const word = (at: number) => words[at] ?? 0;
      for (let at = 0; at < words.length; at += ENTRY) {
        if ((word(at + 1) >>> 0) % passes !== pass) continue;
        yield { ...copyAt(words, at), object: word(at + COPY_WORDS), row: word(at + COPY_WORDS + 1) };
      }
    }
  }
}
