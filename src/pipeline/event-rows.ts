import { BadData } from '../base/errors.js';
import { MAX_BYTES, MAX_BYTES_TEXT } from '../base/limits.js';
import { levelIn, requestIdIn } from '../formats/fields.js';
import type { Level } from '../formats/level.js';
import { stringifyAsLogged } from '../json/stringify-as-logged.js';
import { type JsonObject, mapMembers, sameJson } from '../json/value.js';
import { column, linesIn, notesText, type RowContent, SCHEMA_ERROR } from '../rows/layout.js';
import type { WorkingEvent } from '../steps/event.js';
import { messageHoldsHiddenValue } from '../steps/message-state.js';
import { type PendingEvent, withDataAsText } from './pending-event.js';
import { promote } from './promote.js';
import { type StepResults, withRuleName } from './rules.js';
import { countValue, type Summary } from './summary.js';

// The plain path from one event to its rows. It is the reference: the fast path must give the same bytes.

export interface Row {
  tables: readonly string[];
  line: string | Buffer;
  /** For a partition by a field. */
  data?: JsonObject;
}

/** The fields of `data` that repeat the message's text must go when the message does. */
const withoutKeys = (data: JsonObject, repeatingKeys: string[]) =>
  mapMembers(data, (value, key) => (repeatingKeys.includes(key) ? undefined : value));

type StatedBefore = () => Level | undefined;

function contentAfter(
  event: PendingEvent,
  changed: WorkingEvent,
  split: boolean,
  statedBefore: StatedBefore,
): RowContent<string | JsonObject> {
  const [parsed, before] = [event.parsed(), event.working()];
  const { format, level, requestId } = changed;
  const mayRepeat = !parsed.isWholeMessage || parsed.repeatingKeys !== undefined;
  // A row that was split off has only part of the data, so the message would give away the rest.
  const revealsHidden = mayRepeat && ((split && before.data !== undefined) || messageHoldsHiddenValue(changed));
  const message = parsed.isWholeMessage || revealsHidden ? undefined : changed.message;
  const data =
    changed.data && revealsHidden && parsed.repeatingKeys
      ? withoutKeys(changed.data, parsed.repeatingKeys)
      : changed.data;
  if (sameJson(before.data, data)) return { format, level, requestId, message, data: parsed.data };
  if (!data) return { format, level, requestId, message };

  // A mask changes only what it hides.
  const asLogged = !split && changed.messageState.isMasked && !event.isCanonical() && parsed.data;
  // The columns follow the data, unless a step set them itself.
  const stated = levelIn(data);
  const restated = level === before.level && stated !== level && stated !== statedBefore();
  return {
    format,
    level: (restated ? stated : undefined) ?? level,
    requestId: requestId ?? requestIdIn(data),
    message,
    data: asLogged ? stringifyAsLogged(asLogged, before.data ?? {}, data) : data,
  };
}

export const afterRules = (...given: Parameters<typeof contentAfter>): RowContent =>
  withDataAsText(contentAfter(...given));

/** How many lines a message had, if what is stored of it has another number. */
export const linesIfChanged = (logged: string, stored = ''): number | undefined =>
  logged === stored || linesIn(logged) === linesIn(stored) ? undefined : linesIn(logged);

/** `number` is that of a row that was split off. */
function lineOf(
  event: PendingEvent,
  content: RowContent<string | JsonObject>,
  summary: Summary,
  after?: WorkingEvent,
  number?: number,
) {
  const { plan } = event;
  const { message, joined, lines: logged } = event.raw();
  const lines = logged ?? (event.parsed().isWholeMessage ? undefined : linesIfChanged(message, content.message));
  content.promoted =
    (plan.promoted.length > 0
      ? promote(plan.promoted, after?.data, ({ name }, fits) => countValue(summary, name, fits))
      : '') +
    column(SCHEMA_ERROR, after?.schemaErrors?.join('; ')) +
    notesText(joined, lines);
  return event.rowWith(content, number);
}

export function unchangedRow(event: PendingEvent, tables: Row['tables'], summary: Summary): Row {
  const { format, level, requestId, data, isWholeMessage } = event.parsed();
  const content = { format, level, requestId, data, message: isWholeMessage ? undefined : event.raw().message };
  const working = event.plan.readsData ? event.working() : undefined;
  return { tables, line: lineOf(event, content, summary, working), data: working?.data };
}

/** The rows of an event that steps have run on. Throws `BadData` if they have left what cannot be stored. */
export function changedRows(event: PendingEvent, { events, isSplit, lastRule }: StepResults, summary: Summary): Row[] {
  const before = event.working();
  let size = 0;
  let stated: { level?: Level } | undefined;
  const statedBefore = () => {
    stated ??= { level: before.format === 'json' ? before.level : before.data && levelIn(before.data) };
    return stated.level;
  };
  try {
    return events.map(({ event: after, tables }, index) => {
      const content = contentAfter(event, after, isSplit, statedBefore);
      const line = lineOf(event, content, summary, after, isSplit ? index : undefined);
      size += line.length;
      if (size > MAX_BYTES) throw new BadData('too-large', `the event's rows are more than ${MAX_BYTES_TEXT}`);
      return { tables, line, data: after.data };
    });
  } catch (error) {
    throw withRuleName(lastRule.name, error);
  }
}
