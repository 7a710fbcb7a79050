import { setTimeout as sleep } from 'node:timers/promises';
import { MIB } from '../base/limits.js';
import { inParallel } from '../base/parallel.js';
import { collect } from '../base/stream.js';
import { EventTable } from '../lake/identity/event-table.js';
import { Indexes } from '../lake/index/indexes.js';
import type { AskedWord } from '../lake/index/words.js';
import { mayHoldGroups, objectsIn, objectsOf } from '../lake/listing.js';
import { isDead, type LakeObject } from '../lake/names.js';
import { MAX_LISTINGS, type Storage, StorageError } from '../storage/storage.js';
import { type SearchCriteria, wordsToAsk } from './criteria.js';
import { distinctRows } from './distinct.js';
import { periodsOf } from './periods.js';
import type { ScanPool } from './scanner.js';
import { type FoundRow, SortedRows } from './sorted-rows.js';

const CONCURRENT_LOOKUPS = 32;
/** Later periods are read while an earlier one is printed, up to this many bytes and one period for each thread. */
const BYTES_AHEAD = 8 * MIB;

export interface SearchOptions {
  storage: Storage;
  criteria: SearchCriteria;
  pool: ScanPool;
  threads: number;
  limit: number;
  /** With it, the search never ends, but looks for new objects after so many milliseconds. */
  pollEvery?: number;
  /** An object could not be read. The search goes on. */
  onError(message: string): void;
  /** An index could not be used, so its object is scanned. */
  onWarning(message: string): void;
}

class ObjectCount {
  objects = 0;
  bytes = 0;

  add({ size }: LakeObject): void {
    this.objects++;
    this.bytes += size;
  }
}

const sizeOf = (objects: LakeObject[]) => objects.reduce((sum, { size }) => sum + size, 0);
const foldersOf = (objects: LakeObject[]) => [...new Set(objects.map(({ folder }) => folder))];

/** Reads a lake period by period, and gives the matches of each in the order of time. */
export class Search {
  readonly listed = new ObjectCount();
  readonly scanned = new ObjectCount();
  readonly skipped = new ObjectCount();
  /** Whether any object has been through compaction, which indexes it. */
  isCompacted = false;
  readonly #options: SearchOptions;
  readonly #words: AskedWord[];
  #known = new Set<string>();
  #indexes: Indexes | undefined;

  constructor(options: SearchOptions) {
    this.#options = options;
    this.#words = wordsToAsk(options.criteria);
  }

  get indexBytes(): number {
    return this.#indexes?.bytesRead ?? 0;
  }

  /** The matches of one period after another. */
  async *periods(): AsyncGenerator<Iterable<FoundRow>> {
    const { storage, criteria, pollEvery } = this.#options;
    const printed = pollEvery === undefined ? undefined : new EventTable();
    for (;;) {
      const started = performance.now();
      const all = (await collect(objectsIn(storage, criteria))).filter(
        ({ folder }) => (criteria.deadLetters || !isDead(folder)) && mayHoldGroups(folder, criteria.only),
      );
      const listing = performance.now() - started;
      const fresh = this.#unknown(all);
      this.#known = new Set(all.map(({ key }) => key));
      if (this.#words.length > 0 && this.isCompacted) this.#indexes ??= await Indexes.list(storage, criteria);
      for await (const matches of this.#readAhead(periodsOf(fresh))) yield distinctRows(matches.sorted(), printed);
      if (pollEvery === undefined) return;
      await sleep(Math.max(pollEvery, 4 * listing));
    }
  }

  #unknown(objects: LakeObject[]): LakeObject[] {
    const unknown = objects.filter(({ key }) => !this.#known.has(key));
    for (const object of unknown) {
      this.#known.add(object.key);
      this.listed.add(object);
      this.isCompacted ||= object.generation > 0;
    }
    return unknown;
  }

  async *#readAhead(periods: LakeObject[][]): AsyncGenerator<SortedRows> {
    const ahead: { bytes: number; matches: Promise<SortedRows> }[] = [];
    const isFarAhead = () =>
      ahead.length > this.#options.threads && ahead.reduce((sum, { bytes }) => sum + bytes, 0) > BYTES_AHEAD;

    for (let start = 0; start < periods.length; start += CONCURRENT_LOOKUPS) {
      const some = periods.slice(start, start + CONCURRENT_LOOKUPS);
      const ruledOut = await this.#ruledOut(some.flat());
      for (const period of some) {
        const wanted = period.filter((object) => !ruledOut.has(object));
        const matches = this.#read(wanted, period);
        // Its failure is thrown in its turn.
        matches.catch(() => undefined);
        ahead.push({ bytes: sizeOf(wanted), matches });
        while (ahead[0] && (isFarAhead() || ahead.length > CONCURRENT_LOOKUPS)) {
          for (const { matches } of ahead.splice(0, 1)) yield await matches;
        }
      }
    }
    for (const { matches } of ahead) yield await matches;
  }

  async #ruledOut(objects: LakeObject[]): Promise<Set<LakeObject>> {
    const ruledOut = new Set<LakeObject>();
    await inParallel(objects, CONCURRENT_LOOKUPS, async (object) => {
      const isOut = await this.#indexes?.rulesOut(object.key, this.#words).catch((error) => {
        if (!(error instanceof StorageError)) throw error;
        this.#options.onWarning(error.message);
      });
      if (!isOut) return;
      ruledOut.add(object);
      this.skipped.add(object);
    });
    return ruledOut;
  }

  /**
   * What replaces an object is written before that is deleted, so after a read that found it gone, a new listing has
   * it. A listing can also pass between the two, but only in a folder that has several objects to merge.
   */
  async #read(wanted: LakeObject[], period: LakeObject[]): Promise<SortedRows> {
    const { storage, onError } = this.#options;
    const matches = new SortedRows((sorted) => this.#withinLimit(sorted));
    let unsure = foldersOf(period).length < period.length ? period : [];
    for (let listing = 1, objects = wanted; ; listing++) {
      const gone: LakeObject[] = [];
      await Promise.all(objects.map(async (object) => (await this.#scan(object, matches)) || gone.push(object)));
      const folders = foldersOf([...unsure, ...gone]);
      if (folders.length === 0) return matches;
      if (listing === MAX_LISTINGS) {
        onError(`the objects of ${storage.locate(folders[0] ?? '')} keep being replaced. Search again in a while.`);
        return matches;
      }
      objects = [];
      await inParallel(folders, CONCURRENT_LOOKUPS, async (folder) => {
        objects.push(...this.#unknown(await objectsOf(storage, folder)));
      });
      unsure = [];
    }
  }

  /** False if the object has gone. */
  async #scan(object: LakeObject, matches: SortedRows): Promise<boolean> {
    let rank = 0;
    const failure = await this.#options.pool.run(object, ({ times, lines }) => {
      for (const [index, line] of lines.entries()) {
        matches.add({ time: times[index] ?? 0, object: object.key, rank: rank++, line });
      }
    });
    if (failure?.isGone) return false;
    if (failure) this.#options.onError(failure.message);
    this.scanned.add(object);
    return true;
  }

  /** When following, some of the first may have been printed before, so all are kept. */
  #withinLimit(sorted: FoundRow[]): FoundRow[] {
    const { limit, pollEvery } = this.#options;
    if (pollEvery !== undefined || limit >= sorted.length) return sorted;
    const last = [...distinctRows(sorted)][limit - 1];
    return last ? sorted.slice(0, sorted.indexOf(last) + 1) : sorted;
  }
}
