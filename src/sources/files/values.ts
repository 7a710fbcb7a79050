import { isUtf8 } from 'node:buffer';
import { KIB, MAX_BYTES_TEXT, MIB } from '../../base/limits.js';
import { isEnvelope, startsAsEnvelope } from '../../decode/envelope.js';
import type { Content, InputRecord } from '../../decode/record.js';
import { isText, utf8 } from '../../decode/text.js';
import { timeOfLine } from '../../formats/line-time.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { isObject, kindOf, looseMember } from '../../json/value.js';
import { fromCodePage } from './charset.js';
import { DOCUMENT_KEYS, recordsIn } from './documents.js';
import type { Damage, Piece } from './input.js';
import type { FileRecords, OpenFile } from './open-file.js';
import {
  ENVELOPE_START,
  isUsualEnvelope,
  type Segment,
  type SegmentKind,
  segmentsOf,
  valueCutter,
} from './segments.js';

// From the segments of an input to its records.

/** Records that we know; or content that is not from CloudWatch, and what it was found to be; or why there is neither. */
type SegmentContent =
  { records: InputRecord[] } | { foreign: Extract<Content, { bytes: Buffer }>; what: string } | { problem: string };

const MAX_HELD = { records: 10_000, bytes: 32 * MIB };

/** Not for markup, a blob, or JSON over several lines, which that would only cut into pieces. */
const ADD_LINES = ' (for a plain log file, add --lines)';

const excerpt = (text: string) => JSON.stringify(text.trim().slice(0, 40));

/** Only a file that a person saved can be in a code page. In an archive, bad bytes are the producer's. */
export function asUtf8Bytes(bytes: Buffer, { wasCompressed, warn }: OpenFile, isLine = false): Buffer {
  if ((wasCompressed && !isLine) || isUtf8(bytes)) return bytes;
  const converted = wasCompressed ? bytes : fromCodePage(bytes);
  const outcome = converted === bytes ? 'some characters became U+FFFD' : 'it was read as Windows-1252';
  if (!bytes.includes(0)) {
    warn(`is not UTF-8, so ${outcome}. If it is in GBK, Shift JIS or another encoding, convert it first with iconv.`);
  }
  return converted;
}

function fromDamage({ flaw, raw }: Damage, { place, time }: OpenFile): SegmentContent {
  if (!raw) return { problem: `a part of it ${flaw.message}, and is too large for a dead letter` };
  const content = { kind: 'unreadable', bytes: raw, flaw } as const;
  if (flaw.reason === 'damaged-compression') return { foreign: content, what: flaw.message };
  return { records: [place(content, { arrival: time })] };
}

function fromText(bytes: Buffer, file: OpenFile): SegmentContent {
  const text = utf8(bytes);
  const records = recordsIn(text.trim(), file);
  if (records) return { records };
  const line = bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 10 && byte !== 13) + 1);
  const isLog = !/^\s*(?:<[?!a-z]|[\w+/=-]{60,}\s*$)/i.test(text);
  const what = isText(bytes) ? `is text that starts ${excerpt(text)}${isLog ? ADD_LINES : ''}` : 'is binary';
  return { foreign: { kind: 'bytes', bytes: line }, what };
}

function fromJson(kind: SegmentKind, bytes: Buffer, file: OpenFile): SegmentContent {
  if (kind === 'unfinished') return { problem: `it is cut off: its JSON ends after ${bytes.length} bytes, unfinished` };
  const content = { kind: 'bytes', bytes } as const;
  // Most of an archive is envelopes, and those go to the pipeline unparsed.
  if (kind === 'value' && isUsualEnvelope(bytes)) {
    return { records: [file.place(content, { arrival: file.time })] };
  }

  const text = utf8(bytes);
  const value = parseJson(text);
  if (value instanceof NotJson) {
    const isDocument = DOCUMENT_KEYS.test(text.slice(0, 4 * KIB)) && !startsAsEnvelope(text);
    return isDocument
      ? { problem: `it holds an event that ${value}` }
      : { foreign: content, what: `starts as JSON, but ${value}` };
  }
  const records = recordsIn(value, file);
  if (records) return { records };
  const what = isObject(value)
    ? `is JSON with the keys ${excerpt(Object.keys(value).join(', '))}`
    : `is JSON: ${kindOf(value)}`;
  const isLog = isObject(value) && !text.includes('\n') && !DOCUMENT_KEYS.test(text);
  return { foreign: content, what: isLog ? what + ADD_LINES : what };
}

export function fromSegment(segment: Segment, file: OpenFile): SegmentContent {
  if (segment.kind === 'damage') return fromDamage(segment.damage, file);
  if (segment.kind === 'oversize') {
    return { problem: `a line or JSON value in it is longer than ${MAX_BYTES_TEXT}, and was left out` };
  }
  const bytes = asUtf8Bytes(segment.bytes, file);
  return segment.kind === 'line' || segment.kind === 'prefix'
    ? fromText(bytes, file)
    : fromJson(segment.kind, bytes, file);
}

/** Text that has no time from its file has the one that it states. */
export function placeForeign(content: Extract<Content, { bytes: Buffer }>, { place, time, firehoseName }: OpenFile) {
  const record = place(content, { arrival: time, label: firehoseName });
  return content.kind === 'bytes' && time === undefined
    ? { ...record, arrival: timeOfLine(utf8(content.bytes)) }
    : record;
}

/** Envelopes and Firehose's error records are what an archive is made of, and other records may stand between them. */
export function isArchived(json: Buffer): boolean {
  if (isUsualEnvelope(json)) return true;
  const value = parseJson(utf8(json));
  if (value instanceof NotJson) return value.cutOff && /^\{[^{]*"(?:logEvents|rawData)"/i.test(json.toString('latin1'));
  return isEnvelope(value) || looseMember(value, 'rawData') !== undefined;
}

const isSaved = ({ firehoseName, head }: OpenFile) =>
  firehoseName === undefined && !head.startsWith(ENVELOPE_START.toString());

const IS_A_LOG =
  'it is a log in which an event was printed.\nAdd --lines, or copy the line with the event to a file of its own.';

/**
 * JSON values. An archive keeps its foreign records too. Any other file is records only if that is all that it holds,
 * so what it gives is held back until that is known, or is too much to hold.
 */
export async function* readValues(
  file: OpenFile,
  pieces: AsyncIterable<Piece> = file.content.rest(),
  saved = isSaved(file),
  continuesArchive = false,
): FileRecords {
  const problems: string[] = [];
  const cut = valueCutter(saved);
  let held: InputRecord[] | undefined = continuesArchive ? undefined : [];
  let [heldBytes, hasRecords, hasOtherLines, isPrefixed] = [0, continuesArchive, false, false];
  let firstForeign: string | undefined;

  for await (const segment of segmentsOf(pieces, cut, file)) {
    const [wasPrefixed, bytes] = [isPrefixed, 'bytes' in segment ? segment.bytes : undefined];
    isPrefixed = saved && segment.kind === 'prefix' && segment.startsLine;
    if (saved && segment.kind === 'prefix') continue;
    const found = fromSegment(segment, file);
    if ('problem' in found) {
      problems.push(found.problem);
      // What follows in a saved file is the inside of that value.
      if (saved && segment.kind === 'oversize') break;
      continue;
    }
    const records = 'records' in found ? found.records : [placeForeign(found.foreign, file)];
    if (!held) {
      yield* records;
      continue;
    }
    for (const record of records) held.push(record);
    heldBytes += bytes?.length ?? 0;
    if ('records' in found) hasRecords = true;
    else firstForeign ??= found.what;
    hasOtherLines ||= 'foreign' in found && 'startsLine' in segment && (segment.startsLine || wasPrefixed);

    const isArchive =
      'records' in found && (!saved || file.takesQuotedEvents || !bytes || (!wasPrefixed && isArchived(bytes)));
    if (!isArchive && hasRecords && hasOtherLines) return [IS_A_LOG];
    if (!isArchive && held.length <= MAX_HELD.records && heldBytes <= MAX_HELD.bytes) continue;
    if (!hasRecords) break;
    yield* held;
    held = undefined;
  }
  if (hasRecords) yield* held ?? [];
  if (!hasRecords && (firstForeign || problems.length === 0)) problems.unshift(`it ${firstForeign ?? 'is empty'}`);
  else if (cut.inArray() && problems.length === 0) problems.push('it is cut off: its array has no end');
  return problems;
}
