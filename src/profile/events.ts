import { parseJson } from '../json/parse.js';
import { isObject, type JsonObject } from '../json/value.js';
import { columnsOf } from '../rows/layout.js';
import { linesOf } from '../rows/lines.js';

/** A row, as far as a profile looks at it. */
export interface ProfiledEvent {
  logGroup: string;
  time: number;
  format: string;
  level: string | undefined;
  /** Of its message, or of its JSON. */
  bytes: number;
  message: string | undefined;
  /** An integer past 2^53 may be rounded: only its type counts. */
  data: JsonObject | undefined;
}

/** A fraction that JSON.parse might round to an integer. */
const LONG_FRACTION = /\.\d{15}|\d[eE]-\d{3}/;

/** The events of a block of whole rows. */
export function* eventsInRows(block: Buffer): Generator<ProfiledEvent> {
  for (const line of linesOf(block)) {
    const { columns, data: json } = columnsOf(line, false);
    const message = typeof columns.message === 'string' ? columns.message : undefined;
    const text = json?.toString();
    const data: unknown = text && (LONG_FRACTION.test(text) ? parseJson(text) : JSON.parse(text));
    yield {
      logGroup: String(columns.log_group ?? ''),
      time: Date.parse(String(columns.timestamp)),
      format: String(columns.format),
      level: typeof columns.level === 'string' ? columns.level : undefined,
      bytes: message === undefined ? (json?.length ?? 0) : Buffer.byteLength(message),
      message,
      data: isObject(data) ? data : undefined,
    };
  }
}
