import { shortId } from '../../rows/ids.js';
import { joinedText, linesIn } from '../../rows/layout.js';
import { type PendingEvent, PlainEvent } from '../pending-event.js';
import { sameOrigin } from '../plan.js';
import { addNotice, type Summary } from '../summary.js';
import type { Group } from './group.js';
import { joinLines } from './join.js';
import { pieceIn, reassemble } from './reassemble.js';

// Makes one event of several: first of the pieces of a line, and then of the lines of a message.

/** Neighbours with one origin. Nothing is grouped across a change of it. */
function runsOf(events: PendingEvent[]): PendingEvent[][] {
  const runs: PendingEvent[][] = [];
  for (const event of events) {
    if (sameOrigin(runs.at(-1)?.[0]?.plan.origin, event.plan.origin)) runs.at(-1)?.push(event);
    else runs.push([event]);
  }
  return runs;
}

export const groupsOf = (events: PendingEvent[]): Group[] =>
  runsOf(events).flatMap((run) => {
    const { reassembles, joining } = run[0]?.plan ?? {};
    const lines = reassembles ? reassemble(run) : run.map((event): Group => ({ members: [event] }));
    return joining ? joinLines(lines, joining) : lines;
  });

function asOne({ members, line, text = '', pieces, isJoined = false, isContinuation = false }: Group): PendingEvent {
  const [first, ...rest] = members;
  if (!line || (rest.length === 0 && !isContinuation)) return first;
  const [{ plan, time: start = 0 }, parts] = [first, members.map((event) => event.raw())];
  const grouping = { parts, isJoined, isContinuation };
  if (rest.length === 0) return new PlainEvent(first.raw(), plan, grouping);

  const later = rest.map((event) => {
    const [{ id }, time = 0] = [event.raw(), event.time];
    return { id: plan.shortIds ? shortId(id, time) : id, delay: time - start };
  });
  const message = line.withText(text, pieces !== 'apart');
  // Of two copies, the one with more lines stays. Pieces and wrappers leave no newline to count.
  const logged = parts.reduce((sum, part) => sum + linesIn(part.message), 0);
  const lines = pieces || line.writer || parts.length > linesIn(message) ? logged : undefined;
  return new PlainEvent({ ...first.raw(), message, joined: joinedText(later), lines }, plan, grouping);
}

const NOTICES = { whole: 'reassembled', guessed: 'reassembledByLength', apart: 'piecesApart' } as const;

/** A backfill's range may start at a line's last piece, which bears no mark. So the first event may be in another row. */
function withFirstOpen(events: PendingEvent[]): PendingEvent[] {
  const [first] = events;
  if (!first?.plan.reassembles || first.grouping || first.unparsed) return events;
  const grouping = { parts: [first.raw()], isJoined: false, isContinuation: false };
  return events.with(0, new PlainEvent(first.raw(), first.plan, grouping));
}

/** The events of one envelope as the rules get them. */
export function groupEvents(events: PendingEvent[], summary: Summary): PendingEvent[] {
  const isInScope = ({ plan, time }: PendingEvent) => plan.inScope(time);
  let mayGroup = false;
  for (const event of events) {
    const isPiece = pieceIn(event) !== undefined;
    if (isPiece && !event.plan.reassembles && isInScope(event)) addNotice(summary, 'piecesWithoutOption');
    mayGroup ||= (isPiece && event.plan.reassembles) || event.plan.joining !== undefined;
  }
  if (!mayGroup) return withFirstOpen(events);
  const grouped = groupsOf(events).map((group) => {
    const { pieces, members } = group;
    if (pieces && isInScope(members[0])) addNotice(summary, NOTICES[pieces], pieces === 'apart' ? members.length : 1);
    return asOne(group);
  });
  return withFirstOpen(grouped);
}
