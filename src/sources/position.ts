import { digest, digestOf } from '../base/digest.js';
import { BadData, orBadData } from '../base/errors.js';
import { readEntry } from '../decode/envelope.js';
import { readPayload } from '../decode/payload.js';
import type { Content, InputRecord, SourcePosition } from '../decode/record.js';
import { unpack } from '../decode/unpack.js';
import { epochMillis } from '../json/time.js';
import { ARCHIVE, EXPORTS, ORDINAL_BITS } from '../lake/names.js';

// Sources and positions are in every object's name, and ids are made from them. None of this may ever change.

/** Direct subscriptions. */
export const DIRECT = 'direct';

/** A stream's name from its ARN or a consumer's. Anything else is taken as the name itself. */
export const streamName = (arn: string): string => /:stream\/([^/]+)/.exec(arn)?.[1] ?? arn;

/** Readable as far as it fits a name; the digest makes it unique. */
export function kinesisSource(stream: string, shard: string): string {
  const readable = stream
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '_')
    .slice(0, 16);
  const number = Number(/\d{1,12}$/.exec(shard)?.[0] ?? 0);
  return `kinesis_${readable}_${number}_${digestOf([stream, shard], 10)}`;
}

/** Kinesis allows 129 digits. What a fixture has instead gets a position from its digest. */
export const sequencePosition = (sequence: string): bigint =>
  BigInt(/^\d{1,129}$/.test(sequence) ? sequence : `0x${digest(sequence)}`);

/** The first position of an input: its time, then a digest of how it starts, then room for ordinals. */
export const firstPosition = (time: number, start: (string | undefined)[]): bigint =>
  (BigInt(time) << (64n + ORDINAL_BITS)) | (BigInt(`0x${digestOf(start, 16)}`) << ORDINAL_BITS);

/** What the records of one shard, or of one file, have in common. Any two exports may hold the same events. */
export const inputOfPosition = ({ source, position }: SourcePosition): string =>
  source === EXPORTS
    ? source
    : source === ARCHIVE || source === DIRECT
      ? `${source} ${position >> ORDINAL_BITS}`
      : source;

/** An envelope's position is made of its first event, not its bytes, so it is the same however the envelope was saved. */
function startOfContent(content: Content): { position: bigint } | { signature: string } {
  if (content.kind === 'events') {
    const [event] = content.events;
    const start = [event?.origin.logGroup, event?.origin.logStream, event?.id];
    return { position: firstPosition(epochMillis(event?.time) ?? 0, start) };
  }
  const [payload] = unpack(content);
  const bytes = payload?.content;
  const items = bytes instanceof Buffer ? orBadData(() => readPayload(bytes)) : [];
  for (const item of items instanceof BadData ? [] : items) {
    const entry = typeof item === 'string' ? undefined : item.entries[0];
    if (typeof item !== 'string' && entry !== undefined) {
      return startOfContent({ kind: 'events', events: [readEntry(entry, item.origin, '')] });
    }
  }
  return { signature: digest(bytes instanceof Buffer ? bytes : (payload?.raw ?? '')) };
}

export interface PositionCounter {
  (content: Content, known?: { arrival?: number; label?: string }): InputRecord;
  /** The next position, once that no longer depends on the content. */
  next(): bigint | undefined;
}

/**
 * Gives the records of one input their positions, counting from its first envelope. A record before that one is
 * placed by its own content and `label`, since many inputs start with the same control message or ping.
 */
export function positionCounter(source: string, start?: bigint): PositionCounter {
  let next = start;
  let before = 0n;
  const place = (content: Content, { arrival, label }: { arrival?: number; label?: string } = {}) => {
    if (next === undefined) {
      const found = startOfContent(content);
      if ('signature' in found) {
        return { source, position: firstPosition(arrival ?? 0, [label, found.signature]) + before++, content, arrival };
      }
      next = found.position;
    }
    return { source, position: next++, content, arrival };
  };
  return Object.assign(place, { next: () => next });
}
