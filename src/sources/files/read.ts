import { BadData, orBadData, type Warn } from '../../base/errors.js';
import { KIB } from '../../base/limits.js';
import { Lookahead } from '../../base/lookahead.js';
import { jsonLinesIn, objectsIn } from '../../decode/json-lines.js';
import { readPayload } from '../../decode/payload.js';
import type { InputRecord } from '../../decode/record.js';
import { unpack } from '../../decode/unpack.js';
import { timeOfLine } from '../../formats/line-time.js';
import { ARCHIVE } from '../../lake/names.js';
import { positionCounter } from '../position.js';
import { asUtf8 } from './charset.js';
import { timeInFirehoseName } from './firehose-key.js';
import {
  baseName,
  type Damage,
  type FileRecord,
  type Input,
  InputError,
  type ReadOptions,
  type RestartPoint,
} from './input.js';
import { recordsOfFile } from './kinds.js';
import { envelopeMembers, inflated, isArchive, MemberSkip, membersOf } from './members.js';
import { namedObjectReader } from './named-object.js';
import type { OpenFile, ReadContext } from './open-file.js';
import { readValues } from './values.js';
import { isZstd, zstdContent } from './zstd.js';

// The one way in for a file, an object or standard input: gzip comes off, the text becomes UTF-8, and the table in
// kinds.ts says how the rest is read.

const HEAD = 64 * KIB;
const EXPECTED =
  "Expected a Lambda or Firehose event, CloudWatch envelopes, an export, a file of one of AWS's logs, saved results, AWS CLI output or the data of one record.";

/** A problem of two lines has its fix in the second, and each such fix is shown. */
function problemsText([first = '', ...others]: string[]): string {
  if (first.includes('\n')) return [first, ...others.flatMap((other) => other.split('\n').slice(1))].join('\n');
  return `${first}${others.length > 0 ? ` (and ${others.length} more)` : ''}.\n${EXPECTED}`;
}

/** Whether a record has text that is no envelope, and so takes the record's time. Gives the time that the text states. */
function foreignTime({ content }: InputRecord): { stated: number | undefined } | undefined {
  const payloads = content.kind === 'events' ? [] : unpack(content).map(({ content }) => content);
  const items = payloads.map((bytes) => (bytes instanceof BadData ? bytes : orBadData(() => readPayload(bytes))));
  const text = items.flat().find((item) => typeof item === 'string');
  return text === undefined ? undefined : { stated: timeOfLine(objectsIn(jsonLinesIn(text)[0] ?? '')[0] ?? '') };
}

/** The last resort for a time is 1970, which is always said. */
function withTime(record: InputRecord, { time, warn }: OpenFile, givenTime: number | undefined): InputRecord {
  const { content } = record;
  const foreign = record.arrival === 0 ? foreignTime(record) : undefined;
  const arrival = foreign && (time ?? foreign.stated ?? 0);
  const isIn1970 = content.kind === 'events' ? content.events.some(({ time }) => time === 0) : arrival === 0;
  if (isIn1970 && givenTime === undefined) {
    warn('has events with no time that can be read, so they are in 1970. Give one with --time.');
  }
  return foreign ? { ...record, arrival } : record;
}

/** The records of an input, recognised by its content. What can be read is yielded before an `InputError` says what cannot. */
export async function* readInput(
  { name, path = '', read }: Input,
  reading: ReadOptions = {},
  warn?: Warn,
  context: ReadContext = {},
  from?: RestartPoint,
): AsyncGenerator<FileRecord> {
  const keyTime = timeInFirehoseName(path);
  const [time, place] = [keyTime ?? reading.time, positionCounter(ARCHIVE, from?.position)];
  const warned = new Set<string>();
  const stored = new Lookahead<never>(read(from?.offset));
  const skip = new MemberSkip();
  let content: Lookahead<Damage> | undefined;
  let problems: string[];
  try {
    await stored.fill(HEAD);
    let offset = from?.offset ?? 0;
    for await (const { bytes, length } of reading.lines ? [] : envelopeMembers(stored)) {
      const position = place.next();
      const record = place({ kind: 'bytes', bytes }, { arrival: time });
      yield position === undefined ? record : { ...record, restart: { offset, position } };
      offset += length;
    }
    const continuesArchive = offset > 0;
    const wasCompressed = continuesArchive || isZstd(stored.bytes) || isArchive(stored.bytes);
    const chunks = isZstd(stored.bytes) ? zstdContent(stored.rest()) : stored.rest();
    content = new Lookahead(continuesArchive ? membersOf(stored, skip) : asUtf8<Damage>(inflated(chunks, skip)));
    await content.fill(HEAD);
    const { lines, account, logGroup } = reading;
    const file: OpenFile = {
      ...context,
      ...{ lines, account, logGroup, path, content, wasCompressed, skip, time, place },
      head: content.bytes.toString('latin1', 0, HEAD).trimStart(),
      firehoseName: keyTime === undefined ? undefined : baseName(path),
      warn(message) {
        if (warned.size < warned.add(message).size) warn?.(`${name} ${message}`);
      },
    };
    const records = continuesArchive ? readValues(file, content.rest(), false, true) : recordsOfFile(file);
    let next = await records.next();
    for (; !next.done; next = await records.next()) yield withTime(next.value, file, reading.time);
    problems = next.value;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    problems = [error.message];
  } finally {
    await content?.close();
    await stored.close();
  }
  if (problems.length > 0) throw new InputError(`${name}: ${problemsText(problems)}`);
}

/**
 * The records after a cursor, each with the cursor that goes on after it. A cursor is the count of records so far. Where
 * the input need not be read from its start, it also has the count, the offset and the position at a restart point.
 */
export async function* readInputAfter(
  cursor: string,
  ...[input, reading, warn, context]: Parameters<typeof readInput>
): AsyncGenerator<InputRecord & { cursor: string }> {
  const [done = '0', before = '0', offset, position] = cursor.split(' ');
  const from = position === undefined ? undefined : { offset: Number(offset), position: BigInt(position) };
  let [count, point] = [Number(before), ''];
  for await (const { restart, ...record } of readInput(input, reading, warn, context, from)) {
    if (restart) point = ` ${count} ${restart.offset} ${restart.position}`;
    if (++count > Number(done)) yield { ...record, cursor: count + point };
  }
}

/** For the command line, which follows a saved notification to its objects. What those hold is never followed. */
export function withNotifications(reading: ReadOptions, warn: Warn, context: ReadContext): ReadContext {
  const readNamed = namedObjectReader();
  return { ...context, readNamed: (object) => readNamed(object, (input) => readInput(input, reading, warn, context)) };
}
