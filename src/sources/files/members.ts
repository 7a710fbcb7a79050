import { BadData } from '../../base/errors.js';
import { KIB, MAX_LAYERS, MIB } from '../../base/limits.js';
import { Lookahead } from '../../base/lookahead.js';
import { streamOf } from '../../base/stream.js';
import { isGzip, tooLarge, tooManyLayers } from '../../decode/compression.js';
import { findMember, HEADER_LENGTH, inflateMember, memberInflater } from '../../decode/gzip-member.js';
import { isAggregate } from '../../decode/kpl.js';
import { reusedInflater } from '../../decode/reused-inflater.js';
import { isText, utf8 } from '../../decode/text.js';
import { JsonReader, NotJson } from '../../json/parse.js';
import { isObject } from '../../json/value.js';
import type { Piece } from './input.js';
import { onlyEnvelopeIn } from './segments.js';
import { unsupportedFormat } from './unsupported.js';

// Walks the gzip members of an archive. A member that could be one record is checked before any of it is passed on.
// A larger one is streamed.

const HEAD = 64 * KIB;
const WINDOW = MIB;
const MAX_CHECKED = 8 * MIB;
const MAX_RAW = 16 * MIB;

/** Lets the reader of a file's content give up on the gzip member that is being streamed, when that is past the limit. */
export class MemberSkip {
  #isRequested = false;

  request(): void {
    this.#isRequested = true;
  }

  /** Whether a request was open. It no longer is. */
  take(): boolean {
    const was = this.#isRequested;
    this.#isRequested = false;
    return was;
  }
}

const damaged = (why: string) => new BadData('damaged-compression', why);
const isPadding = (byte: number) => byte === 0 || byte === 10 || byte === 13 || byte === 32;

/** A damaged first member may have lost its header. Then the content is binary, and holds the header of another. */
export function isArchive(head: Buffer): boolean {
  const start = head.findIndex((byte) => !isPadding(byte));
  return isGzip(head.subarray(start)) || (!isAggregate(head) && findMember(head, 0) > 0 && !unsupportedFormat(head));
}

/** Firehose puts nothing between two records of text. A tool that cuts one file into members cuts longer ones. */
function withEnding(output: Buffer): Buffer {
  const ends = output.toString('latin1', 0, 1) + output.toString('latin1', output.length - 1);
  return output.length < HEAD / 2 && /^[^{][^}\n]$/.test(ends) && isText(output)
    ? Buffer.concat([output, Buffer.from('\n')])
    : output;
}

function isJsonObjects(bytes: Buffer): boolean {
  if (!isText(bytes)) return false;
  const reader = new JsonReader(utf8(bytes));
  for (let value = reader.next(); !(value instanceof NotJson) && isObject(value); value = reader.next()) {
    if (reader.done) return true;
  }
  return false;
}

/** Takes the bytes up to the next member, which is at least `from` bytes on. */
async function takeToNextMember(input: Lookahead, from: number): Promise<Buffer> {
  for (let searched = from; ; ) {
    const next = findMember(input.bytes, searched);
    if (next >= 0) return input.take(next);
    if (input.ended) return input.take(input.bytes.length);
    searched = Math.max(searched, input.bytes.length - HEADER_LENGTH);
    if (searched >= MAX_RAW) return input.take(searched);
    await input.fill(input.bytes.length * 2 + WINDOW);
  }
}

async function* streamMember(input: Lookahead, skip: MemberSkip, layers: number): AsyncGenerator<Piece> {
  const inflate = await memberInflater();
  let raw: Buffer[] | undefined = [];
  let rawLength = 0;
  let flaw: BadData | undefined;

  async function* content() {
    for (let ended = false; !ended && !flaw; ) {
      await input.fill(1);
      const step = inflate(input.bytes);
      raw?.push(input.bytes.subarray(0, step.used));
      rawLength += input.take(step.used).length;
      if (rawLength > MAX_RAW) raw = undefined;
      if (step.output.length > 0) yield step.output;

      ended = step.ended;
      if (skip.take()) flaw = tooLarge('is gzip that inflates to');
      else if (step.error) flaw = damaged(`is gzip, but is damaged near its byte ${rawLength} (${step.error})`);
      else if (!ended && step.output.length + step.used === 0) {
        flaw = damaged(`is gzip, but is cut off after ${rawLength} bytes`);
      }
    }
  }

  const inner = new Lookahead<never>(content());
  await inner.fill(HEAD);
  if (layers === MAX_LAYERS && isArchive(inner.bytes)) flaw = tooManyLayers();
  else yield* inflated(inner.rest(), skip, layers);
  if (!flaw) return;
  skip.take();
  const rest = await takeToNextMember(input, 0);
  yield { flaw, raw: raw && Buffer.concat([...raw, rest]) };
}

async function* readMember(input: Lookahead, skip: MemberSkip, layers: number): AsyncGenerator<Piece> {
  const member = inflateMember(input.bytes, MAX_CHECKED);
  if ('output' in member) {
    const raw = input.take(member.length);
    if (!isArchive(member.output)) yield withEnding(member.output);
    else if (layers === MAX_LAYERS) yield { flaw: tooManyLayers(), raw };
    else yield* inflated(streamOf(member.output), skip, layers);
  } else if (member.fault === 'large' || (member.fault === 'incomplete' && !input.ended)) {
    yield* streamMember(input, skip, layers);
  } else {
    const raw = await takeToNextMember(input, 1);
    const why = member.fault === 'damaged' ? `is damaged (${member.why})` : `is cut off after ${raw.length} bytes`;
    // Firehose joins whatever records it is given, so one that was never compressed can stand between two members.
    if (isJsonObjects(raw)) yield raw;
    else {
      yield { flaw: damaged(isGzip(raw) ? `is gzip, but ${why}` : `is ${raw.length} bytes between gzip members`), raw };
    }
  }
}

/** The content of what is left of an archive. */
export async function* membersOf(input: Lookahead, skip: MemberSkip, layers = 0): AsyncGenerator<Piece> {
  for (;;) {
    if (input.bytes.length < WINDOW) await input.fill(2 * WINDOW);
    const start = input.bytes.findIndex((byte) => !isPadding(byte));
    if (start === 0) yield* readMember(input, skip, layers + 1);
    else if (input.take(start < 0 ? input.bytes.length : start).length === 0) return;
  }
}

/** Takes members for as long as each is one envelope, as Firehose lands them. Gives each with its length in the archive. */
export async function* envelopeMembers(input: Lookahead): AsyncGenerator<{ bytes: Buffer; length: number }> {
  const inflate = reusedInflater();
  while (isGzip(input.bytes)) {
    if (input.bytes.length < WINDOW) await input.fill(2 * WINDOW);
    // It most likely ends at the next header. zlib then checks that, and its trailer, as it inflates.
    const next = findMember(input.bytes, 1);
    const length = next < 0 ? input.bytes.length : next;
    const output = inflate(input.bytes.subarray(0, length));
    const member = output ? { output: Buffer.from(output), length } : inflateMember(input.bytes, MAX_CHECKED);
    const bytes = 'output' in member && onlyEnvelopeIn(member.output);
    if (!bytes) return;
    yield { bytes, length: input.take(member.length).length };
    if (input.bytes.length < HEADER_LENGTH) await input.fill(HEADER_LENGTH);
  }
}

/** The content of a stream, with every layer of gzip taken off. `layers` are off already. */
export async function* inflated(chunks: AsyncIterable<Buffer>, skip: MemberSkip, layers = 0): AsyncGenerator<Piece> {
  const input = new Lookahead<never>(chunks);
  try {
    await input.fill(HEAD);
    yield* isArchive(input.bytes) ? membersOf(input, skip, layers) : input.rest();
  } finally {
    await input.close();
  }
}
