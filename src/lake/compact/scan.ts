import type { ValueType } from '../../json/convert.js';
import type { Json } from '../../json/value.js';
import type { TypedColumn } from '../../pipeline/promote.js';
import { forEachRow } from '../../rows/cursor.js';
import { columnsOf, isPromoted } from '../../rows/layout.js';
import type { Abortable, Storage } from '../../storage/storage.js';
import type { OnFooter } from '../encoding/encoder.js';
import { readRows } from '../encoding/encodings.js';
import { copiesIn } from '../identity/copies.js';
import { CopyFinder } from '../identity/copy-finder.js';
import { KeyReader } from '../identity/event-key.js';
import { EventHashes, type HashList, isIn, sharedBy } from '../identity/hash-lists.js';
import type { LakeObject } from '../names.js';

/** An object, and what the readings before a merge found in it. */
export interface ScannedObject extends LakeObject {
  rows: number;
  /** A bit for each row whose event stays in another copy. */
  copies?: Uint8Array;
  copyCount: number;
  /** Whether it has the winning copy of an event that another object of its source also has. */
  keeps: boolean;
  /** The compression of a Parquet object's pages. */
  compression?: 'gzip' | 'zstd';
}

export const isCopy = ({ copies }: ScannedObject, row: number): boolean =>
  (((copies?.[row >>> 3] ?? 0) >> (row & 7)) & 1) === 1;

function typeOf(value: Json): ValueType {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  return typeof value === 'bigint' || Number.isSafeInteger(value) ? 'integer' : 'number';
}

/** Promoted columns must survive a compaction that runs without their config. Parquet declares them; NDJSON only shows them. */
function columnCollector() {
  const declared = new Map<string, ValueType>();
  const shown = new Map<string, ValueType>();
  return {
    declare: ({ name, type }: TypedColumn) => void declared.set(name, type),
    inspect(line: Buffer) {
      for (const [name, value] of Object.entries(columnsOf(line, true).columns)) {
        if (!isPromoted(name)) continue;
        const types = new Set([shown.get(name) ?? typeOf(value), typeOf(value)]);
        const numeric = types.has('integer') && types.has('number');
        shown.set(name, types.size === 1 ? typeOf(value) : numeric ? 'number' : 'string');
      }
    },
    columns: (configured: readonly TypedColumn[]): TypedColumn[] => {
      const types = new Map(configured.map(({ name, type }) => [name, type]));
      for (const [name, type] of [...declared, ...shown]) if (!types.has(name)) types.set(name, type);
      return Array.from(types, ([name, type]) => ({ name, type }));
    },
  };
}

interface ScanOptions extends Abortable {
  /** Whether NDJSON is to become Parquet, which must know its columns beforehand. */
  converting: boolean;
  configured: readonly TypedColumn[];
  /** Asked after each object. With true, the objects after it are left out. */
  isEnough(object: LakeObject): boolean;
}

/** Finds the copies among some objects. Of those that are otherwise equally good, the first in the order given stays. */
export async function scanObjects(storage: Storage, listed: LakeObject[], options: ScanOptions) {
  const { converting, configured, isEnough, signal } = options;
  const objects: ScannedObject[] = [];
  const [lists, repeats]: [HashList[], HashList[]] = [[], []];
  const collector = columnCollector();
  for (const found of listed) {
    const object: ScannedObject = { ...found, rows: 0, copyCount: 0, keeps: false };
    const hashes = new EventHashes();
    const onFooter: OnFooter = ({ columns, compression }) => {
      columns.forEach(collector.declare);
      object.compression = compression;
    };
    await forEachRow(readRows(storage, object, { signal, onFooter }), (row) => {
      hashes.add(row);
      object.rows++;
      if (converting && object.extension !== '.parquet') collector.inspect(row.line);
    });
    objects.push(object);
    repeats.push(hashes.repeated());
    lists.push(hashes.finish());
    if (isEnough(object)) break;
  }
  await markCopies(storage, objects, lists, sharedBy([...lists, ...repeats]), { signal });
  return { objects, columns: collector.columns(configured) };
}

/** Reads again the objects that have one of the hashes that occur twice. */
async function markCopies(
  storage: Storage,
  objects: ScannedObject[],
  lists: HashList[],
  shared: HashList,
  options: Abortable,
) {
  if (shared.length === 0) return;
  const [finder, hashes, keys] = [new CopyFinder(), new EventHashes(), new KeyReader()];
  try {
    for (const [index, object] of objects.entries()) {
      if (!lists[index]?.some((hash) => isIn(shared, hash))) continue;
      await forEachRow(readRows(storage, object, options), (row, number) => {
        if (hashes.isAnyIn(row, shared)) for (const copy of copiesIn(row, keys)) finder.add(copy, index, number);
      });
    }
    finder.report((index, row, keptIn) => {
      const [object, keeper] = [objects[index], objects[keptIn]];
      if (!object || !keeper) throw new RangeError('an entry of the search for copies is damaged');
      object.copies ??= new Uint8Array(Math.ceil(object.rows / 8));
      object.copies[row >>> 3] = (object.copies[row >>> 3] ?? 0) | (1 << (row & 7));
      object.copyCount++;
      keeper.keeps ||= keeper.source === object.source;
    });
  } finally {
    finder.close();
  }
}
