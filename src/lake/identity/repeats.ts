import { hash } from 'node:crypto';
import type { RowCursor } from '../../rows/cursor.js';
import { LAYOUT } from '../../rows/layout.js';
import type { LakeObject } from '../names.js';
import type { DraftEvents, DraftRows } from './draft-events.js';
import { type EventKey, KEY_WORDS, keyAt } from './event-key.js';
import type { FactKind, ReadFacts } from './stored-facts.js';

// A draft can hold an event twice, as when CloudWatch sends an envelope again. Fixtures also give one id to several
// messages, and those are several events. So rows with one key are compared whole.

/** A digest of a row, in the form of a key. A letter ends with its record's position, which differs between copies. */
function signatureOf({ line }: RowCursor, isLetter: boolean): EventKey {
  const sum = hash('sha256', isLetter ? line.subarray(0, line.lastIndexOf(LAYOUT.source)) : line, 'buffer');
  return [sum.readInt32LE(0), sum.readInt32LE(4), sum.readInt32LE(8), 0];
}

export interface Repeats {
  /** The rows that are a copy of another in the draft. */
  rows: Set<number>;
  /** For each event whose id several messages share, the signature of each of their rows. */
  sharedIds: Map<number, Map<number, string>>;
}

export async function repeatsIn({ events, forEachRow }: DraftRows): Promise<Repeats> {
  const { table, ofRow, repeated, uncounted, areLetters } = events;
  const repeats: Repeats = { rows: new Set(), sharedIds: new Map() };
  const hasTwinWithAccount = (key: EventKey) => key[3] === 0 && (table.find(key)?.length ?? 0) > 1;
  for (const [row, event] of table.hasTwins ? ofRow.entries() : []) {
    if (hasTwinWithAccount(table.keyOf(event))) repeats.rows.add(row);
  }
  if (repeated.size === 0) return repeats;

  const seen = new Set<string>();
  const distinct = new Map<number, [row: number, signature: string][]>();
  await forEachRow((row, index) => {
    const event = ofRow[index] ?? 0;
    if (!repeated.has(event)) return;
    const signature = signatureOf(row, areLetters).join();
    if (seen.has(signature)) repeats.rows.add(index);
    else distinct.get(event)?.push([index, signature]) ?? distinct.set(event, [[index, signature]]);
    seen.add(signature);
  });
  for (const [event, rows] of distinct) {
    const messages = rows.filter(([row]) => areLetters || !uncounted.has(row));
    if (messages.length > 1) repeats.sharedIds.set(event, new Map(rows));
  }
  return repeats;
}

/** Of the rows that share an id, those that are not stored. A lake that has as many under that id has them all. */
export async function missingWithSharedId(
  events: DraftEvents,
  { sharedIds }: Repeats,
  objects: LakeObject[],
  read: ReadFacts,
) {
  const stored = new Map(Array.from(sharedIds.keys(), (event) => [event, new Set<string>()]));
  const signatures: FactKind = {
    name: 'signatures',
    write: (facts, row, keys) => void facts.push(...keys.first(row), ...signatureOf(row, events.areLetters)),
  };
  await read(sharedIds.size > 0 ? objects : [], signatures, (facts) => {
    for (let at = 0; at < facts.length; at += 2 * KEY_WORDS) {
      for (const event of events.table.find(keyAt(facts, at)) ?? [])
        stored.get(event)?.add(keyAt(facts, at + KEY_WORDS).join());
    }
  });
  const missing = new Set<number>();
  for (const [event, rows] of sharedIds) {
    const found = stored.get(event) ?? new Set();
    for (const [row, signature] of rows) if (found.size < rows.size && !found.has(signature)) missing.add(row);
  }
  return missing;
}
