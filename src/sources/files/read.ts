import { BadData, orBadData } from '../../base/errors.js';
import { KIB, MAX_BYTES, MAX_BYTES_TEXT, MIB } from '../../base/limits.js';
import { once } from '../../base/stream.js';
import { isoMillis } from '../../base/time.js';
import { inflateAll, isGzip } from '../../decode/compression.js';
import { startsAsEnvelope } from '../../decode/envelope.js';
import { isAggregate } from '../../decode/kpl.js';
import type { Content, InputRecord } from '../../decode/record.js';
import { isText, utf8 } from '../../decode/text.js';
import { NotJson, parseJson } from '../../json/parse.js';
import { isObject, kindOf } from '../../json/value.js';
import { ARCHIVE, placer } from '../position.js';
import { fromNotations, isPacked } from './blob.js';
import { asUtf8, fromCodePage } from './charset.js';
import { type Context, recordsIn } from './documents.js';
import { baseName, type Damage, type Input, InputError, type Piece, type Reading } from './input.js';
import { EXPORT_LINE, exportLines, exportStream, type LineReader, plainLines } from './lines.js';
import { Lookahead } from './lookahead.js';
import { inflated, type Walk } from './members.js';
import { cutLine, ENVELOPE_START, type Unit, unitsOf, valueCutter } from './units.js';

// The one way in for a file, an object or standard input: gzip comes off, the text becomes UTF-8, and its first bytes
// say whether it is lines, one record's data, or JSON values.

const EXPECTED =
  'Expected a Lambda or Firehose event, CloudWatch envelopes, an export, AWS CLI output or the data of one record.';
const EXPORT_MARKER = /^Permission Check Successful\s*$/;
const DOCUMENT_KEYS = /\\*"(?:records|awslogs|messageType|logEvents|rawData|KinesisBatchInfo|events|kinesis)\\*"\s*:/i;
/** Unlike `records` or `events`, these are not what an application logs about itself. */
const RECORD_KEYS =
  /"(?:logEvents|rawData|awslogs|kinesis|recordId|KinesisBatchInfo)\\*"\s*:\s*[\\"[{]|(?:DATA|CONTROL)_MESSAGE/i;
const FIREHOSE_NAME = /-\d+-(\d{4}-\d\d-\d\d)-(\d\d)-(\d\d)-(\d\d)-[\da-f]{8}[^/]*$/;
const FIREHOSE_FOLDER = /(\d{4})\/(\d\d)\/(\d\d)\/(\d\d)\/[^/]+$/;
const MAX_BEFORE_FIRST_EVENT = { units: 10_000, bytes: 32 * MIB };

/** When Firehose received the first record of an object, if this is the key of one. */
function timeInKey(name: string): number | undefined {
  const [, date, hour, minute, second] = FIREHOSE_NAME.exec(name) ?? [];
  if (date) return isoMillis(`${date}T${hour}:${minute}:${second}`);
  const [, year, month, day, folderHour] = FIREHOSE_FOLDER.exec(name.replaceAll('\\', '/')) ?? [];
  return isoMillis(`${year}-${month}-${day}T${folderHour}`);
}

/** One input while it is read. */
interface Job extends Context {
  walk: Walk;
  /** What could not be read. The rest still is, and this is thrown at the end. */
  problems: string[];
  /** Tells one Firehose object's foreign records from another's. */
  label: string | undefined;
}

/** A record, and for one that is not from CloudWatch, what it was found to be. */
type Found = { records: InputRecord[] } | { foreign: Content; what: string };

const excerpt = (text: string) => JSON.stringify(text.trim().slice(0, 40));
const decoded = (bytes: Buffer, { walk }: Job) => (walk.compressed ? bytes : fromCodePage(bytes));

function fromDamage({ flaw, raw }: Damage, job: Job): Found | undefined {
  if (!raw) return void job.problems.push(`a part of it ${flaw.message}, and is too large for a dead letter`);
  const content: Content = { kind: 'unreadable', bytes: raw, flaw };
  const pastLimit = flaw.reason !== 'damaged-compression';
  return pastLimit
    ? { records: [job.place(content, { arrival: job.time })] }
    : { foreign: content, what: flaw.message };
}

function fromUnit(unit: Unit, job: Job): Found | undefined {
  if (unit.kind === 'damage') return fromDamage(unit.damage, job);
  if (unit.kind === 'oversize')
    return void job.problems.push(`a line or JSON value in it is longer than ${MAX_BYTES_TEXT}, and was left out`);
  const bytes = decoded(unit.bytes, job);
  const content: Content = { kind: 'bytes', bytes };
  // Most of an archive is envelopes, and those go to the pipeline unparsed.
  const isEnvelope =
    unit.kind === 'value' && /^\{"messageType":"(?:DATA|CONTROL)_MESSAGE"/.test(bytes.toString('latin1', 0, 40));
  if (isEnvelope) return { records: [job.place(content, { arrival: job.time })] };

  const text = utf8(bytes);
  const value = unit.kind === 'line' || unit.kind === 'prefix' ? text.trim() : parseJson(text);
  const records = value instanceof NotJson ? undefined : recordsIn(value, job);
  if (records) return { records };
  if (!(value instanceof NotJson)) {
    const keys = isObject(value)
      ? `JSON with the keys ${excerpt(Object.keys(value).join(', '))}`
      : `JSON: ${kindOf(value)}`;
    const line = {
      kind: 'bytes',
      bytes: bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 10 && byte !== 13) + 1),
    } as const;
    if (unit.kind === 'value') return { foreign: content, what: `is ${keys}` };
    return {
      foreign: line,
      what: isText(bytes) ? `is text that starts ${excerpt(text)} (for a plain log file, add --lines)` : 'is binary',
    };
  }
  const isDocument = DOCUMENT_KEYS.test(text.slice(0, 4 * KIB)) && !startsAsEnvelope(text);
  if (unit.kind === 'unfinished')
    return void job.problems.push(`it is cut off: its JSON ends after ${bytes.length} bytes, unfinished`);
  if (isDocument) return void job.problems.push(`it holds an event that ${value}`);
  return { foreign: content, what: `starts as JSON, but ${value}` };
}

/** What is not from CloudWatch is kept too, but only in an input that has something that is. */
async function* readValues(pieces: AsyncIterable<Piece>, saved: boolean, job: Job): AsyncGenerator<InputRecord> {
  const cut = valueCutter(saved);
  let waiting: InputRecord[] | undefined = [];
  let waitingBytes = 0;
  let first: string | undefined;
  for await (const unit of unitsOf(pieces, cut, job.walk)) {
    const found = saved && unit.kind === 'prefix' ? undefined : fromUnit(unit, job);
    // What follows in a saved file is the inside of that value.
    if (saved && unit.kind === 'oversize') return;
    if (!found) continue;
    if ('records' in found) {
      yield* waiting ?? [];
      waiting = undefined;
      yield* found.records;
      continue;
    }
    const record = job.place(found.foreign, { arrival: job.time, label: job.label });
    if (!waiting) yield record;
    else {
      first ??= found.what;
      waitingBytes += 'bytes' in found.foreign ? found.foreign.bytes.length : 0;
      if (waiting.push(record) > MAX_BEFORE_FIRST_EVENT.units || waitingBytes > MAX_BEFORE_FIRST_EVENT.bytes) break;
    }
  }
  if (waiting && (first || job.problems.length === 0)) job.problems.unshift(`it ${first ?? 'is empty'}`);
  else if (cut.inArray() && job.problems.length === 0) job.problems.push('it is cut off: its array has no end');
}

async function* readLines(pieces: AsyncIterable<Piece>, reader: LineReader, job: Job): AsyncGenerator<InputRecord> {
  let read = 0;
  for await (const unit of unitsOf(pieces, cutLine, job.walk)) {
    if ('bytes' in unit) {
      if (read++ === 0 && unit.bytes.includes(0)) throw new InputError('it is binary, not lines of text');
      const record = reader.line(utf8(decoded(unit.bytes, job)));
      if (record) yield record;
      continue;
    }
    const found = fromUnit(unit, job);
    if (found && 'records' in found) yield* found.records;
    else if (found && read === 0) job.problems.push(`it ${found.what}`);
    else if (found) yield job.place(found.foreign, { arrival: job.time, label: job.label });
  }
  yield* reader.end();
}

/** One record's data. It may as well hold a whole event, or several envelopes. */
async function* readBlob(bytes: Buffer, job: Job): AsyncGenerator<InputRecord> {
  const inner = orBadData(() => inflateAll(bytes).bytes);
  if (inner instanceof BadData && inner.reason === 'damaged-compression') throw new InputError(`it ${inner.message}`);
  const isJson =
    !(inner instanceof BadData) && !isAggregate(inner) && DOCUMENT_KEYS.test(inner.toString('latin1', 0, 4 * KIB));
  job.walk.compressed = true;
  if (isJson) yield* readValues(once(inner), false, job);
  else yield job.place({ kind: 'bytes', bytes }, { arrival: job.time ?? 0 });
}

async function* readContent(content: Lookahead<Damage>, path: string, job: Job): AsyncGenerator<InputRecord> {
  await content.fill(64 * KIB);
  const head = content.bytes.toString('latin1', 0, 64 * KIB).trimStart();
  const hasDocument = DOCUMENT_KEYS.test(head);
  const fileName = baseName(path);
  const { account, logGroup, walk } = job;
  if (EXPORT_MARKER.test(head)) return;

  // Firehose's message extraction leaves nothing but the lines.
  const fromFirehose = FIREHOSE_NAME.test(path);
  if (head !== '' && (job.lines || (fromFirehose && !RECORD_KEYS.test(head) && !isPacked(content.bytes)))) {
    const origin = { account, logGroup, logStream: (!fromFirehose && fileName) || undefined };
    return yield* readLines(content.rest(), plainLines(origin, fileName, job.time ?? 0), job);
  }
  // An event copied from a log line starts with a time too, but it is not gzipped, and it is all that its file holds.
  if (EXPORT_LINE.test(head) && (walk.compressed || !RECORD_KEYS.test(head))) {
    const origin = { account, logGroup, logStream: exportStream(path) };
    return yield* readLines(content.rest(), exportLines(origin, fileName.replace(/\.gz$/, '')), job);
  }
  if (!hasDocument || isPacked(content.bytes)) {
    await content.fill(MAX_BYTES);
    const whole = content.ended ? content.bytes : undefined;
    const blob = whole && (isPacked(whole) && !isGzip(whole) ? whole : fromNotations(utf8(whole)));
    if (blob) return yield* readBlob(blob, job);
  }
  const isArchive = job.label !== undefined || head.startsWith(ENVELOPE_START.toString());
  yield* readValues(content.rest(), !isArchive, job);
}

/** The records of an input, told by its content. What can be read is yielded before an `InputError` says what cannot. */
export async function* readInput({ name, path = '', read }: Input, reading: Reading = {}): AsyncGenerator<InputRecord> {
  const keyTime = timeInKey(path);
  const walk = { compressed: false, refused: false };
  const label = keyTime === undefined ? undefined : baseName(path);
  const job: Job = { ...reading, time: keyTime ?? reading.time, place: placer(ARCHIVE), walk, label, problems: [] };
  const content = new Lookahead<Damage>(asUtf8<Damage>(inflated(read(), walk)));
  try {
    yield* readContent(content, path, job);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    job.problems.push(error.message);
  } finally {
    await content.close();
  }
  const [problem, ...others] = job.problems;
  if (problem === undefined) return;
  const more = others.length > 0 ? ` (and ${others.length} more)` : '';
  const commands = others.flatMap((other) => other.split('\n').slice(1));
  throw new InputError(
    problem.includes('\n')
      ? [`${name}: ${problem}`, ...commands].join('\n')
      : `${name}: ${problem}${more}.\n${EXPECTED}`,
  );
}
