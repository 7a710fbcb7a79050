import { digest } from '../../base/digest.js';
import { MAX_BYTES, MIB } from '../../base/limits.js';
import { objectsIn } from '../../decode/json-lines.js';
import type { InputRecord, Origin, RawEvent } from '../../decode/record.js';
import { timeOfLine } from '../../formats/line-time.js';
import { asEpochValue } from '../../json/time.js';
import { ARCHIVE, EXPORTS } from '../../lake/names.js';
import { firstPosition } from '../position.js';
import { baseName } from './input.js';
import type { OpenFile } from './open-file.js';
import { type Cutter, objectCutter } from './segments.js';

// Inputs that are lines of text, and have no ids.

export interface LineReader {
  /** Cuts the input into something else than lines. */
  cut?: Cutter;
  /** Takes a line with its ending, and returns the records that it completes. */
  line(text: string): InputRecord[];
  end(): Iterable<InputRecord>;
}

export interface Line extends Pick<RawEvent, 'message' | 'layout'> {
  /** Epoch milliseconds, or text that could not be read as a time. */
  time: number | string;
  origin?: Origin;
  /** The time that an earlier version gave it, from which its id is made. */
  timeInId?: number;
}

const EVENTS_IN_RECORD = 1000;

/**
 * Gathers lines into records. Where one record ends depends on nothing but the lines before it. With `timeInIds`, ids
 * and positions are made from that time, whatever each line's own is. An export's equal lines are counted within a
 * record, so such a record does not end within a millisecond.
 */
export function lineRecorder(
  shared: Origin,
  fileName: string,
  { timeInIds, source = ARCHIVE }: { timeInIds?: number; source?: string } = {},
) {
  let position: bigint | undefined;
  let id = '';
  let events: RawEvent[] = [];
  let size = 0;

  const end = (): InputRecord[] => {
    if (position === undefined || events.length === 0) return [];
    const record: InputRecord = { source, position: position++, content: { kind: 'events', events } };
    [events, size] = [[], 0];
    return [record];
  };

  const add = ({ time, message, layout, origin = shared, timeInId = timeInIds }: Line): InputRecord[] => {
    const isRead = typeof time === 'number';
    position ??= firstPosition(timeInId ?? (isRead ? time : 0), [origin.logStream, fileName, message]);
    // Each id is made from the one before it. Two files that start alike then share ids only as far as they are the
    // same, and a file that has grown keeps the ids that it had.
    id = digest(`${id || position} ${timeInId ?? time}\n${message}`);
    const given = isRead ? asEpochValue(time) : { unread: time };
    const isFull = events.length >= EVENTS_IN_RECORD || size >= MIB;
    const mayEnd = source !== EXPORTS || events.at(-1)?.time !== given || size >= MAX_BYTES / 4;
    const records = isFull && mayEnd ? end() : [];
    events.push({ id, origin, time: given, message, layout });
    size += message.length;
    return records;
  };

  return { add, end };
}

export const withoutEnding = (line: string): string => line.replace(/\r?\n?$/, '');

/**
 * Each line is a message, as is each of several JSON objects in one, and blank lines are none. `--time` gives all their
 * time. Otherwise a line has its own; or else that of its Firehose object, or of the line before.
 */
export function plainLines({ path, account, logGroup, time: fileTime, firehoseName, warn }: OpenFile): LineReader {
  const given = firehoseName ? undefined : fileTime;
  const logStream = (!firehoseName && baseName(path)) || undefined;
  const { add, end } = lineRecorder({ account, logGroup, logStream }, baseName(path), { timeInIds: given ?? 0 });
  let time = fileTime ?? 0;
  function addMessage(message: string): InputRecord[] {
    // Firehose mixes many streams, so only an indented line belongs with the one before it.
    time = given ?? timeOfLine(message) ?? (firehoseName && !/^\s/.test(message) ? (fileTime ?? 0) : time);
    return add({ time, message });
  }
  return {
    cut: firehoseName ? objectCutter() : undefined,
    line(text) {
      const messages = text.trim() === '' ? [] : objectsIn(withoutEnding(text));
      if (messages.length > 1 && !firehoseName) {
        warn(
          'has JSON objects with no newline between them. Each is an event, where 0.2 stored such a line as one row.',
        );
      }
      return messages.flatMap(addMessage);
    },
    end,
  };
}
