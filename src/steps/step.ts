import { BadData, messageOf, UsageError } from '../base/errors.js';
import { MAX_ROWS } from '../base/limits.js';
import { LEVELS } from '../formats/level.js';
import { formatPath, type Path, parsePath, updateAt } from '../json/path.js';
import { isObject, type Json, type JsonObject, kindOf, mapLeaves } from '../json/value.js';
import { concealing } from './conceal.js';
import type { LogEvent, Outcome } from './event.js';

/** A step is a function from an event to what becomes of it. If it throws, the event becomes a dead letter. */
export type Step<Data = JsonObject | undefined> = (event: LogEvent<Data>) => Outcome<unknown>;

/** A step that ships with logweir. It takes data of any shape, and never changes what it is given. */
export type BuiltInStep = Step<unknown>;

type Run = (event: LogEvent) => Outcome;

const builtIns = new WeakMap<object, Run>();

export function builtIn(run: Run): BuiltInStep {
  // Whatever type a schema has given it, data is a JSON object: `adopt` sees to that.
  const step = run as BuiltInStep;
  builtIns.set(step, run);
  return step;
}

export const eventsIn = <Data>(outcome: Outcome<Data>): LogEvent<Data>[] => {
  if (outcome === null) return [];
  return Array.isArray(outcome) ? outcome : [outcome];
};

/** Checks what a user's code returned as data. Its values are checked when the row is written. */
export function adopt(data: unknown): JsonObject | undefined {
  if (data instanceof Promise) {
    // The event's dead letter reports this. Left alone, the promise's rejection would end the process.
    data.catch(() => undefined);
    throw new TypeError(
      'steps are synchronous, but this one returned a promise, as zod also does when a refinement threw',
    );
  }
  if (data === undefined || isObject(data)) return data;
  throw new TypeError(`data must be an object, not ${kindOf(data)}`);
}

/** A user's code gets its own copy of the data, so it may change it in place. */
export const copyOf = (data: JsonObject | undefined): JsonObject | undefined =>
  data && adopt(mapLeaves(data, (leaf) => leaf));

/** Takes from a user's step what a step may change, and no more. */
function accept(event: LogEvent, result: LogEvent<unknown>): LogEvent {
  if (result instanceof Promise) adopt(result);
  if (typeof result?.message !== 'string') {
    throw new TypeError(`a step returned ${kindOf(result)}, not an event with its message, an array of them or null`);
  }
  const { level, requestId, message, data } = result;
  if (level !== undefined && !LEVELS.includes(level)) throw new TypeError(`level must be one of ${LEVELS.join(', ')}`);
  return {
    ...event,
    level,
    requestId: requestId === undefined ? undefined : String(requestId),
    message,
    data: adopt(data),
  };
}

function guard(step: Step<never>): Run {
  if (typeof step !== 'function') throw new UsageError(`a step is a function, not ${kindOf(step)}`);
  return concealing((event) => {
    // The step's author chose its data type, through a schema or by hand.
    const outcome = (step as Step)({ ...event, data: copyOf(event.data) });
    if (outcome === null) return null;
    return Array.isArray(outcome) ? outcome.map((result) => accept(event, result)) : accept(event, outcome);
  });
}

export const tooManyRows = () => new BadData('too-many-rows', `the event makes more than ${MAX_ROWS} rows`);

/** Runs a step on each event of an outcome. */
export function each(outcome: Outcome, run: Run): Outcome {
  if (!Array.isArray(outcome)) return outcome && run(outcome);
  const events: LogEvent[] = [];
  for (const event of outcome) {
    for (const result of eventsIn(run(event))) if (events.push(result) > MAX_ROWS) throw tooManyRows();
  }
  return events;
}

/** Steps, one after another, as one. */
export function chain(steps: readonly Step<never>[]): Run {
  const runs = steps.map((step) => builtIns.get(step) ?? guard(step));
  return (event) => runs.reduce<Outcome>(each, event);
}

/** Applies an edit to `data`. An event that has none passes as it is. */
export const editData =
  (edit: (data: JsonObject) => Json | undefined): Run =>
  (event) => {
    const data = event.data && adopt(edit(event.data));
    return data === event.data ? event : { ...event, data };
  };

/** Applies an edit to each value at a path; undefined removes the value. An error gets the field's name. */
export function editPath(path: Path, edit: (value: Json) => Json | undefined): (data: JsonObject) => Json | undefined {
  const segments = parsePath(path);
  return (data) =>
    updateAt(data, segments, (value, keys) => {
      try {
        return edit(value);
      } catch (error) {
        throw new BadData(
          error instanceof BadData ? error.reason : 'step-failed',
          `${formatPath(keys)} ${messageOf(error)}`,
        );
      }
    });
}

/** Edits of `data`, one after another, as one. */
export const editAll = (edits: ((data: JsonObject) => Json | undefined)[]): Run =>
  editData((data) => edits.reduce<JsonObject>((current, edit) => adopt(edit(current)) ?? {}, data));

/** The error of an edit that met the wrong kind of value. It reads on from the field's name. */
export const expected = (what: string, found: unknown) => new TypeError(`is ${kindOf(found)}, not ${what}`);
