import { digest } from '../../base/digest.js';
import { MAX_BYTES, MIB } from '../../base/limits.js';
import { isoMillis } from '../../base/time.js';
import type { InputRecord, Origin, RawEvent } from '../../decode/record.js';
import { asGiven } from '../../json/time.js';
import { ARCHIVE, anchorOf } from '../position.js';
import { InputError } from './input.js';

// Inputs that are lines of text: CloudWatch's exports, and plain log files. Neither has ids.

/** A time and one space. A line that starts any other way continues the event before it. */
export const EXPORT_LINE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z /;
const TIME_LENGTH = 24;
const TASK_AND_STREAM = /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\/(.+)\/[^/]+$/;

const EVENTS_IN_RECORD = 1000;

/** An export's key is `<prefix>/<task id>/<stream>/000000.gz`. */
export function exportStream(name: string): string | undefined {
  const path = name.replaceAll('\\', '/');
  return TASK_AND_STREAM.exec(path)?.[1] ?? path.split('/').at(-2);
}

/** Gathers lines into records. Where one record ends depends on nothing but the lines before it. */
function lineRecorder(origin: Origin, fileName: string) {
  let position: bigint | undefined;
  let id = '';
  let events: RawEvent[] = [];
  let size = 0;

  const flush = (): InputRecord | undefined => {
    if (position === undefined || events.length === 0) return undefined;
    const record: InputRecord = { source: ARCHIVE, position: position++, content: { kind: 'events', events } };
    [events, size] = [[], 0];
    return record;
  };

  const add = (time: number, message: string): InputRecord | undefined => {
    position ??= anchorOf(time, [origin.logStream, fileName, message]);
    // Each id is made from the one before it. Two files that start alike then share ids only as far as they are the
    // same, and a file that has grown keeps the ids that it had.
    id = digest(`${id || position} ${time}\n${message}`);
    events.push({ id, origin, time: asGiven(time), message });
    size += message.length;
    return events.length === EVENTS_IN_RECORD || size >= MIB ? flush() : undefined;
  };

  return { add, flush };
}

export interface LineReader {
  /** Takes a line with its ending, and returns a record when one is complete. */
  line(text: string): InputRecord | undefined;
  end(): InputRecord[];
}

const present = (records: (InputRecord | undefined)[]) => records.filter((record) => record !== undefined);

/** Each line is a message, and blank lines are none. */
export function plainLines(origin: Origin, fileName: string, time: number): LineReader {
  const { add, flush } = lineRecorder(origin, fileName);
  return {
    line: (text) => (text.trim() === '' ? undefined : add(time, text.replace(/\r?\n?$/, ''))),
    end: () => present([flush()]),
  };
}

/** An export writes a message's own newlines as they are, so a blank line is a message that ended with one. */
export function exportLines(origin: Origin, fileName: string): LineReader {
  const { add, flush } = lineRecorder(origin, fileName);
  let open: { time: number; message: string } | undefined;
  let ending: RegExp | undefined;
  const close = () => open && add(open.time, open.message);

  return {
    line(text) {
      if (!open && text.trim() === '') return undefined;
      // A file that was saved on Windows has CRLF throughout. In any other, a carriage return is the message's own.
      ending ??= text.endsWith('\r\n') ? /\r?\n$/ : /\n$/;
      const line = text.replace(ending, '');
      const time = EXPORT_LINE.test(line) ? isoMillis(line.slice(0, TIME_LENGTH)) : undefined;
      if (time === undefined) {
        if (!open || open.message.length > MAX_BYTES) {
          throw new InputError('it starts as a CloudWatch export, but its lines have no valid time');
        }
        open.message += `\n${line}`;
        return undefined;
      }
      const record = close();
      open = { time, message: line.slice(TIME_LENGTH + 1) };
      return record;
    },
    end: () => present([close(), flush()]),
  };
}
