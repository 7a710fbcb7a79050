import { withoutSystemFields } from '../decode/envelope.js';
import { stringify, textOf } from '../json/stringify.js';
import { asEpochValue } from '../json/time.js';
import { type JsonObject, mapMembers } from '../json/value.js';
import { letterWith, readLetter } from '../pipeline/dead-letter.js';
import { afterRules, linesIfChanged } from '../pipeline/event-rows.js';
import { errorExample } from '../pipeline/example.js';
import { type PendingEvent, PlainEvent } from '../pipeline/pending-event.js';
import { type Plan, planner, type Scope } from '../pipeline/plan.js';
import { promote } from '../pipeline/promote.js';
import { applyRules } from '../pipeline/rules.js';
import type { Settings } from '../pipeline/settings.js';
import { columnKey, headOf, headText, isPromoted, LAYOUT, notesText, type RowContent, rowEnd } from '../rows/layout.js';
import { REDACTED } from '../steps/mask/finder.js';
import { valuesLost } from '../steps/message-state.js';
import { StoredEvent } from './stored-event.js';

/** What becomes of a stored line: another, or one of these. `raw` is a dead letter that holds no event. */
export type Scrubbed = Buffer | 'same' | 'dropped' | 'raw';

/** What the rules leave of an event, where that is not what it had. */
function changeOf(
  event: PendingEvent,
): { content: RowContent; data: JsonObject | undefined; lost: string[] } | 'same' | 'dropped' {
  const result = applyRules(event, () => undefined);
  if (typeof result === 'string') return 'same';
  const after = 'events' in result ? result.events[0]?.event : undefined;
  if (!after) return 'dropped';
  const [before, parsed] = [event.working(), event.parsed()];
  const content = afterRules(event, after, false, () => before.level);
  const message = parsed.isWholeMessage ? undefined : before.message;
  if (content.message === message && content.data === parsed.data && content.requestId === before.requestId)
    return 'same';
  return {
    content: { ...content, level: before.level },
    data: after.data,
    lost: valuesLost(before.data ?? {}, after.data),
  };
}

function scrubRow(event: StoredEvent): Scrubbed {
  const change = changeOf(event);
  if (typeof change === 'string') return change;
  const { line, plan } = event;
  const { content, data, lost } = change;
  const { columns, message } = event.row();

  // A column that the config no longer names goes if its value has gone from the data.
  const promoted = Object.entries(columns)
    .filter(([name]) => isPromoted(name))
    .map(([name, value]) => {
      const configured = plan.promoted.filter((column) => column.name === name);
      if (configured.length > 0 && lost.length > 0) return promote(configured, data).text;
      const text = textOf(value);
      return lost.some((gone) => gone === text || (/^[[{]/.test(text) && text.includes(gone)))
        ? ''
        : columnKey(name) + stringify(value);
    });
  const lines =
    typeof columns._lines === 'number'
      ? columns._lines
      : message === undefined
        ? undefined
        : linesIfChanged(message, content.message);
  // Compaction must never rank a scrubbed row below the one that it replaces.
  const losesMark = line.includes(REDACTED) && !`${content.message}${content.data}`.includes(REDACTED);
  const notes = notesText(
    typeof columns._joined === 'string' ? columns._joined : undefined,
    lines,
    losesMark || columns._redacted === true,
  );
  const rest = rowEnd({ ...content, promoted: promoted.join('') + notes });
  return Buffer.concat([line.subarray(0, line.indexOf(LAYOUT.format)), Buffer.from(rest)]);
}

function scrubLetter(line: Buffer, plan: Plan): Scrubbed {
  const letter = readLetter(line.toString());
  if (!letter) throw new Error('a line is no dead letter');
  const [event] = letter.record.content.kind === 'events' ? letter.record.content.events : [];
  if (!event) return 'raw';
  const change = changeOf(new PlainEvent({ ...event, time: asEpochValue(letter.record.arrival ?? 0) }, plan));
  if (change === 'dropped') return change;

  const lost = change === 'same' ? [] : change.lost.filter((text) => text.length > 2);
  const error = errorExample(
    lost.reduce((text, gone) => text.replaceAll(gone, REDACTED), letter.error),
    plan.rules,
  );
  if (change === 'same') return error === letter.error ? change : Buffer.from(letterWith(line, { error }));
  // Extracted fields repeat the message.
  const own = event.extractedFields && withoutSystemFields(event.extractedFields);
  const extractedFields =
    event.extractedFields &&
    mapMembers(event.extractedFields, (value, key) => (own && Object.hasOwn(own, key) ? undefined : value));
  return Buffer.from(
    letterWith(line, { error, message: change.content.message ?? change.content.data ?? '', extractedFields }),
  );
}

/** Applies the rules to a row or a dead letter. Throws `BadData` if a step fails on it. */
export function lineScrubber(settings: Settings, scope: Scope): (line: Buffer, isLetter: boolean) => Scrubbed {
  const planFor = planner(settings, scope);
  let last: { key: string; plan: Plan } | undefined;
  return (line, isLetter) => {
    const head = headOf(line, isLetter);
    const parts = [head.account, head.region, head.logGroup, head.logStream];
    if (last?.key !== parts.join('\n')) {
      const [account, region, logGroup, logStream] = parts.map((part) => headText(part) || undefined);
      last = { key: parts.join('\n'), plan: planFor({ account, region, logGroup, logStream }) };
    }
    const { plan } = last;
    // A letter for a whole record does not know its log group or its events' times.
    if (isLetter && !line.includes(LAYOUT.message)) return 'raw';
    if (!plan.inScope(Date.parse(head.timestamp))) return 'same';
    return isLetter ? scrubLetter(line, plan) : scrubRow(new StoredEvent(line, head, plan));
  };
}
