import { isUtf8 } from 'node:buffer';
import { digest } from '../../base/digest.js';
import { BadData, orBadData } from '../../base/errors.js';
import { KIB, MIB } from '../../base/limits.js';
import { isEnvelope, readEnvelope } from '../../decode/envelope.js';
import { NotJson, parseJson } from '../../json/parse.js';
import type { Plan, PlanFor } from '../plan.js';
import { EventScan } from './events.js';
import { type Constant, constant, RowBuffer } from './row-buffer.js';

// The fast path: an envelope exactly as CloudWatch writes it becomes rows in one scan of its bytes, with no object
// for an event. It gives up on any other, and nothing has been written by then.

/** What an envelope has around its events, worked out once for each log stream. */
interface Frame {
  plan: Plan;
  /** From the end of a row's time to the end of its origin. */
  origin: Constant;
}

const EVENTS_START = Buffer.from(',"logEvents":[');
const EVENTS_END = Buffer.from('}]');
const [OPEN_OBJECT, CLOSE_OBJECT] = [123, 125];
// In a larger one, a message could have more escapes than a pattern's backtracking stack can hold.
const MAX_ENVELOPE = 4 * MIB;
const MAX_FRAME = 4 * KIB;
const MAX_FRAMES = 4096;

function frameOf(head: string, tail: string, planFor: PlanFor): Frame | undefined {
  // If this marker comes back as the one entry, the events between head and tail are the envelope's own.
  const marker = digest(head + tail);
  const value = parseJson(`${head}"${marker}"${tail}`);
  if (value instanceof NotJson || !isEnvelope(value)) return undefined;
  const envelope = orBadData(() => readEnvelope(value));
  if (envelope instanceof BadData || envelope.entries.length !== 1 || envelope.entries[0] !== marker) return undefined;
  const plan = planFor(envelope.origin);
  return plan.continues ? undefined : { plan, origin: constant(`Z"${plan.columns}`) };
}

/** The scan's pieces are valid until the next one. */
export function envelopeScanner(planFor: PlanFor): (bytes: Buffer) => EventScan | undefined {
  const frames = new Map<string, Frame | undefined>();
  const out = new RowBuffer();

  return (bytes) => {
    if (bytes[0] !== OPEN_OBJECT || bytes.length > MAX_ENVELOPE || !isUtf8(bytes)) return undefined;
    const start = bytes.indexOf(EVENTS_START) + EVENTS_START.length;
    const end = bytes.lastIndexOf(EVENTS_END) + 1;
    if (start < EVENTS_START.length || end <= start || start + bytes.length - end > MAX_FRAME) return undefined;

    const tail = end + 2 === bytes.length && bytes[end + 1] === CLOSE_OBJECT ? '' : bytes.toString('latin1', end);
    const around = bytes.toString('latin1', 0, start) + tail;
    let frame = frames.get(around);
    if (!frame && !frames.has(around)) {
      if (frames.size === MAX_FRAMES) frames.clear();
      frame = frameOf(bytes.toString('utf8', 0, start), bytes.toString('utf8', end), planFor);
      frames.set(around, frame);
    }
    const scan = frame && new EventScan(bytes, frame.plan, frame.origin, out);
    return scan?.run(start, end) ? scan : undefined;
  };
}
