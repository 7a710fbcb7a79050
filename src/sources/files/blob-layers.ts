import { BadData, orBadData } from '../../base/errors.js';
import { MAX_BYTES, MAX_LAYERS } from '../../base/limits.js';
import { readAll, streamOf } from '../../base/stream.js';
import { plural } from '../../base/text.js';
import { inflate, isGzip, tooManyLayers } from '../../decode/compression.js';
import { inflateMember, memberInflater } from '../../decode/gzip-member.js';
import { isAggregate, openAggregate } from '../../decode/kpl.js';
import { readPayload } from '../../decode/payload.js';
import type { Content } from '../../decode/record.js';
import { isProse, isText, utf8 } from '../../decode/text.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { stringify } from '../../json/stringify.js';
import { fromNotation, isPacked } from './blob.js';
import { asUtf8, fromCodePage } from './charset.js';
import { InputError } from './input.js';
import { readInput } from './read.js';

// Names each layer of a blob, and gives the likely cause for one that cannot be decoded.

export interface DecodedBlob {
  layers: string[];
  /** What was reached. After a failure, what could be inflated before it. */
  content: Buffer;
  failure?: string;
}

const MAX_DECODED_LAYERS = 16;

/** How the second byte of gzip and zlib looks after the bytes were taken for text. */
const CONVERSIONS: [RegExp, string][] = [
  [/^(?:1f|78)efbfbd/, 'read as UTF-8, which put U+FFFD in place of every byte that was not valid. The data is lost'],
  [
    /^(?:1fc28b|78c29c|78c39a)/,
    'read as latin1 and written as UTF-8. Converting it back from UTF-8 to latin1 may restore it',
  ],
  [/^1f(?:e280b9|3f08)/, 'read in a code page that has no character for some bytes'],
];

function convertedToText(bytes: Buffer): string | undefined {
  const how = CONVERSIONS.find(([start]) => start.test(bytes.toString('hex', 0, 4)))?.[1];
  const kind = bytes[0] === 0x1f ? 'gzip' : 'zlib';
  return (
    how &&
    `${kind} fails at offset 1: this is binary that passed through a text conversion. It was ${how}. Keep it as bytes, or use base64.`
  );
}

/** Inflates as far as it goes, to say where it stops. */
async function diagnose(kind: string, bytes: Buffer, flaw: BadData): Promise<{ content: Buffer; failure: string }> {
  if (flaw.reason === 'too-large') return { content: Buffer.alloc(0), failure: `it ${flaw.message}` };
  const outputs: Buffer[] = [];
  let step = await memberInflater();
  for (let at = 0; ; ) {
    const { output, used, ended, error } = step(bytes.subarray(at));
    outputs.push(output);
    at += used;
    let cause: string | undefined;
    if (error) {
      cause = `${error}. The bytes were changed on their way: look for a conversion of line endings or of the character set`;
    } else if (ended && !isGzip(bytes.subarray(at))) {
      cause = `${plural(bytes.length - at, 'other byte')} follow the end of the data`;
    } else if (ended) step = await memberInflater();
    else if (output.length + used === 0) {
      cause = 'it is truncated. Part of it was cut off, as a log line or a paste may do';
    }
    if (cause) return { content: Buffer.concat(outputs), failure: `${kind} fails at offset ${at}: ${cause}.` };
  }
}

function countMembers(bytes: Buffer): number {
  let members = 0;
  for (let rest = bytes; isGzip(rest); members++) {
    const member = inflateMember(rest, MAX_BYTES);
    let next = 'length' in member ? member.length : rest.length;
    while (rest[next] === 0) next++;
    rest = rest.subarray(next);
  }
  return members;
}

function describeEnvelopes(bytes: Buffer): string | undefined {
  const items = orBadData(() => readPayload(bytes));
  const envelopes = items instanceof BadData ? [] : items.filter((item) => typeof item !== 'string');
  if (envelopes.length === 0) return undefined;
  if (envelopes.every(({ control }) => control)) return 'CloudWatch control message';
  const events = plural(
    envelopes.reduce((sum, { entries }) => sum + entries.length, 0),
    'event',
  );
  return `${envelopes.length > 1 ? `${envelopes.length} CloudWatch envelopes` : 'CloudWatch envelope'}, ${events}`;
}

function bytesOf(content: Content): Buffer {
  if (content.kind === 'events') {
    return Buffer.from(stringify(content.events.map(({ id, time, message }) => ({ id, time, message }))));
  }
  return content.kind === 'base64' ? Buffer.from(content.text) : content.bytes;
}

/** The data of each record, if the text is an event that wraps some. */
async function recordsIn(bytes: Buffer): Promise<Buffer[]> {
  const contents: Content[] = [];
  try {
    const records = readInput({ name: '', read: () => streamOf(bytes) }, {}, undefined, { takesQuotedEvents: true });
    for await (const { content } of records) contents.push(content);
  } catch (error) {
    // Text that is no event is described by the caller.
    if (!(error instanceof InputError)) throw error;
  }
  return contents.some(({ kind }) => kind === 'base64') ? contents.map(bytesOf) : [];
}

async function* decodeParts(parts: Buffer[], layers: string[], name: string): AsyncGenerator<DecodedBlob> {
  for (const [index, part] of parts.entries()) {
    yield* decodeLayers(part, [...layers, `${name} ${index + 1} of ${parts.length}`]);
  }
}

async function* decodeText(bytes: Buffer, layers: string[]): AsyncGenerator<DecodedBlob> {
  const envelopes = describeEnvelopes(bytes);
  if (envelopes) return yield { layers: [...layers, envelopes], content: bytes };

  const text = utf8(bytes);
  // The outermost text is taken as a blob even if it decodes to nonsense. An inner layer must decode to something.
  const spelled = fromNotation(text, layers.length === 0 && !/[a-z] [a-z]{3}/i.test(text));
  if (spelled) return yield* decodeLayers(spelled.bytes, [...layers, spelled.notation]);
  const records = await recordsIn(bytes);
  if (records.length > 0) return yield* decodeParts(records, layers, 'event, record');

  const value = parseJson(text);
  if (typeof value === 'string') return yield* decodeLayers(Buffer.from(value), [...layers, 'JSON string']);
  if (!(value instanceof NotJson)) return yield { layers: [...layers, 'JSON'], content: bytes };
  if (/^\s*["']?H4sI/.test(text)) {
    const offset = text.search(/[^\s"'\w+/=-]/);
    const cause =
      offset < 0
        ? `offset ${text.trimEnd().length}: it is truncated in the middle of a byte`
        : `offset ${offset}: that character is not base64`;
    return yield { layers, content: Buffer.alloc(0), failure: `base64 fails at ${cause}.` };
  }
  const cutOff = value.cutOff && /^\s*[[{]/.test(text);
  yield cutOff
    ? { layers, content: bytes, failure: `JSON fails at offset ${value.offset}: it is truncated.` }
    : { layers: [...layers, 'text'], content: bytes };
}

/** Decodes every layer of a blob: one result, or one for each record that is in it. */
export async function* decodeLayers(bytes: Buffer, layers: string[] = []): AsyncGenerator<DecodedBlob> {
  const failed = (failure: string): DecodedBlob => ({ layers, content: Buffer.alloc(0), failure });
  if (bytes.length === 0 && layers.length === 0) return yield failed('it is empty.');
  if (layers.length > MAX_DECODED_LAYERS) return yield failed(`it has more than ${MAX_DECODED_LAYERS} layers.`);
  const converted = convertedToText(bytes);
  if (converted) return yield failed(converted);

  if (isAggregate(bytes)) {
    const parts = orBadData(() => openAggregate(bytes));
    return parts instanceof BadData
      ? yield failed(`it ${parts.message}.`)
      : yield* decodeParts(parts, layers, 'KPL aggregate, part');
  }
  if (isPacked(bytes)) {
    const kind = isGzip(bytes) ? 'gzip' : 'zlib';
    if (layers.filter((layer) => /^(?:gzip|zlib)/.test(layer)).length === MAX_LAYERS) {
      return yield failed(`it ${tooManyLayers().message}.`);
    }
    const inner = orBadData(() => inflate(kind, bytes));
    if (inner instanceof BadData) return yield { layers, ...(await diagnose(kind, bytes, inner)) };
    const members = kind === 'gzip' ? countMembers(bytes) : 1;
    return yield* decodeLayers(inner, [...layers, members > 1 ? `gzip, ${members} members` : kind]);
  }

  const unmarked = await readAll(asUtf8<never>(streamOf(bytes)));
  if (isText(unmarked)) return yield* decodeText(unmarked, layers);
  const deflated = orBadData(() => inflate('deflate', bytes));
  if (!(deflated instanceof BadData)) return yield* decodeLayers(deflated, [...layers, 'raw deflate']);
  const legacy = fromCodePage(bytes);
  if (legacy !== bytes && isProse(legacy)) {
    return yield* decodeText(legacy, [...layers, 'Windows-1252']);
  }
  const start = bytes.toString('hex', 0, 4).replace(/..\B/g, '$& ');
  yield {
    layers,
    content: bytes,
    failure: `binary fails at offset 0: it starts ${start}, and is not gzip (1f 8b), zlib (78), deflate or text. Its start may be cut off.`,
  };
}
