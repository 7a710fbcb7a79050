import { closingQuote } from '../../json/scan.js';
import type { RowCursor } from '../../rows/cursor.js';
import { bodyOf, headOf, messageAt, notesOf } from '../../rows/layout.js';
import { REDACTED } from '../../steps/mask/finder.js';
import { accountsMatch, type EventKey, KEY_WORDS, type KeyReader, keyAt } from './event-key.js';

// How much of the log a row holds, and so which of two copies of an event stays. Commits, compaction and search all ask here.

/** One event, as one row has it. */
export interface Copy {
  key: EventKey;
  /** Whether the row starts with this event. If not, nothing after `events` is filled in. */
  isFirst: boolean;
  /** How many events the row lists, from this one on. */
  events: number;
  /** The lines that were logged. Joined rows of 0.1 and 0.2 list no events, so only this tells how much they hold. */
  lines: number;
  /** Whether its message is only the start of a JSON object. */
  isCutOff: boolean;
  isRedacted: boolean;
  hasMessage: boolean;
  /** Whether its lines cannot be counted, as where 0.2 has joined them into one JSON object. */
  hidesLines: boolean;
}

export const COPY_WORDS = KEY_WORDS + 7;

export const wordsOfCopy = ({
  key,
  isFirst,
  events,
  lines,
  isCutOff,
  isRedacted,
  hasMessage,
  hidesLines,
}: Copy): number[] => [...key, ...[isFirst, events, lines, isCutOff, isRedacted, hasMessage, hidesLines].map(Number)];

export function copyAt(words: Int32Array, at: number): Copy {
  const word = (index: number) => words[at + KEY_WORDS + index] ?? 0;
  return {
    ...{ key: keyAt(words, at), isFirst: word(0) > 0, events: word(1), lines: word(2) },
    ...{ isCutOff: word(3) > 0, isRedacted: word(4) > 0, hasMessage: word(5) > 0, hidesLines: word(6) > 0 },
  };
}

const [QUOTE, BACKSLASH, LETTER_N, OPEN_OBJECT] = [34, 92, 110, 123];
const LOGGED_AS_JSON = ['json', 'json-array', 'fluent-bit', 'lambda'];
const MASK = Buffer.from(REDACTED);

/** The lines of text that is escaped as in JSON. A final newline starts none. */
function linesBetween(line: Buffer, start: number, end: number): number {
  let lines = 1;
  for (let at = line.indexOf(BACKSLASH, start); at >= 0 && at < end; at = line.indexOf(BACKSLASH, at + 2)) {
    if (line[at + 1] === LETTER_N && line[at + 2] !== QUOTE) lines++;
  }
  return lines;
}

function isUnfinishedJson(text: string): boolean {
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[{}]/g)) {
    depth += Number(token === '{') - Number(token === '}');
    if (depth === 0) return false;
  }
  return true;
}

/** A copy for each event of a row. */
export function copiesIn(row: RowCursor, keys: KeyReader): [Copy, ...Copy[]] {
  const [{ line }, later] = [row, keys.later(row) ?? []];
  const body = bodyOf(line);
  const [{ message, data }, notes] = [body, notesOf(line, body)];
  const hasMessage = message >= 0;
  const linesOfData = () =>
    data < 0 || LOGGED_AS_JSON.includes(headOf(line).format) ? 1 : linesBetween(line, data, line.length);
  const first = {
    key: keys.first(row),
    isFirst: true,
    events: 1 + later.length,
    lines: notes.lines ?? (hasMessage ? linesBetween(line, message, closingQuote(line, message)) : linesOfData()),
    isCutOff: line[message] === OPEN_OBJECT && isUnfinishedJson(messageAt(line, message)),
    isRedacted: notes.isRedacted || line.includes(MASK, hasMessage ? message : data),
    hasMessage,
    hidesLines: !hasMessage && headOf(line).format !== 'fluent-bit',
  };
  const unfilled = {
    isFirst: false,
    lines: 0,
    isCutOff: false,
    isRedacted: false,
    hasMessage: false,
    hidesLines: false,
  };
  return [first, ...later.map((key, index) => ({ key, events: later.length - index, ...unfilled }))];
}

/** Above 0 if the first has more of a joined message, and 0 if the two have as much. */
export const compareLengths = (a: Copy, b: Copy): number =>
  Number(b.isCutOff) - Number(a.isCutOff) || a.lines - b.lines;

/** The most events that a row can hold. One that lists none may be a join of 0.2, with an event for each line. */
export const mostEventsHeld = ({ events, lines, hidesLines }: Copy): number =>
  events > 1 ? events : hidesLines ? Infinity : lines;

export interface StoredCopy extends Copy {
  /** The place of its object in the order of their names. */
  object: number;
}

const accountOf = ({ key }: Copy) => key[3];

/** The one order of all runs. */
function betterCopy(a: StoredCopy, b: StoredCopy): StoredCopy {
  const order =
    compareLengths(a, b) ||
    a.events - b.events ||
    Number(a.isRedacted) - Number(b.isRedacted) ||
    Number(b.hasMessage) - Number(a.hasMessage) ||
    Number(accountOf(a) !== 0) - Number(accountOf(b) !== 0) ||
    b.object - a.object;
  return order >= 0 ? a : b;
}

/** Is given copies, and then says of each that starts a row whether another stays in its place. */
export class BestCopies {
  /** By key: under each account, the best copy that starts a row, and the best that is inside one. */
  readonly #best = new Map<string, StoredCopy[]>();

  add(copy: StoredCopy): void {
    const best = this.#rivalsOf(copy);
    const same = best.find((other) => other.isFirst === copy.isFirst && accountOf(other) === accountOf(copy));
    this.#best.set(String(copy.key.slice(0, 3)), [
      ...best.filter((other) => other !== same),
      betterCopy(same ?? copy, copy),
    ]);
  }

  replacementOf(copy: StoredCopy): StoredCopy | undefined {
    const rivals = this.#rivalsOf(copy).filter((other) => accountsMatch(accountOf(other), accountOf(copy)));
    const around = rivals.find(({ isFirst, events }) => !isFirst && events >= mostEventsHeld(copy));
    const keeper = rivals.filter(({ isFirst }) => isFirst).reduce(betterCopy);
    return around ?? (keeper.object === copy.object && accountOf(keeper) === accountOf(copy) ? undefined : keeper);
  }

  #rivalsOf({ key }: Copy): StoredCopy[] {
    return this.#best.get(String(key.slice(0, 3))) ?? [];
  }
}
