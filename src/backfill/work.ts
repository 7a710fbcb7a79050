import type { TimeRange } from '../base/time.js';
import type { Audit } from './audit.js';
import type { Job, Part } from './job.js';

export interface Item extends Omit<Part, 'cursor'> {
  version: string;
  /** Its share of the work, against the other items'. */
  weight: number;
  /** How much of it is done, from 0 to 1, when its reader has reached this far. */
  share(reached: number): number;
}

/** What a backfill has to read. */
export interface BackfillPlan {
  source: Job['source'];
  /** With the config and the filters, this says whether a checkpoint is of the same command. */
  identity: unknown;
  /** Tasks at once on one thread: a stream and a bucket are mostly waiting. */
  tasksPerThread: number;
  /** Whether a finished item can grow, so that it must be read on from its cursor, and more may appear. */
  live: boolean;
  /** The most threads that are of use. */
  threads?: number;
  /** For log groups: what has been found in each. */
  audit?: Audit;
  /** Log groups that are known beforehand not to be readable. */
  unreadable?: { logGroup: string; message: string }[];
  items(range: TimeRange): Promise<Item[]>;
  /** Puts items together into tasks. By default each is its own. */
  batchSmallObjects?(items: Item[]): Promise<Item[][]>;
}
