import { SECOND } from '../../base/time.js';
import { readDocument } from '../../json/document.js';
import type { PendingEvent } from '../pending-event.js';
import { type ContainerLine, containerLine } from './container-line.js';
import { canBeGrouped, type Group } from './group.js';

// Docker and the CRI cut long lines into pieces. FireLens numbers them, and the CRI marks each but the last. The awslogs
// driver says nothing, so there a piece is known by its length.

export const DOCKER_PIECE = 16_384;
/** Docker gives all pieces of a line one time. Old releases gave each its own. */
export const MAX_PIECE_DELAY = SECOND;
const MARK = /"(?:_p|logtag)"\s*:\s*"P"|"partial_id"|std(?:out|err) P /;

/** A cut can fall inside a character. Its bytes on each side are then U+FFFD: one for each, or one for all. */
function hasPieceLength(text: string): boolean {
  if (text.length * 3 < DOCKER_PIECE || text.length > DOCKER_PIECE || text.includes('\n')) return false;
  const [before = 0, after = 0] = [/^\ufffd{0,3}/.exec(text), /\ufffd{0,3}$/.exec(text.slice(-3))].map(
    (found) => found?.[0].length,
  );
  const least = Buffer.byteLength(text) - 2 * (before + after);
  return least <= DOCKER_PIECE && DOCKER_PIECE <= least + (after === 1 ? 2 : 0);
}

/** A whole JSON object is no piece, whatever its length. */
const goesOn = ({ tag, text }: ContainerLine) => (tag ? tag === 'P' : hasPieceLength(text) && !readDocument(text));

/** The line of an event that is a piece, as far as the event itself shows: the last piece of a line may not. */
export function pieceIn(event: PendingEvent): ContainerLine | undefined {
  if (!event.mayBePiece() || !canBeGrouped(event)) return undefined;
  const message = event.message();
  const mayHaveMark = message[10] === 'T' || message.trimStart().startsWith('{');
  const line =
    message.length * 3 >= DOCKER_PIECE || (mayHaveMark && MARK.test(message)) ? containerLine(message) : undefined;
  return line && (line.numbered || goesOn(line)) ? line : undefined;
}

interface Piece {
  event: PendingEvent;
  line: ContainerLine;
}

function groupOf([first, ...rest]: [Piece, ...Piece[]]): Group {
  const { line } = first;
  const last = rest.at(-1)?.line ?? line;
  const text = line.text + rest.map((piece) => piece.line.text).join('');
  const isOpen = last.numbered ? !last.numbered.isLast : goesOn(last);
  const isSure = line.numbered !== undefined || line.tag !== undefined || readDocument(text) !== undefined;
  const isApart = isOpen || (line.numbered?.ordinal ?? 1) > 1;
  const pieces = isApart ? 'apart' : isSure ? 'whole' : 'guessed';
  return { members: [first.event, ...rest.map(({ event }) => event)], line, text, pieces, isOpen };
}

/** Numbered pieces may come in any order. A missing one ends a run. */
function runsOf(pieces: Piece[]): [Piece, ...Piece[]][] {
  const ordinalOf = (piece: Piece | undefined) => piece?.line.numbered?.ordinal ?? 0;
  const runs: [Piece, ...Piece[]][] = [];
  for (const piece of pieces.toSorted((a, b) => ordinalOf(a) - ordinalOf(b))) {
    const run = runs.at(-1);
    if (run && (!piece.line.numbered || ordinalOf(piece) === ordinalOf(run.at(-1)) + 1)) run.push(piece);
    else runs.push([piece]);
  }
  return runs;
}

function belongsAfter({ event, line }: Piece, earlier: Piece[]): boolean {
  if (line.numbered) return !earlier.some((piece) => piece.line.numbered?.ordinal === line.numbered?.ordinal);
  return line.tag !== undefined || Math.abs((event.time ?? 0) - (earlier.at(-1)?.event.time ?? 0)) <= MAX_PIECE_DELAY;
}

/** The events of one origin, with the pieces of each line as one group, in the place of the first. */
export function reassemble(events: PendingEvent[]): Group[] {
  const places: (Group | Piece[])[] = [];
  /** The lines that lack their end, by their writer. */
  const open = new Map<string, Piece[]>();
  for (const event of events) {
    const piece = pieceIn(event);
    const line = piece ?? (open.size > 0 && canBeGrouped(event) ? containerLine(event.message()) : undefined);
    const key = `${line?.writer} ${line?.numbered?.id}`;
    // With awslogs, a line of the container's other stream may come between the pieces.
    const isOtherLine = !line || (!piece && line.writer === '' && readDocument(line.text) !== undefined);
    const earlier = isOtherLine ? undefined : open.get(key);
    if (line && earlier && belongsAfter({ event, line }, earlier)) earlier.push({ event, line });
    else if (piece) places.push(open.set(key, [{ event, line: piece }]).get(key) ?? []);
    else places.push({ members: [event] });
    if (earlier && !piece) open.delete(key);
  }
  return places.flatMap((place) => (Array.isArray(place) ? runsOf(place).map(groupOf) : place));
}
