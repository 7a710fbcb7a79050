import type { Level } from '../formats/level.js';
import type { Path, Segment } from '../json/path.js';
import type { JsonObject } from '../json/value.js';
import type { Budget } from './budget.js';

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

/** What decides whether `message` is stored beside the data. See message-state.ts. */
export interface MessageState {
  /** The values that can be read from the message; null when it may show others too. */
  originalData: JsonObject | undefined | null;
  /** Whether the message has values that the data lacks, under a repeated key. Only a mask reaches those. */
  hasRepeatedKeys: boolean;
  /** Whether a step that can hide values has changed anything. */
  mayHaveHidden: boolean;
  /** Whether a mask has changed the data. */
  isMasked: boolean;
  /** Whether it comes from a stored row, whose data earlier steps may have changed. */
  isStored: boolean;
}

/** An event as built-in steps see it. Users' code gets it without the state. */
export interface WorkingEvent extends LogEvent {
  messageState: MessageState;
  /** What each `check` that it has failed says. */
  schemaErrors?: string[];
}

export type WorkingOutcome = WorkingEvent | WorkingEvent[] | null;

/** Follows an event through steps, however they are nested. */
export interface StepWatcher {
  /** Is given a dropped event, as the steps before had left it. */
  onDrop?(event: WorkingEvent): void;
  /** Is called in place of each single step. */
  around?(step: StepFacts, event: WorkingEvent, run: () => WorkingOutcome): WorkingOutcome;
}

/** What can be told of a step without running it. */
export interface StepFacts {
  name: string;
  /** The paths that it works on. An event that has none of them skips the step, unparsed. Without: every event. */
  paths?: Path[];
  /** Its other arguments, so that a change of them can be noticed. */
  given?: unknown;
  /** Paths that it looks for, though it also changes an event that lacks them. */
  reads?: Path[];
  /** The fields that its match asks about. */
  fields?: FieldCondition[];
}

export type Scalar = string | number | bigint | boolean | null;

export interface FieldCondition {
  path: Path;
  segments: Segment[];
  wants: (Scalar | RegExp)[];
}

/** It must not change the event or its data. */
export type StepFunction = (event: WorkingEvent, budget: Budget, watcher?: StepWatcher) => WorkingOutcome;

export function eventsIn(outcome: WorkingOutcome): WorkingEvent[] {
  if (outcome === null) return [];
  return Array.isArray(outcome) ? outcome : [outcome];
}
