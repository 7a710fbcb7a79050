import { MIB } from '../../base/limits.js';
import { RowCursor } from '../../rows/cursor.js';
import type { Abortable, Storage } from '../../storage/storage.js';
import { readRows } from '../encoding/encodings.js';
import type { LakeObject } from '../names.js';
import { KeyReader } from './event-key.js';

// A look-up does not keep stored rows. It takes a few numbers from each, its facts, and streams those past the draft.

export interface FactKind {
  name: string;
  /** Whether it needs no more of a row than its id, time, origin and `_joined`. */
  headsOnly?: boolean;
  write(facts: number[], row: RowCursor, keys: KeyReader, source: string): void;
}

/** Calls `visit` with the facts of some rows after another. Throws `Gone` if an object has been replaced. */
export type ReadFacts = (objects: LakeObject[], kind: FactKind, visit: (facts: Int32Array) => void) => Promise<void>;

/** Enough for the ids of ten million events, which is three objects of compaction's target size. */
const MAX_BYTES = 160 * MIB;
const ENTRY_BYTES = 500;

type Blocks = { folder: string; blocks: Int32Array[]; bytes: number };

/**
 * After a compaction, every piece of a rerun overlaps the same large object. A name never means two contents, so a run
 * of the command line reads each object once, and keeps its facts here.
 */
export class FactCache {
  /** The least recently used first. */
  readonly #entries = new Map<string, Blocks>();
  readonly #reading = new Map<string, Promise<unknown>>();
  #bytes = 0;

  /** With `keeps`, the run must have no event of another log group. */
  constructor(readonly keeps: (logGroup: string) => boolean = () => true) {}

  async read(name: string, folder: string, source: AsyncIterable<Int32Array>, visit: (facts: Int32Array) => void) {
    // Whoever reads it now reports any failure, and it is then read again.
    while (this.#reading.has(name)) await this.#reading.get(name)?.catch(() => undefined);
    const known = this.#entries.get(name);
    if (known) {
      this.#entries.delete(name);
      this.#entries.set(name, known);
      return known.blocks.forEach(visit);
    }
    const reading = this.#load(name, folder, source, visit).finally(() => this.#reading.delete(name));
    this.#reading.set(name, reading);
    await reading;
  }

  async #load(name: string, folder: string, source: AsyncIterable<Int32Array>, visit: (facts: Int32Array) => void) {
    const entry: Blocks = { folder, blocks: [], bytes: ENTRY_BYTES };
    let fits = true;
    for await (const facts of source) {
      visit(facts);
      entry.bytes += facts.byteLength;
      fits &&= this.#makeRoom(entry);
      if (fits) entry.blocks.push(facts);
    }
    if (!fits) return;
    this.#entries.set(name, entry);
    this.#bytes += entry.bytes;
  }

  /** A partition's objects are read in one order again and again, so none of them gives way to another. */
  #makeRoom({ folder, bytes }: Blocks): boolean {
    for (const [name, oldest] of this.#entries) {
      if (this.#bytes + bytes <= MAX_BYTES) break;
      if (oldest.folder !== folder && this.#entries.delete(name)) this.#bytes -= oldest.bytes;
    }
    return this.#bytes + bytes <= MAX_BYTES;
  }
}

export function factReader(storage: Storage, { cache, signal }: Abortable & { cache?: FactCache }): ReadFacts {
  const [row, keys] = [new RowCursor(), new KeyReader()];

  async function* factsOf(object: LakeObject, { headsOnly, write }: FactKind): AsyncGenerator<Int32Array> {
    // A damaged object must not stop the storing of new rows. At worst its events are stored again.
    for await (const block of readRows(storage, object, { signal, headsOnly, check: 'never' })) {
      const facts: number[] = [];
      for (row.open(block); row.next(); ) {
        if (cache?.keeps(row.origin.logGroup) ?? true) write(facts, row, keys, object.source);
      }
      yield new Int32Array(facts);
    }
  }

  return async (objects, kind, visit) => {
    for (const object of objects) {
      if (cache) await cache.read(`${kind.name} ${object.key}`, object.folder, factsOf(object, kind), visit);
      else for await (const facts of factsOf(object, kind)) visit(facts);
    }
  };
}
