import { MIB } from '../../base/limits.js';
import { inParallel } from '../../base/parallel.js';
import type { TimeRange } from '../../base/time.js';
import { Gone, MAX_LISTINGS, type Storage, StorageError } from '../../storage/storage.js';
import { isLakeFolder } from '../names.js';
import { type CompactCounts, emptyCounts, type Target } from './merge.js';
import { isClosed, listPartition, listPartitions, type Partition } from './partitions.js';
import { type CompactionUnit, forecastOf, isFinished, nextUnits, removeLeftovers, sizeOf } from './plan.js';
import { runUnit, type TimeLimit, type UnitResult } from './units.js';

export const TARGET_SIZE = 128 * MIB;
/** Of a run's time. A lake that takes longer to list is listed in parts, over several runs. */
const LISTING_SHARE = 1 / 4;

export interface CompactSummary extends CompactCounts {
  /** Partitions that were looked at, and those left alone because events still arrive in them. */
  partitions: number;
  open: number;
  /** The folders of the closed partitions that are left unfinished. */
  behind: string[];
}

export interface CompactOptions extends Target, TimeRange, TimeLimit {
  now: number;
  /** Only lists. */
  dryRun?: boolean;
  /** The partitions from this time on are listed in every run. */
  listsFirstFrom?: number;
  onError(error: StorageError): void;
  onPartition?(folder: string): void;
  /** Is told of the bytes that are known to need reading. They grow as a partition goes from stage to stage. */
  onProgress?(bytesDone: number, bytesInAll: number): void;
  /** Runs a unit elsewhere, and so many at once. */
  pool?: { run(unit: CompactionUnit): Promise<UnitResult>; width: number };
  /** With true, no further unit starts. */
  isOutOfTime?(): boolean;
  /** May take over unfinished partitions, and then gives true. */
  handOver?(partitions: Partition[]): Promise<boolean>;
}

export function addCounts(sum: CompactCounts, counts: CompactCounts): void {
  for (const name of Object.keys(emptyCounts()) as (keyof CompactCounts)[]) sum[name] += counts[name];
}

/** One run over a lake. */
class Compaction {
  readonly summary: CompactSummary = { partitions: 0, open: 0, ...emptyCounts(), behind: [] };
  readonly #storage: Storage;
  readonly #options: CompactOptions;
  readonly #seen = new Set<string>();
  readonly #bytes = { done: 0, total: 0 };

  constructor(storage: Storage, options: CompactOptions) {
    this.#storage = storage;
    this.#options = options;
  }

  /** However little time it has, a run starts one unit. */
  get isOver(): boolean {
    return this.#bytes.done > 0 && (this.#options.signal?.aborted === true || this.#options.isOutOfTime?.() === true);
  }

  /** Counts partitions, and tidies those that need no work. */
  async unfinishedOf(listed: Partition[]): Promise<Partition[]> {
    const [options, { summary }] = [this.#options, this];
    const unfinished: Partition[] = [];
    for (const partition of listed.filter(({ folder }) => !this.#seen.has(folder))) {
      this.#seen.add(partition.folder);
      const closed = isClosed(partition.folder, options.now);
      if (partition.objects.length > 0) options.onPartition?.(partition.folder);
      if (partition.objects.length > 0) summary[closed ? 'partitions' : 'open']++;
      if (closed && !isFinished(partition, options)) unfinished.push(partition);
      else if (!options.dryRun) await removeLeftovers(this.#storage, partition, options).catch(this.#report);
    }
    return unfinished;
  }

  async finishAll(unfinished: Partition[]): Promise<void> {
    const options = this.#options;
    // The smallest first, so that none waits for one that takes many runs.
    unfinished.sort((a, b) => sizeOf(a.objects) - sizeOf(b.objects));
    const left = new Set(unfinished);
    if (options.dryRun) {
      for (const partition of unfinished) addCounts(this.summary, forecastOf(partition, options));
    } else if (!(await options.handOver?.(unfinished))) {
      this.#advance(0, sizeOf(unfinished.flatMap(({ objects }) => objects)));
      await inParallel(unfinished, options.pool?.width ?? 1, async (partition) => {
        if (await this.#finish(partition).catch(this.#report)) left.delete(partition);
      });
    }
    this.summary.behind = Array.from(left, ({ folder }) => folder).sort();
  }

  /** Runs stage after stage. False if it has to stop before the last. */
  async #finish(first: Partition): Promise<boolean> {
    const [storage, options] = [this.#storage, this.#options];
    const known = new Set(first.objects.map(({ key }) => key));
    let [partition, setbacks, counted] = [first, 0, sizeOf(first.objects)];
    for (let before = ''; !this.isOver; ) {
      const units = await nextUnits(storage, partition, options).catch((error) => {
        if (!(error instanceof Gone)) throw error;
        return undefined;
      });
      this.#advance(0, sizeOf(units ?? []) - counted);
      counted = 0;
      const stops = await this.#run(units ?? []);
      if (stops.some((stop) => stop !== 'gone')) return false;

      partition = await listPartition(storage, first.folder);
      await removeLeftovers(storage, partition, options);
      // What arrives meanwhile is the next run's, or a partition with no date could keep this one going.
      partition.objects = partition.objects.filter(({ key, generation }) => generation > 0 || known.has(key));
      // With no deadline, a unit takes all its inputs.
      const didAll = units?.[0]?.kind === 'whole' && stops.length === 0 && !Number.isFinite(options.endsAt);
      if (didAll || isFinished(partition, options)) return true;
      const plan = JSON.stringify(units ?? []);
      if ((stops.length > 0 || plan === before) && ++setbacks === MAX_LISTINGS) {
        throw new StorageError(`${storage.locate(first.folder)} keeps changing. Is another compaction running?`);
      }
      before = plan;
    }
    return false;
  }

  async #run(units: CompactionUnit[]): Promise<NonNullable<UnitResult['stopped']>[]> {
    const { pool, onError } = this.#options;
    const stops: NonNullable<UnitResult['stopped']>[] = [];
    await inParallel(units, pool?.width ?? 1, async (unit) => {
      if (this.isOver) return void stops.push('deadline');
      const { done, stopped } = await (pool?.run(unit) ?? runUnit(this.#storage, unit, this.#options, this.#options));
      addCounts(this.summary, done);
      this.#advance(unit.size, 0);
      if (stopped) stops.push(stopped);
      if (typeof stopped === 'object') onError(new StorageError(stopped.error));
    });
    return stops;
  }

  #advance(done: number, total: number): void {
    this.#bytes.done += done;
    this.#bytes.total += total;
    this.#options.onProgress?.(this.#bytes.done, this.#bytes.total);
  }

  readonly #report = (error: unknown): undefined => {
    if (!(error instanceof StorageError)) throw error;
    this.#options.onError(error);
  };
}

/** Compacts the closed partitions of every table in a range. */
export async function compact(storage: Storage, options: CompactOptions): Promise<CompactSummary> {
  const { since, until, listsFirstFrom = since, dryRun } = options;
  if (!dryRun) await storage.removeAbandoned?.(isLakeFolder);
  const run = new Compaction(storage, options);
  const ranges = [
    { since: listsFirstFrom, until },
    ...(listsFirstFrom > since ? [{ since, until: listsFirstFrom }] : []),
  ];
  const listingEndsAt = Date.now() + ((options.endsAt ?? Infinity) - Date.now()) * LISTING_SHARE;
  const unfinished: Partition[] = [];
  for (const range of ranges) {
    for await (const partitions of listPartitions(storage, range)) {
      unfinished.push(...(await run.unfinishedOf(partitions)));
      if (Date.now() > listingEndsAt) break;
    }
  }
  await run.finishAll(unfinished);
  return run.summary;
}
