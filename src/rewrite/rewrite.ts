import type { Checkpoint } from '../backfill/checkpoint.js';
import { MIB } from '../base/limits.js';
import { inParallel } from '../base/parallel.js';
import { collect } from '../base/stream.js';
import { sizeOf } from '../lake/compact/plan.js';
import { objectsIn } from '../lake/listing.js';
import { isDead, type LakeObject } from '../lake/names.js';
import { addSummary, type Summary } from '../pipeline/summary.js';
import { periodsOf } from '../search/periods.js';
import { MAX_LISTINGS, type Storage } from '../storage/storage.js';
import type { RewriteTask, TaskResult } from './task.js';

/** Small neighbours become one object. */
const BYTES_IN_TASK = 4 * MIB;
/** In the checkpoint: an object whose rows are stored, but for those of splits. */
const BUT_SPLITS = 'splits';

export interface RewriteOptions {
  checkpoint: Checkpoint;
  summary: Summary;
  run(task: RewriteTask): Promise<TaskResult>;
  /** How many tasks at once. */
  width: number;
  onError(message: string): void;
  onProgress?(bytesDone: number, bytesInAll: number): void;
}

function tasksOf(objects: LakeObject[]): RewriteTask[] {
  const tasks: RewriteTask[] = [];
  for (const object of objects) {
    const task = tasks.at(-1);
    const isNeighbour = task?.objects[0]?.folder === object.folder && task.objects[0].source === object.source;
    if (task && isNeighbour && task.size + object.size <= BYTES_IN_TASK) {
      task.objects.push(object);
      task.size += object.size;
    } else tasks.push({ kind: 'rows', objects: [object], size: object.size });
  }
  return tasks;
}

/**
 * Stores the rows of a lake's objects in another, and gives their number. A compaction beside it replaces objects, and a
 * listing is no snapshot. So it lists until it finds no further replacement. What arrives meanwhile may be the next run's.
 */
export async function rewrite(from: Storage, options: RewriteOptions): Promise<number> {
  const { checkpoint, summary, run, width, onError, onProgress } = options;
  const failed = new Set<string>();
  const stateOf = ({ key }: LakeObject) => checkpoint.get(key, '');
  let [done, total, hasGone, isStopped] = [0, 0, true, false];

  async function runAll(tasks: RewriteTask[]): Promise<void> {
    total += sizeOf(tasks);
    await inParallel(tasks, width, async (task) => {
      if (isStopped) return;
      const { read, errors, fatal, ...result } = await run(task);
      addSummary(summary, result.summary);
      hasGone ||= result.hasGone;
      done += task.size;
      onProgress?.(done, total);
      errors.forEach(onError);
      if (fatal !== undefined && !isStopped) onError(fatal);
      isStopped ||= fatal !== undefined;
      const isWhole = read.size === task.objects.length;
      if (fatal !== undefined || (task.kind === 'splits' && !isWhole && errors.length === 0)) return;
      for (const { key } of task.objects) {
        const state = task.kind === 'rows' && read.get(key)?.hasSplits ? BUT_SPLITS : true;
        // An object that came late has only been searched for splits.
        const isStored = task.kind === 'rows' ? read.has(key) : isWhole && checkpoint.get(key, '') === BUT_SPLITS;
        if (isStored) checkpoint.set(key, '', state, result.folders);
        else if (errors.length > 0) failed.add(key);
      }
    });
  }

  /** A period's splits wait for all of its objects, since one that has not been read may have some of their rows. */
  function splitTasks(listed: LakeObject[]): RewriteTask[] {
    return periodsOf(listed.filter(({ folder }) => !isDead(folder))).flatMap((period): RewriteTask[] => {
      const waiting = period.filter((object) => stateOf(object) === BUT_SPLITS && !failed.has(object.key));
      const objects = period.filter((object) => stateOf(object) !== true);
      if (waiting.length === 0) return [];
      if (!objects.some(({ key }) => failed.has(key))) return [{ kind: 'splits', objects, size: sizeOf(objects) }];
      onError(
        `the rows of split events in ${from.locate(waiting[0]?.folder ?? '')} are left out until all objects of that time can be read.`,
      );
      for (const { key } of waiting) failed.add(key);
      return [];
    });
  }

  for (let listing = 1; listing <= 2 * MAX_LISTINGS; listing++) {
    const listed = await collect(objectsIn(from, checkpoint.range));
    const unread = listed.filter((object) => stateOf(object) === undefined && !failed.has(object.key));
    // A redrive replaces dead letters with fresh rows.
    const wanted = unread.filter(({ generation }) => hasGone || generation > 0);
    const wasSettled = !hasGone;
    hasGone = false;
    const tasks = wanted.length > 0 || !wasSettled ? tasksOf(wanted) : splitTasks(listed);
    if (tasks.length === 0 && wasSettled) return listed.length;
    await runAll(tasks);
    if (isStopped) return listed.length;
  }
  onError('objects of the old lake keep being replaced. Let its compaction end, and run this again.');
  return Infinity;
}
