import { readWireFields } from '../../decode/protobuf.js';
import { isProse } from '../../decode/text.js';
import type { Json, JsonObject } from '../../json/value.js';
import { asBytes, type Codec, narrow } from './codec.js';

const MAX_NESTING = 64;
// Tabs and line breaks are text, but not in front: 0x0a is also how a message with a string in field 1 starts.
const STARTS_AS_MESSAGE = /^[\t\n\r]/;

function readMessage(bytes: Buffer, depth: number): JsonObject | undefined {
  const fields = depth < MAX_NESTING ? readWireFields(bytes) : undefined;
  if (!fields) return undefined;
  const message: JsonObject = {};
  for (const { number, value } of fields) {
    const item = typeof value === 'bigint' ? narrow(value) : readDelimited(value, depth + 1);
    const earlier = message[number];
    if (Array.isArray(earlier)) earlier.push(item);
    else message[number] = earlier === undefined ? item : [earlier, item];
  }
  return message;
}

function readDelimited(bytes: Buffer, depth: number): Json {
  const text = isProse(bytes) ? bytes.toString() : undefined;
  if (text !== undefined && !STARTS_AS_MESSAGE.test(text)) return text;
  return readMessage(bytes, depth) ?? text ?? bytes.toString('base64');
}

/** A protobuf message of unknown type, keyed by field number. */
export const protobuf: Codec = (value) => {
  const message = readMessage(asBytes(value), 0);
  if (!message) throw new Error('is not a protobuf message');
  return message;
};
