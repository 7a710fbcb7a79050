import { readEntry } from '../../decode/envelope.js';
import type { InputRecord, RawEvent } from '../../decode/record.js';
import { readDocument } from '../../json/document.js';
import { textOf } from '../../json/stringify.js';
import type { JsonObject } from '../../json/value.js';
import { ARCHIVE } from '../../lake/names.js';
import { textMember } from '../lambda-event.js';
import { positionCounter } from '../position.js';
import { type LineReader, withoutEnding } from './lines.js';
import type { OpenFile } from './open-file.js';

// The logs that Lambda delivers straight to S3: a JSON object a line, with the event's origin, id and time.

const EVENTS_IN_RECORD = 1000;

const isEntry = (value: JsonObject | undefined): value is JsonObject =>
  value !== undefined && ['logGroup', 'logStream', 'timestamp', 'message'].every((key) => Object.hasOwn(value, key));

export const isLambdaLogs = ({ head }: OpenFile): boolean =>
  head.startsWith('{') &&
  head.split('\n', 8).some((line) => line.includes('"accountId"') && isEntry(readDocument(line)?.value));

export function lambdaLogs({ account, logGroup }: OpenFile): LineReader {
  const place = positionCounter(ARCHIVE);
  let [events, lines]: [RawEvent[], number] = [[], 0];
  function end(): InputRecord[] {
    const records = events.length > 0 ? [place({ kind: 'events', events })] : [];
    events = [];
    return records;
  }
  return {
    line(text) {
      if (text.trim() === '') return [];
      const value = readDocument(text)?.value;
      const origin = {
        account: textMember(value, 'accountId') ?? account,
        logGroup: textMember(value, 'logGroup') ?? logGroup,
        logStream: textMember(value, 'logStream'),
      };
      // In the JSON log format, the message is an object. A damaged line has no time, and so is a dead letter.
      const entry = isEntry(value)
        ? { ...value, message: textOf(value.message ?? null) }
        : { message: withoutEnding(text) };
      events.push(readEntry(entry, origin, `line ${lines++}`));
      return events.length < EVENTS_IN_RECORD ? [] : end();
    },
    end,
  };
}
