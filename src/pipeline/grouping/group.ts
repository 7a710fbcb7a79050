import type { PendingEvent } from '../pending-event.js';
import type { ContainerLine } from './container-line.js';

/** Events of one envelope that become one. Most groups have a single event. */
export interface Group {
  members: [PendingEvent, ...PendingEvent[]];
  /** The first member's line, and the text of them all. Read only where a piece or a `join` needs them. */
  line?: ContainerLine;
  text?: string;
  /** The line that was joined last. */
  lastText?: string;
  /** For pieces: whether they make a whole line, and if so, whether only their length says that. */
  pieces?: 'whole' | 'guessed' | 'apart';
  /** Whether `join` has added lines, and whether the first of them continues a message itself. */
  isJoined?: boolean;
  isContinuation?: boolean;
  /** Whether the events after this envelope may continue it. */
  isOpen?: boolean;
}

/** An event with a flaw or no time becomes a dead letter by itself. */
export const canBeGrouped = (event: PendingEvent): boolean =>
  event.time !== undefined && (event.unparsed !== undefined || !event.raw().flaw);
