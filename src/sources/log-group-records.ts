import type { TimeRange } from '../base/time.js';
import { readEntry } from '../decode/envelope.js';
import type { InputRecord, Origin, RawEvent } from '../decode/record.js';
import { epochMillis } from '../json/time.js';
import { LOG_GROUPS } from '../lake/names.js';
import { groupsOf } from '../pipeline/grouping/grouping.js';
import { PlainEvent } from '../pipeline/pending-event.js';
import type { PlanFor } from '../pipeline/plan.js';
import { isCausedBy, type LogGroups, type Page } from './log-groups.js';
import { firstPosition } from './position.js';

// A page interleaves a group's streams. A subscription sends each stream on its own, and rules join lines that way.

/** A joined event is far past CloudWatch's limit by then. */
const MAX_HELD_LINES = 10_000;
const MAX_HELD_STREAMS = 10_000;

function byStream({ events }: Page, group: Origin, held: Map<string, RawEvent[]>): Map<string, RawEvent[]> {
  const streams = new Map<string, RawEvent[]>();
  for (const { eventId = '', timestamp = null, message = '', logStreamName = '' } of events) {
    const own = streams.get(logStreamName) ?? held.get(logStreamName) ?? [];
    const origin = own[0]?.origin ?? { ...group, logStream: logStreamName || undefined };
    own.push(
      readEntry({ id: eventId, timestamp, message: message.toWellFormed() }, origin, `${timestamp} ${own.length}`),
    );
    streams.set(logStreamName, own);
    held.delete(logStreamName);
  }
  return streams;
}

function recordOf(events: RawEvent[], cursor: string): InputRecord & { cursor: string } {
  const arrival = epochMillis(events[0]?.time);
  const position = firstPosition(arrival ?? 0, [events[0]?.id]);
  return { source: LOG_GROUPS, position, arrival, content: { kind: 'events', events }, cursor };
}

/** The events of one stream that the next page may continue, in their order. */
function stillOpen(events: RawEvent[], planFor: PlanFor): Set<RawEvent> {
  const groups = groupsOf(events.map((event) => new PlainEvent(event, planFor(event.origin))));
  const open = new Set(
    groups.filter(({ isOpen }) => isOpen).flatMap(({ members }) => members.map((event) => event.raw())),
  );
  return new Set(open.size < MAX_HELD_LINES ? events.filter((event) => open.has(event)) : []);
}

async function* pagesFrom(groups: LogGroups, logGroup: string, range: TimeRange, token: string | undefined) {
  try {
    yield* groups.read(logGroup, range, token);
  } catch (error) {
    // An earlier run's token has expired. The commit will find what that run stored.
    if (token === undefined || !isCausedBy(error, /^InvalidParameter/)) throw error;
    yield* groups.read(logGroup, range);
  }
}

/** The events of one group in a range. Each record's cursor is a token from which nothing after it would be missed. */
export async function* windowRecords(
  groups: LogGroups,
  { logGroup, account, region, ...range }: TimeRange & Origin & { logGroup: string },
  token: string | undefined,
  planFor: PlanFor,
): AsyncGenerator<InputRecord & { cursor: string }> {
  /** For each stream, the lines and pieces that the next page may continue. */
  const held = new Map<string, RawEvent[]>();
  // A row has a region only where a subscription is told to send it, as it is for a lake that is partitioned by it.
  const origin = { account, logGroup, region: planFor({}).partitionsByRegion ? region : undefined };
  let cursor = token ?? '';
  for await (const page of pagesFrom(groups, logGroup, range, token)) {
    // A page may start in the middle of a joined event, so a later run must not start there.
    if (held.size === 0) cursor = page.token ?? '';
    for (const [stream, events] of byStream(page, origin, held)) {
      const open = stillOpen(events, planFor);
      if (open.size > 0) held.set(stream, [...open]);
      const done = events.filter((event) => !open.has(event));
      if (done.length > 0) yield recordOf(done, cursor);
    }
    for (const [stream, events] of held) {
      if (held.size <= MAX_HELD_STREAMS) break;
      held.delete(stream);
      yield recordOf(events, cursor);
    }
  }
  for (const events of held.values()) yield recordOf(events, cursor);
}
