import type { JsonObject } from '../json/value.js';
import { afterRules } from '../pipeline/event-rows.js';
import type { PendingEvent } from '../pipeline/pending-event.js';
import { applyRules } from '../pipeline/rules.js';
import type { RowContent } from '../rows/layout.js';
import { valuesLost } from '../steps/message-state.js';

/** What the rules leave of an event, where that is not what it had. */
export function changeOf(
  event: PendingEvent,
): { content: RowContent; data: JsonObject | undefined; lost: string[] } | 'same' | 'dropped' {
  const result = applyRules(event, () => undefined);
  if (result.kind === 'bytes') return 'same';
  const after = result.kind === 'events' ? result.events[0]?.event : undefined;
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
