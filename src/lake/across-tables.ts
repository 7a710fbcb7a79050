import { spread } from '../base/text-hash.js';
import { RowCursor } from '../rows/cursor.js';
import { KeyReader, splitNumberOf } from './identity/event-key.js';
import { EventTable } from './identity/event-table.js';
import { type LakeObject, tableOf } from './names.js';

export function tablesBySize(objects: LakeObject[]): string[] {
  const sizes = new Map<string, number>();
  for (const { folder, size } of objects) sizes.set(tableOf(folder), (sizes.get(tableOf(folder)) ?? 0) + size);
  return [...sizes].sort(([, a], [, b]) => a - b).map(([table]) => table);
}

/**
 * For reading the objects of one period, where a row may be in several tables: an order, and a filter that takes each
 * row in the first table that has it. The largest table comes last, since the rows of the others are remembered.
 */
export function acrossTables(period: LakeObject[]) {
  const tables = tablesBySize(period);
  const [seen, row, keys] = [new EventTable(), new RowCursor(), new KeyReader()];

  function unseenIn(block: Buffer, { folder }: LakeObject): Buffer {
    if (tables.length < 2) return block;
    const lines: Buffer[] = [];
    for (row.open(block); row.next(); ) {
      const [first, ...rest] = keys.first(row);
      const key = [first ^ spread(splitNumberOf(row)), ...rest] as const;
      if (seen.find(key)) continue;
      if (tableOf(folder) !== tables.at(-1)) seen.add(key);
      lines.push(row.line);
    }
    return Buffer.concat(lines);
  }
  return { objects: tables.flatMap((table) => period.filter(({ folder }) => tableOf(folder) === table)), unseenIn };
}
