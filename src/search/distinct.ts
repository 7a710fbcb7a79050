import { spread } from '../base/text-hash.js';
import { BestCopies, copiesIn } from '../lake/identity/copies.js';
import { KeyReader, splitNumberOf } from '../lake/identity/event-key.js';
import { EventTable } from '../lake/identity/event-table.js';
import { RowCursor } from '../rows/cursor.js';
import type { FoundRow } from './sorted-rows.js';

/** Of the rows of one millisecond, so many are compared at once. */
const MAX_COMPARED = 10_000;

/** Of each event, the rows of the copy that compaction would keep, unless they are among the `printed`. */
function* bestCopies(rows: FoundRow[], printed: EventTable | undefined): Generator<FoundRow> {
  // Most rows are alone in their object's millisecond, and need no identity.
  if (!printed && rows[0]?.object === rows.at(-1)?.object) return yield* rows;
  const [best, cursor, keys] = [new BestCopies(), new RowCursor(), new KeyReader()];
  let object = 0;
  const copies = rows.map((row, index) => {
    if (row.object !== rows[index - 1]?.object) object++;
    cursor.open(Buffer.from(row.line));
    cursor.next();
    const copy = { ...copiesIn(cursor, keys)[0], object };
    best.add(copy);
    return { row, copy, splitNumber: splitNumberOf(cursor) };
  });

  const counts = new Map<string, number>();
  for (const { row, copy, splitNumber } of copies) {
    if (best.replacementOf(copy)) continue;
    // Two rows of one object are two events, even under one id.
    const [name, { key }] = [`${copy.key} ${splitNumber}`, copy];
    const count = (counts.get(name) ?? 0) + 1;
    counts.set(name, count);
    const ofRow = [key[0] ^ spread(splitNumber), key[1] ^ count, key[2], key[3]] as const;
    if (!printed?.find(ofRow)) yield row;
    printed?.add(ofRow);
  }
}

/**
 * Gives each event once, though several objects have it, as while a compaction runs. Copies have the same time, so only
 * one millisecond is remembered, unless `earlier` is there to remember all.
 */
export function* distinctRows(sorted: Iterable<FoundRow>, earlier?: EventTable): Generator<FoundRow> {
  let [rows, printed]: [FoundRow[], EventTable | undefined] = [[], earlier];
  for (const row of sorted) {
    const isSameTime = row.time === rows[0]?.time;
    if (!isSameTime || rows.length === MAX_COMPARED) {
      if (isSameTime) printed ??= new EventTable();
      yield* bestCopies(rows, printed);
      [rows, printed] = [[], isSameTime ? printed : earlier];
    }
    rows.push(row);
  }
  yield* bestCopies(rows, printed);
}
