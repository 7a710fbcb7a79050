import { requestIdIn } from '../formats/fields.js';
import { isObject, type Json, type JsonObject } from '../json/value.js';
import type { LogEvent, MessageState, StepFunction, WorkingEvent } from './event.js';

// Decides whether `message` survives the steps. A message repeats its fields, so it can reveal what a step took out of
// `data`. Each step declares whether it can hide a value. Once such a step has changed an event, the values in the
// message are compared with those left in the data, and the message is kept only if none is missing.

export const initialState = (
  originalData: JsonObject | undefined,
  hasRepeatedKeys = false,
  isStored = false,
): MessageState => ({
  originalData,
  hasRepeatedKeys,
  mayHaveHidden: false,
  isMasked: false,
  isStored,
});

export const toWorkingEvent = (event: LogEvent): WorkingEvent => ({ ...event, messageState: initialState(event.data) });

// These two name each member, which is several times as fast as a spread.

export function toLogEvent(event: WorkingEvent): LogEvent {
  const { id, timestamp, account, region, logGroup, logStream, format, level, requestId, message, data } = event;
  return { id, timestamp, account, region, logGroup, logStream, format, level, requestId, message, data };
}

export function withData(
  event: WorkingEvent,
  data: JsonObject | undefined,
  messageState = event.messageState,
): WorkingEvent {
  const { id, timestamp, account, region, logGroup, logStream, format, level, requestId, message, schemaErrors } =
    event;
  return {
    id,
    timestamp,
    account,
    region,
    logGroup,
    logStream,
    format,
    level,
    requestId,
    message,
    data,
    messageState,
    schemaErrors,
  };
}

/** An empty array or object counts by its key, which may be the secret. */
function forEachLeaf(parent: JsonObject | Json[], visit: (text: string) => void): void {
  for (const [key, value] of Object.entries(parent)) {
    if (!Array.isArray(value) && !isObject(value)) visit(String(value));
    else if (Object.keys(value).length === 0) visit(key);
    else forEachLeaf(value, visit);
  }
}

export function leavesOf(data: JsonObject): string[] {
  const leaves: string[] = [];
  forEachLeaf(data, (text) => leaves.push(text));
  return leaves;
}

/** The values that `before` has more often than `after` does, under whatever key. */
export function valuesLost(before: JsonObject, after: JsonObject = {}): string[] {
  const missing = new Map<string, number>();
  forEachLeaf(before, (text) => missing.set(text, (missing.get(text) ?? 0) + 1));
  forEachLeaf(after, (text) => missing.set(text, (missing.get(text) ?? 0) - 1));
  return [...missing].filter(([, count]) => count > 0).map(([text]) => text);
}

export function messageHoldsHiddenValue({ data, messageState }: WorkingEvent): boolean {
  const { mayHaveHidden, originalData } = messageState;
  if (!mayHaveHidden || originalData === undefined || originalData === data) return false;
  return originalData === null || valuesLost(originalData, data).length > 0;
}

/** The last search of each array and object, so that what the rows of one event share is searched once. */
type Searches = WeakMap<object, { text: string; found: boolean }>;

function hasLeaf(value: Json, key: string, text: string, searches: Searches | undefined): boolean {
  if (!Array.isArray(value) && !isObject(value))
    return typeof value === 'number' ? value === Number(text) && `${value}` === text : String(value) === text;
  const known = searches?.get(value);
  if (known?.text === text) return known.found;
  let found: boolean | undefined;
  if (Array.isArray(value))
    for (const [index, item] of value.entries()) found ||= hasLeaf(item, `${index}`, text, searches);
  else for (const name in value) found ||= hasLeaf(value[name] as Json, name, text, searches);
  if (found === undefined) return key === text;
  searches?.set(value, { text, found });
  return found;
}

const holds = (data: JsonObject | undefined, text: string, searches: Searches | undefined): boolean =>
  data !== undefined && (requestIdIn(data) === text || hasLeaf(data, '', text, searches));

/** Wraps a step that can hide values. A request id that it takes out of `data` leaves its column too. */
export function mayHideValues(run: StepFunction, editsMessage: boolean): StepFunction {
  const searches: Searches = new WeakMap();

  function noteChange(before: WorkingEvent, after: WorkingEvent, shared: Searches | undefined): WorkingEvent {
    const { originalData, hasRepeatedKeys, mayHaveHidden, isMasked, isStored } = after.messageState;
    // The step never saw the values under a repeated key, so it cannot have hidden them.
    const shown = hasRepeatedKeys && !editsMessage ? null : originalData;
    if (after.data === before.data && shown === before.messageState.originalData) return after;
    const { requestId } = before;
    const losesId =
      requestId !== undefined &&
      after.requestId === requestId &&
      !holds(after.data, requestId, shared) &&
      holds(before.data, requestId, shared);
    if (mayHaveHidden && shown === originalData && !losesId) return after;
    const messageState = { originalData: shown, hasRepeatedKeys, mayHaveHidden: true, isMasked, isStored };
    const noted = withData(after, after.data, messageState);
    if (losesId) noted.requestId = undefined;
    return noted;
  }

  return (event, budget) => {
    const outcome = run(event, budget);
    const shared = budget.isSplit ? searches : undefined;
    if (Array.isArray(outcome)) return outcome.map((after) => noteChange(event, after, shared));
    return outcome && noteChange(event, outcome, shared);
  };
}
