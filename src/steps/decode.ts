import { BadData, orBadData, UsageError } from '../base/errors.js';
import { MAX_LAYERS, MAX_VALUES } from '../base/limits.js';
import { suggest } from '../base/suggest.js';
import { inflate, inflateAll, isGzip } from '../decode/compression.js';
import { fromBase64, fromHex, fromNumbers, fromPrinted } from '../decode/notation.js';
import { NotJson, parseJson } from '../json/parse.js';
import type { Path } from '../json/path.js';
import { type Json, type JsonObject, member, setMember } from '../json/value.js';
import type { Budget } from './budget.js';
import { asBytes, asText, type Codec } from './codecs/codec.js';
import { dynamodb } from './codecs/dynamodb.js';
import { protobuf } from './codecs/protobuf.js';
import { wkb } from './codecs/wkb.js';
import { editAt, editData } from './edit.js';
import { estimateSize } from './size.js';
import { type BuiltInStep, defineStep } from './step.js';
import { callUser } from './user-code.js';

function must<T>(result: T | undefined, complaint: string): T {
  if (result === undefined) throw new Error(complaint);
  return result;
}

const bytes: Codec = (value) => {
  const list = typeof value === 'string' ? fromPrinted(value) : undefined;
  return must(Array.isArray(value) ? fromNumbers(value) : list, 'is not a list of bytes, each from -128 to 255');
};

/** Raw deflate has no header, so it is what remains when the others do not fit. */
const decompress: Codec = (value) => {
  const packed = asBytes(value);
  const result = orBadData(() => inflateAll(packed));
  if (result instanceof BadData && (isGzip(packed) || result.reason !== 'damaged-compression')) throw result;
  if (!(result instanceof BadData) && result.layers > 0) return result.bytes;
  const raw = orBadData(() => inflate('deflate', packed));
  if (!(raw instanceof BadData)) return raw;
  if (raw.reason === 'too-large') throw raw;
  throw result instanceof BadData ? result : new Error('is not gzip, zlib or raw deflate');
};

/** Parses until no JSON is left inside a string. A value that is not text has been parsed already. */
const json: Codec = (given) => {
  if (typeof given !== 'string' && !(given instanceof Buffer)) return given;
  const first = parseJson(asText(given));
  if (first instanceof NotJson) throw new Error(String(first));
  let value: Json = first;
  while (typeof value === 'string' && /^\s*["[{]/.test(value)) {
    const inner = parseJson(value);
    if (inner instanceof NotJson) break;
    value = inner;
  }
  return value;
};

const percent: Codec = (value) => {
  const text = asText(value);
  try {
    return decodeURIComponent(text);
  } catch {
    throw new Error('is not percent-encoded UTF-8');
  }
};

const form: Codec = (value) => {
  const fields: JsonObject = {};
  for (const [key, item] of new URLSearchParams(asText(value))) {
    const earlier = member(fields, key);
    if (Array.isArray(earlier)) earlier.push(item);
    else setMember(fields, key, earlier === undefined ? item : [earlier, item]);
  }
  return fields;
};

/** For a codec that can make a value of every two bytes. */
const bounded =
  (codec: Codec): Codec =>
  (value) => {
    const isLong = (typeof value === 'string' || value instanceof Buffer) && value.length > 2 * MAX_VALUES;
    if (isLong) throw new BadData('too-large', `is more than ${2 * MAX_VALUES} bytes, the most that its codec takes`);
    return codec(value);
  };

const INFLATING = {
  gzip: (value) => inflate('gzip', asBytes(value)),
  zlib: (value) => inflate('zlib', asBytes(value)),
  deflate: (value) => inflate('deflate', asBytes(value)),
  decompress,
} satisfies Record<string, Codec>;

const CODECS = {
  base64: (value) => must(fromBase64(asText(value)), 'is not base64'),
  hex: (value) => must(fromHex(asText(value)), 'is not hex'),
  bytes,
  ...INFLATING,
  text: asText,
  json,
  percent,
  form: bounded(form),
  dynamodb,
  protobuf: bounded(protobuf),
  wkb,
} satisfies Record<string, Codec>;

export type CodecName = keyof typeof CODECS;

/**
 * Decodes a field in place through a chain of codecs: `decode('payload', 'base64', 'gzip', 'json')`.
 * Bytes that are left at the end become text. `null` stays.
 */
export function decode(path: Path, ...chain: (CodecName | Codec)[]): BuiltInStep {
  const codecs = chain.map((codec): Codec => {
    if (typeof codec === 'function') return (value) => callUser(() => codec(value));
    if (Object.hasOwn(CODECS, codec)) return CODECS[codec];
    throw new UsageError(`decode knows no codec "${codec}". ${suggest(String(codec), Object.keys(CODECS))}`);
  });
  if (codecs.length === 0) throw new UsageError(`decode needs a codec after the path, as in decode('${path}', 'json')`);
  if (chain.filter((codec) => typeof codec === 'string' && codec in INFLATING).length > MAX_LAYERS) {
    throw new UsageError(`decode takes at most ${MAX_LAYERS} layers of compression`);
  }
  const edit = (value: Json, budget: Budget): Json => {
    let [decoded, largest]: [Json | Buffer, number] = [value, 0];
    for (const codec of value === null ? [] : codecs) {
      decoded = codec(decoded);
      if (decoded instanceof Uint8Array) largest = Math.max(largest, decoded.length);
    }
    // Many small fields can each inflate to the limit, and parsed, a byte can take sixteen.
    if (largest > 0) budget.spend(Math.max(largest, estimateSize(decoded)));
    return decoded instanceof Uint8Array ? asText(Buffer.from(decoded)) : decoded;
  };
  return defineStep({ name: 'decode', given: chain, paths: [path], hides: 'never', run: editData(editAt(path, edit)) });
}
