import type { Level } from '../formats/level.js';
import type { JsonObject } from '../json/value.js';

/** An event as steps see it. A step cannot change its identity: the read-only fields are taken from the original. */
export interface LogEvent<Data = JsonObject | undefined> {
  readonly id: string;
  /** Epoch milliseconds. */
  readonly timestamp: number;
  readonly account?: string;
  readonly region?: string;
  readonly logGroup?: string;
  readonly logStream?: string;
  readonly format: string;
  level?: Level;
  requestId?: string;
  message: string;
  /** Undefined for a message that has no fields. */
  data: Data;
}

/** What becomes of an event: an event, several to make several rows, or `null` to drop it. */
export type Outcome<Data = JsonObject | undefined> = LogEvent<Data> | LogEvent<Data>[] | null;
