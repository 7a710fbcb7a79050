import { BadData } from '../base/errors.js';
import { JsonReader, NotJson } from '../json/parse.js';
import { type Envelope, isEnvelope, malformed, readEnvelope, startsAsEnvelope } from './envelope.js';
import { isText, utf8 } from './text.js';

const MENTIONS_ENVELOPE = /"(?:messageType|logEvents)"/i;
const BYTE_ORDER_MARK = '\ufeff';

/** Envelopes back to back, as joined gzip members leave them, with any foreign JSON between them as text. */
function readEnvelopes(text: string): (Envelope | string)[] | undefined {
  const found: (Envelope | string)[] = [];
  const reader = new JsonReader(text);
  let sawEnvelope = false;
  while (!reader.done) {
    const start = reader.offset;
    const value = reader.next();
    if (value instanceof NotJson) {
      if (sawEnvelope || startsAsEnvelope(text.slice(start))) throw malformed(`it ${value}`);
      return undefined;
    }
    const envelope = isEnvelope(value) ? readEnvelope(value) : undefined;
    sawEnvelope ||= envelope !== undefined;
    found.push(envelope ?? text.slice(start, reader.offset));
  }
  return sawEnvelope ? found : undefined;
}

/** What an unpacked payload holds: envelopes, or the text of a record that is not from a subscription. */
export function readPayload(bytes: Buffer): (Envelope | string)[] {
  const text = utf8(bytes);
  const envelopes =
    MENTIONS_ENVELOPE.test(text) && readEnvelopes(text.startsWith(BYTE_ORDER_MARK) ? text.slice(1) : text);
  if (envelopes) return envelopes;
  if (isText(bytes)) return [text];
  throw new BadData(
    'binary',
    `is binary: not gzip, zlib, a KPL aggregate or text (it starts ${bytes.toString('hex', 0, 8)})`,
  );
}
