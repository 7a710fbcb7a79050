import { BadData } from '../base/errors.js';
import { MAX_BYTES, MAX_BYTES_TEXT } from '../base/limits.js';
import type { RawEvent } from '../decode/record.js';
import { levelIn, requestIdIn } from '../formats/fields.js';
import type { Parsed } from '../formats/parser.js';
import { stringify } from '../json/stringify.js';
import { type JsonObject, sameJson } from '../json/value.js';
import { type LogEvent, newEvent } from '../steps/step.js';
import { messageAfterRules } from './disclosure.js';
import { dataOf, parseWithFields } from './fields.js';
import type { Plan } from './plan.js';
import { promote } from './promote.js';
import { type RowContent, rowEnd, rowStart } from './row.js';
import { applyRules, blame } from './rules.js';
import { DEFAULT_TABLE } from './settings.js';

// The plain path from one event to its rows. It is the reference: the fast path must give the same bytes.

export interface Row {
  folder: string;
  line: string;
  misfits: number;
}

/** The content of the row of an event that no rule takes. */
export const asParsed = ({ format, level, requestId, data, whole }: Parsed, message: string): RowContent => ({
  format,
  level,
  requestId,
  message: whole ? undefined : message,
  data,
});

function afterRules(plan: Plan, parsed: Parsed, before: LogEvent, after: LogEvent, alone: boolean): RowContent {
  const { format, level, requestId } = after;
  // Each of several rows has only part of the data, so the message would give away the rest.
  const message = alone || !before.data ? messageAfterRules(plan.parse, parsed, before, after) : undefined;
  if (sameJson(before.data, after.data)) return { format, level, requestId, message, data: parsed.data };
  if (!after.data) return { format, level, requestId, message };

  // The columns follow the data, unless a step set them itself.
  const stated = levelIn(after.data);
  const restated = level === before.level && stated !== (before.data && levelIn(before.data));
  return {
    format,
    level: (restated ? stated : undefined) ?? level,
    requestId: requestId ?? requestIdIn(after.data),
    message,
    data: stringify(after.data),
  };
}

/** The rows of an event, or the name of the rule that dropped it. Throws `BadData` for one that is to be a dead letter. */
export function rowsOf(event: RawEvent, time: number, plan: Plan, known?: Parsed): Row[] | { droppedBy: string } {
  const row = (id: string, table: string, content: RowContent, data?: JsonObject): Row => {
    const { text: promoted, misfits } = promote(plan.promoted, data);
    const line = rowStart(id, time, plan.columns) + rowEnd(promoted ? { ...content, promoted } : content);
    return { folder: plan.folderOf(table, time, data), line, misfits };
  };

  const { id, message } = event;
  const parsed = known ?? parseWithFields(plan.parse, message, event.extractedFields);
  if (plan.rules.length === 0 && !plan.readsData) return [row(id, DEFAULT_TABLE, asParsed(parsed, message))];

  const { account, region, logGroup, logStream } = event.origin;
  const { format, level, requestId } = parsed;
  const data = dataOf(parsed);
  const before = newEvent({
    id,
    timestamp: time,
    account,
    region,
    logGroup,
    logStream,
    format,
    level,
    requestId,
    message,
    data,
  });
  const ruling = applyRules(plan.rules, before);
  if (!ruling) return [row(id, DEFAULT_TABLE, asParsed(parsed, message), data)];
  if (ruling.events.length === 0) return { droppedBy: ruling.lastRule };

  try {
    let size = 0;
    return ruling.events.map(({ event: after, table }, index) => {
      const content = afterRules(plan, parsed, before, after, ruling.events.length === 1);
      const made = row(ruling.split ? `${id}#${index}` : id, table, content, after.data);
      size += made.line.length;
      if (size > MAX_BYTES) throw new BadData('too-large', `the event's rows are more than ${MAX_BYTES_TEXT}`);
      return made;
    });
  } catch (error) {
    throw blame(ruling.lastRule, error);
  }
}
