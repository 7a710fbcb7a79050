import { ALL_TIME, type TimeRange } from '../base/time.js';
import type { Scope } from '../pipeline/plan.js';
import type { StreamAddress } from '../sources/addresses.js';
import type { ReadOptions } from '../sources/files/input.js';

export interface Options extends Scope, ReadOptions {
  rate?: number;
}

/** A backfill as plain data, so that a thread can be given it. */
export interface Job {
  source: { stream: StreamAddress } | { root: string } | { logGroups: string };
  options: Options;
  locks: Int32Array;
}

/** The events that a job takes. A stream's range is of arrival times, and takes records whole. */
export const scopeOfJob = ({ source, options: { since, until, only } }: Job): Scope =>
  'stream' in source ? { ...ALL_TIME, only } : { since, until, only };

/** A stretch of one log group. */
export interface Window extends TimeRange {
  logGroup: string;
  account: string | undefined;
  region: string | undefined;
}

/** One shard, one object or one window. */
export interface Part {
  /** The shard's id, the object's key, or the window as text. */
  name: string;
  window?: Window;
  /** How far an earlier run got: a sequence number, a count of records, or a page's token. */
  cursor?: string;
}
