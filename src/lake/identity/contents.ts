import { hash } from 'node:crypto';
import { nameHash, type RowCursor } from '../../rows/cursor.js';
import { bodyOf, LAYOUT, messageAt } from '../../rows/layout.js';
import { ARCHIVE, EXPORTS } from '../names.js';

// What an event without CloudWatch's id is known by: its origin, its time, and what it says after the rules.

/** Two words of a hash, and one each for the account, log group and stream, which is 0 for none. */
export type ContentKey = [number, number, number, number, number];

/** Versions 0.1 and 0.2 stored exports among the archives, under ids of this form. */
export const hasCloudWatchId = ({ block, start }: RowCursor, source: string): boolean =>
  source !== EXPORTS &&
  !(source === ARCHIVE && /^\{"id":"[\da-f]{32}["#]/.test(block.toString('latin1', start, start + 40)));

/** A row's message, or else its data. */
function textOf(line: Buffer): string {
  const { message, data } = bodyOf(line);
  if (message >= 0) return messageAt(line, message);
  return data < 0 ? '' : line.toString('utf8', data, line.length - LAYOUT.end.length);
}

export interface RowContents {
  /** Of its origin and time alone. */
  moment: ContentKey;
  whole: ContentKey;
  /** Of each of its events. None if a joined row does not have a line for each. */
  each: ContentKey[];
}

/** An export's path has hyphens for a stream's slashes, and saved results lose the white space around a message. */
export function contentsOf(row: RowCursor): RowContents {
  const {
    time,
    origin: { accountHash, logGroup, logStream },
  } = row;
  const origin = [accountHash, nameHash(logGroup), nameHash(logStream.replaceAll('/', '-'))] as const;
  function keyOf(text: string, delay = 0): ContentKey {
    const sum = hash('sha256', `${time + delay} ${text.trim()}`, 'buffer');
    return [sum.readInt32LE(0), sum.readInt32LE(4), ...origin];
  }
  const [text, joined] = [textOf(row.line), row.joined()];
  const [moment, whole]: [ContentKey, ContentKey] = [[time | 0, Math.floor(time / 2 ** 32), ...origin], keyOf(text)];
  if (!joined) return { moment, whole, each: [whole] };
  const lines = text.replace(/\n$/, '').split('\n');
  const each =
    lines.length === joined.length + 1 ? lines.map((line, index) => keyOf(line, joined[index - 1]?.delay)) : [];
  return { moment, whole, each };
}

interface Entry {
  key: ContentKey;
  hasId: boolean;
  count: number;
}

const namesStream = (key: ContentKey) => key[3] !== 0 && key[4] !== 0;

/** Counts events by their content, and hands each out once. A part of the origin that either side lacks matches any. */
export class ContentPool {
  readonly #entries = new Map<number, Entry[]>();
  readonly #taken = new Map<Entry, number>();

  add(key: ContentKey, hasId: boolean): void {
    const entries = this.#entries.get(key[0]) ?? [];
    const same = entries.find((entry) => entry.hasId === hasId && entry.key.every((word, at) => word === key[at]));
    if (same) same.count++;
    else this.#entries.set(key[0], [...entries, { key, hasId, count: 1 }]);
  }

  /** `isSure` is whether both sides name their log group and stream. */
  take(key: ContentKey, fits: (hasId: boolean) => boolean): { isSure: boolean } | undefined {
    const matches = (other: ContentKey) =>
      other.every((word, at) => word === key[at] || (at > 1 && !(word && key[at])));
    const free = this.#entries
      .get(key[0])
      ?.filter((entry) => matches(entry.key) && fits(entry.hasId) && entry.count > (this.#taken.get(entry) ?? 0));
    const entry = free?.find((entry) => namesStream(key) && namesStream(entry.key)) ?? free?.[0];
    if (entry) this.#taken.set(entry, (this.#taken.get(entry) ?? 0) + 1);
    return entry && { isSure: namesStream(key) && namesStream(entry.key) };
  }

  putAllBack(): void {
    this.#taken.clear();
  }
}
