import { availableParallelism } from 'node:os';
import { inParallel } from '../base/parallel.js';
import { ThreadPool } from '../base/thread-pool.js';
import { addSummary, emptySummary } from '../pipeline/summary.js';
import { addToAudit } from './audit.js';
import type { Checkpoint } from './checkpoint.js';
import type { BackfillThread, Commit, Failure, Report, Task } from './runner.js';
import type { BackfillPlan, Item } from './work.js';

export interface Listener {
  onCommit(commit: Commit): Promise<void>;
  onError(message: string): void;
}

/** Hands the items of a backfill to threads, and keeps the count of what they have done. */
export class Schedule {
  readonly summary = emptySummary();
  readonly #work: BackfillPlan;
  readonly #checkpoint: Checkpoint;
  readonly #listener: Listener;
  readonly #seen = new Set<string>();
  /** By weight: all the work, what is finished, and how far each running item is. */
  #total = 0;
  #finished = 0;
  readonly #running = new Map<Item[], number>();
  #stopped = false;

  constructor(work: BackfillPlan, checkpoint: Checkpoint, listener: Listener) {
    this.#work = work;
    this.#checkpoint = checkpoint;
    this.#listener = listener;
  }

  /** How much is done, from 0 to 1. */
  get share(): number {
    return (
      this.#total && [...this.#running.values()].reduce((sum, weight) => sum + weight, this.#finished) / this.#total
    );
  }

  /** Whether it has ended before it tried everything. */
  get stopped(): boolean {
    return this.#stopped;
  }

  /** Starts nothing more. When the lake cannot be written every task fails, and only the first error is reported. */
  stop(message: string): void {
    if (!this.#stopped) this.#listener.onError(message);
    this.#stopped = true;
    for (const group of this.#work.audit?.values() ?? []) group.complete = false;
  }

  /** With `inOrder`, one item runs at a time. */
  async run(start: (count: number) => Promise<BackfillThread[]>, { jobs = availableParallelism(), inOrder = false }) {
    const nextTasks = async () => {
      const items = await this.#newItems();
      return (!inOrder && this.#work.batchSmallObjects?.(items)) || items.map((item) => [item]);
    };
    for (const { logGroup, message } of this.#work.unreadable ?? []) this.#noteUnreadable(logGroup, message);
    let tasks = await nextTasks();
    const threads = await start(inOrder ? 1 : Math.min(jobs, tasks.length, this.#work.threads ?? Infinity));
    const slots = inOrder ? 1 : this.#work.tasksPerThread;
    const pool = new ThreadPool({ threads, slots });
    try {
      // A stream may be resharded while it is read, so it is asked for its shards again.
      for (; tasks.length > 0 && !this.#stopped; tasks = this.#work.live ? await nextTasks() : []) {
        await inParallel(tasks, slots * threads.length, async (items) => {
          if (!this.#stopped) await this.#runTask(items, pool);
        });
      }
    } finally {
      await pool.stop();
    }
  }

  async #newItems(): Promise<Item[]> {
    const unseen = (await this.#work.items(this.#checkpoint.range)).filter(({ name }) => !this.#seen.has(name));
    for (const { name } of unseen) this.#seen.add(name);
    const items = unseen.filter(({ name, version }) => this.#checkpoint.get(name, version) !== true);
    this.#total = items.reduce((sum, { weight }) => sum + weight, this.#total);
    return items;
  }

  async #runTask(items: Item[], pool: ThreadPool<Task, Report, Failure>): Promise<void> {
    const task = items.map(({ name, version, window }) => {
      const earlier = this.#checkpoint.get(name, version);
      return { name, window, cursor: earlier === true ? undefined : earlier };
    });
    const listening: Promise<void>[] = [];
    const failure = await pool.run(task, (report) => {
      if ('unreadable' in report) this.#noteUnreadable(items[0]?.window?.logGroup, report.unreadable);
      else if ('reached' in report) this.#running.set(items, weightUpTo(items, report));
      else listening.push(this.#noteCommit(items, report.commit));
    });
    await Promise.all(listening);
    this.#running.delete(items);
    for (const { weight } of items) this.#finished += weight;
    if (failure) this.stop(failure.fatal);
  }

  /** Each window of a log group would say the same. */
  #noteUnreadable(logGroup: string | undefined, message: string): void {
    const group = this.#work.audit?.get(logGroup ?? '');
    if (group?.complete !== false) this.#listener.onError(message);
    if (group) group.complete = false;
  }

  #noteCommit(items: Item[], commit: Commit): Promise<void> {
    const folders = commit.places.map(({ folder }) => folder);
    for (const { name, version } of items) {
      const progress = commit.progress.get(name);
      if (progress !== undefined) this.#checkpoint.set(name, version, progress, folders);
    }
    addSummary(this.summary, commit.summary);
    const group = this.#work.audit?.get(items[0]?.window?.logGroup ?? '');
    if (group) addToAudit(group, commit.summary);
    return this.#listener.onCommit(commit);
  }
}

/** How much of a task is read. */
function weightUpTo(items: Item[], { name, reached }: { name: string; reached: number }): number {
  let sum = 0;
  for (const item of items) {
    if (item.name === name) return sum + item.weight * Math.min(Math.max(item.share(reached), 0), 1);
    sum += item.weight;
  }
  return sum;
}
