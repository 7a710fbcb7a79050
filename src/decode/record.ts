import type { BadData } from '../base/errors.js';
import type { Json, JsonObject } from '../json/value.js';

/** Where an event was logged. */
export interface Origin {
  account?: string;
  region?: string;
  logGroup?: string;
  logStream?: string;
}

/** A record's place in its source. Commits find earlier copies of a record by it. */
export interface SourcePosition {
  source: string;
  position: bigint;
  /** Rows that come from a stored object may be of any position up to this one. */
  last?: bigint;
}

/** One log line as it arrived: its id is final, and nothing else has been checked. */
export interface RawEvent {
  id: string;
  origin: Origin;
  /** As given. */
  time: Json | undefined;
  message: string;
  extractedFields?: JsonObject;
  /** What its file says of its format, as `parserOf` takes it. */
  layout?: string;
  /** For an event that was made of several: its `_joined` and `_lines` columns. */
  joined?: string;
  lines?: number;
  /** Set for an entry that is no log event at all. `message` is then the entry's JSON. */
  flaw?: BadData;
}

export type Content =
  | { kind: 'base64'; text: string }
  | { kind: 'bytes'; bytes: Buffer }
  | { kind: 'events'; events: RawEvent[] }
  | { kind: 'unreadable'; bytes: Buffer; flaw: BadData };

/** Rows of a lake, on their way to another. */
export interface StoredRows {
  /** The names of the rules that are still to run on them. */
  rules: string[];
  /** Whole lines, with the table that has them. */
  parts: { table: string; lines: Buffer }[];
  /** Whether they are all the rows of one event. Otherwise each is an event, and those of a split are passed over. */
  isOneEvent: boolean;
}

/** What every source turns its input into, and all that the pipeline takes. */
export interface InputRecord extends SourcePosition {
  content: Content;
  /** When the record reached its source: the time of content that has none. */
  arrival?: number;
  /** The origin of content that names none. */
  origin?: Origin;
  /** Which part of a KPL aggregate this is, where the aggregate was opened before it reached us. */
  part?: number;
  /** Whether it is a dead letter of a config that hides things. */
  unredacted?: boolean;
  /** For `rewrite` and its dead letters: these stand in place of the content. */
  stored?: StoredRows;
}
