import type { LakeObject } from '../names.js';
import { KEY_WORDS, keyAt } from './event-key.js';
import type { EventTable } from './event-table.js';
import type { FactKind, ReadFacts } from './stored-facts.js';

// The plain case, and nearly every repeat: an event is stored if a stored row has its key.

const KEYS: FactKind = {
  name: 'keys',
  headsOnly: true,
  write(facts, row, keys) {
    facts.push(...keys.first(row));
    for (const key of keys.later(row) ?? []) facts.push(...key);
  },
};

/** The events of a table that some objects have. */
export async function foundById(events: EventTable, objects: LakeObject[], read: ReadFacts): Promise<Set<number>> {
  const found = new Set<number>();
  await read(objects, KEYS, (facts) => {
    for (let at = 0; at < facts.length; at += KEY_WORDS) {
      for (const event of events.find(keyAt(facts, at)) ?? []) found.add(event);
    }
  });
  return found;
}
