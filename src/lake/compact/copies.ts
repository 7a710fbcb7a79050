import { hash } from 'node:crypto';
import { appendFileSync, createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileFault } from '../../storage/directory.js';

// Finds identical rows in a partition of any size. Each row leaves a small note in one of 256 buckets, chosen by
// its digest, so copies meet in one bucket. A bucket that outgrows its buffer goes on in a temporary file.

const DIGEST = 16;
/** The digest, then the numbers of the object and of the row. */
const NOTE = DIGEST + 8;
const BUCKETS = 256;
const NOTES_IN_BUFFER = 2048;
const NOTES_IN_PASS = 250_000;

interface Bucket {
  buffer: Buffer;
  notes: number;
}

export class CopyFinder {
  readonly #buckets = new Map<number, Bucket>();
  readonly #capacity: number;
  #directory: string | undefined;

  constructor(notesInBuffer = NOTES_IN_BUFFER) {
    this.#capacity = notesInBuffer;
  }

  add(line: Buffer, object: number, row: number): void {
    const sum = hash('sha256', line, 'buffer');
    const index = sum.readUInt8(DIGEST) % BUCKETS;
    const bucket = this.#buckets.get(index) ?? { buffer: Buffer.allocUnsafe(this.#capacity * NOTE), notes: 0 };
    this.#buckets.set(index, bucket);
    const at = (bucket.notes++ % this.#capacity) * NOTE;
    sum.copy(bucket.buffer, at, 0, DIGEST);
    bucket.buffer.writeUInt32LE(object, at + DIGEST);
    bucket.buffer.writeUInt32LE(row, at + DIGEST + 4);
    if (bucket.notes % this.#capacity === 0) this.#spill(index, bucket);
  }

  /** Reports each row that is identical to one added before it, with the object that has the first. */
  async report(onCopy: (object: number, row: number, firstIn: number) => void): Promise<void> {
    for (const [index, bucket] of this.#buckets) {
      const passes = Math.ceil(bucket.notes / NOTES_IN_PASS);
      for (let pass = 0; pass < passes; pass++) {
        const firsts = new Map<string, number>();
        for await (const notes of this.#read(index, bucket)) {
          for (let at = 0; at < notes.length; at += NOTE) {
            if (notes.readUInt32LE(at) % passes !== pass) continue;
            const sum = notes.toString('latin1', at, at + DIGEST);
            const [object, firstIn] = [notes.readUInt32LE(at + DIGEST), firsts.get(sum)];
            if (firstIn === undefined) firsts.set(sum, object);
            else onCopy(object, notes.readUInt32LE(at + DIGEST + 4), firstIn);
          }
        }
      }
    }
  }

  close(): void {
    if (this.#directory) rmSync(this.#directory, { recursive: true, force: true });
  }

  #spill(index: number, { buffer }: Bucket): void {
    try {
      this.#directory ??= mkdtempSync(join(tmpdir(), 'logweir-'));
      appendFileSync(join(this.#directory, String(index)), buffer);
    } catch (error) {
      throw fileFault('write', this.#directory ?? tmpdir(), error);
    }
  }

  async *#read(index: number, { buffer, notes }: Bucket): AsyncGenerator<Buffer> {
    if (this.#directory && notes >= this.#capacity) {
      let rest: Buffer = Buffer.alloc(0);
      for await (const chunk of createReadStream(join(this.#directory, String(index)))) {
        const bytes = Buffer.concat([rest, chunk]);
        rest = bytes.subarray(bytes.length - (bytes.length % NOTE));
        yield bytes.subarray(0, bytes.length - rest.length);
      }
    }
    yield buffer.subarray(0, (notes % this.#capacity) * NOTE);
  }
}
