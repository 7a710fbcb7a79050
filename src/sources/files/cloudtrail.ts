import { KIB } from '../../base/limits.js';
import { endOfValue } from '../../json/scan.js';
import { anyMillis } from '../../json/time.js';
import { deliveredRecorder } from './delivered.js';
import { InputError } from './input.js';
import type { LineReader } from './lines.js';
import type { OpenFile } from './open-file.js';
import type { Cutter } from './segments.js';

// A CloudTrail file is one JSON object, `{"Records":[…]}`, of any size. Its records are cut out as they stream by.

const OPENING = /^\{\s{0,80}"Records"\s{0,80}:\s{0,80}\[/;
const CLOSING = /^\]\s{0,80}\}/;
const [COMMA, CLOSE_ARRAY] = [44, 93];

/** JSON.parse is enough to read a few strings, and faster than our own. */
function fieldsIn(text: string): Record<string, unknown> {
  try {
    return JSON.parse(text) ?? {};
  } catch {
    // The pipeline keeps it as text.
    return {};
  }
}

/** Lambda's events have `Records` too, whose source is written `aws:kinesis` or `aws:s3`. */
export function isCloudTrail({ content: { bytes: head } }: OpenFile): boolean {
  const start = /^\s{0,80}\{\s{0,80}"Records"\s{0,80}:\s{0,80}\[\s{0,80}/.exec(head.toString('latin1', 0, KIB))?.[0];
  if (!start) return false;
  const rest = head.subarray(start.length);
  const end = endOfValue(rest);
  // A first record may be longer than the head, or cut off.
  if (end < 0) return /^\{\s*"eventVersion"\s*:\s*"[\d.]+"\s*,\s*"userIdentity"/.test(rest.toString('latin1', 0, KIB));
  const { eventVersion, eventTime, eventSource } = fieldsIn(rest.toString('utf8', 0, end));
  return Boolean(eventVersion && eventTime) && !String(eventSource).startsWith('aws:');
}

export function cloudTrailRecords(file: OpenFile): LineReader {
  const { add, end } = deliveredRecorder(file);
  let isOpen = false;

  const cut: Cutter = (bytes, final) => {
    if ((bytes[0] ?? 0) <= 32 || bytes[0] === COMMA) return { kind: 'gap', length: 1 };
    if (!isOpen || bytes[0] === CLOSE_ARRAY) {
      if (!final && bytes.length < KIB) return undefined;
      const bracket = (isOpen ? CLOSING : OPENING).exec(bytes.toString('latin1', 0, KIB))?.[0];
      if (bracket) {
        isOpen = !isOpen;
        return { kind: 'gap', length: bracket.length };
      }
    }
    const length = endOfValue(bytes);
    return length > 0 || final ? { kind: 'line', length: length > 0 ? length : bytes.length } : undefined;
  };

  return {
    cut,
    line: (message) => add({ message, time: anyMillis(fieldsIn(message).eventTime) }),
    *end() {
      yield* end();
      if (isOpen)
        throw new InputError('it is a CloudTrail file that is cut off.\nWhat it has was read. Fetch it again.');
    },
  };
}
