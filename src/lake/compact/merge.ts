import { inParallel } from '../../base/parallel.js';
import { compare } from '../../base/text.js';
import { promotedOf } from '../../pipeline/promote.js';
import { forEachRow } from '../../rows/cursor.js';
import type { Abortable, Storage } from '../../storage/storage.js';
import type { Encoding } from '../encoding/encoder.js';
import { encodingOf, extensionOf, readRows, type StorageFormat } from '../encoding/encodings.js';
import { THOROUGH } from '../encoding/zlib.js';
import { EventHashes } from '../identity/hash-lists.js';
import { writeIndex } from '../index/indexes.js';
import { type Extension, keyOf, type LakeObject, lakeObject } from '../names.js';
import { withColumnsFilled } from './fill-columns.js';
import { writeHashList } from './markers.js';
import { isCopy, type ScannedObject, scanObjects } from './scan.js';
import { SortedObject } from './sorted-object.js';

// Why nothing is lost, whatever else runs and whichever objects of a partition a merge is given: an input is deleted
// only when each of its events is in an object that this merge wrote, at a higher generation than all its inputs, or was
// read in a better copy. Which copy is better depends only on its rows and its source, and no rewriting changes those.
// So the last copy of an event can only get better or move up a generation, and never in a circle.

const CONCURRENT_DELETES = 16;

/** What a compaction is to make. It is plain data, so that it can be sent to a thread. */
export interface Target extends Omit<StorageFormat, 'format'> {
  /** Without it, objects keep their format. */
  format?: StorageFormat['format'];
  /** The size that objects are merged toward, and so how much one unit of work takes. */
  targetSize: number;
}

export const emptyCounts = () => ({
  /** Objects that were replaced, and those that replace them. */
  merged: 0,
  objects: 0,
  rows: 0,
  duplicates: 0,
  bytesIn: 0,
  bytesOut: 0,
  /** Objects that got an index. */
  indexed: 0,
});

export type CompactCounts = ReturnType<typeof emptyCounts>;

export interface UnitContext extends Target, Abortable {
  storage: Storage;
  done: CompactCounts;
  /** The time after which a merge takes no more inputs. */
  inputsUntil?: number;
  /** Whether each new object gets a list of its events' hashes, to be compared with objects that are not in this merge. */
  listsHashes?: boolean;
}

export const extensionFor = ({ extension }: LakeObject, { format, compression }: Target): Extension =>
  format ? extensionOf({ format, compression }) : extension;

/** What the handler wrote is in the order of its arrival, and lightly compressed. */
export const isRaw = (object: LakeObject, target: Target): boolean =>
  object.generation === 0 || extensionFor(object, target) !== object.extension;

export const isSmall = ({ size }: LakeObject, { targetSize }: Target): boolean => size < targetSize / 2;

export function groupsOf<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

/** One new object, while it is made. */
class Output extends SortedObject {
  readonly inputs: ScannedObject[] = [];
  readonly hashes = new EventHashes();
  /** The stored size of the inputs whose rows are not encoded yet, as an estimate of their new size. */
  waiting = 0;

  override flush(): void {
    super.flush();
    this.waiting = 0;
  }
}

/** Stores an output, and deletes its inputs. There is none if all their rows were copies. */
async function replaceInputs(output: Output, generation: number, context: UnitContext): Promise<LakeObject[]> {
  const { storage, done, signal } = context;
  const { inputs } = output;
  const rows = inputs.reduce((sum, { rows, copyCount }) => sum + rows - copyCount, 0);
  const ends = inputs.flatMap(({ first, last }) => [first, last]).sort();
  const [{ folder = '', source = '' } = {}, first = '', last = ''] = [inputs[0], ends[0], ends.at(-1)];
  const content = rows > 0 ? output.finish() : undefined;
  const key = content && keyOf(folder, { source, first, last }, generation, content, output.encoding.extension);
  // From here on no deadline stops it: that would leave rows twice, and waste the work.
  signal?.throwIfAborted();
  if (key) await storage.put(key, content);
  await inParallel(inputs, CONCURRENT_DELETES, ({ key }) => storage.delete(key));
  for (const { size, copyCount } of inputs) {
    done.merged++;
    done.bytesIn += size;
    done.duplicates += copyCount;
  }
  if (!key) return [];
  done.objects++;
  done.rows += rows;
  done.bytesOut += content.length;
  await writeIndex(storage, key, output.words);
  if (context.listsHashes) await writeHashList(storage, key, output.hashes.finish());
  done.indexed++;
  return [lakeObject({ key, size: content.length, version: '' }) ?? []].flat();
}

/** Streams objects into as few as reach the target size. An input is never cut: its events' rows stay together. */
async function rewrite(inputs: ScannedObject[], encoding: Encoding, generation: number, context: UnitContext) {
  const { storage, targetSize, signal, listsHashes } = context;
  const written: LakeObject[] = [];
  let output = new Output(encoding);
  for (const input of inputs) {
    if (output.size + output.waiting + input.size > targetSize) output.flush();
    if (output.size >= targetSize / 2 && output.size + input.size > targetSize) {
      written.push(...(await replaceInputs(output, generation, context)));
      output = new Output(encoding);
    }
    await forEachRow(readRows(storage, input, { signal }), (row, number) => {
      if (isCopy(input, number)) return;
      output.add(row);
      if (listsHashes) output.hashes.add(row);
    });
    output.waiting += input.size;
    output.inputs.push(input);
  }
  return [...written, ...(await replaceInputs(output, generation, context))];
}

/**
 * Merges the small ones of some objects of a partition, source by source, and removes the events that they hold twice.
 * Gives the objects that then stand for them, which hold no copy. If time is short it takes only the first few.
 */
export async function mergeObjects(given: LakeObject[], context: UnitContext) {
  const { storage, format, compression, signal, inputsUntil = Infinity } = context;
  const targetOf = (object: LakeObject) => extensionFor(object, context);
  // They are merged in this order too, so of two equally good copies, the one that stays is written before the other goes.
  const listed = given.toSorted(
    (a, b) => compare(a.source, b.source) || compare(targetOf(a), targetOf(b)) || compare(a.key, b.key),
  );
  if (listed.length < 2 && !listed.some((object) => isRaw(object, context))) {
    return { left: listed, written: [], tookAll: true };
  }
  const { objects, columns } = await scanObjects(storage, listed, {
    converting: format === 'parquet',
    configured: context.columns,
    isEnough: (object) => isRaw(object, context) && Date.now() > inputsUntil,
    signal,
  });

  const left = new Set(objects);
  const written: LakeObject[] = [];
  const mustChange = (object: ScannedObject) => object.copyCount > 0 || object.keeps || isRaw(object, context);
  for (const ofSource of groupsOf(objects, ({ source }) => source)) {
    const generation = ofSource.reduce((highest, { generation }) => Math.max(highest, generation), 0) + 1;
    for (const alike of groupsOf(ofSource, targetOf)) {
      const inputs = alike.filter((object) => isSmall(object, context) || mustChange(object));
      const [first] = inputs;
      if (!first || (inputs.length === 1 && !mustChange(first))) continue;
      const keepsZstd = !format && inputs.some((input) => input.compression === 'zstd');
      const settings = { columns, compression: keepsZstd ? 'zstd' : compression } as const;
      const encoding = withColumnsFilled(
        await encodingOf(targetOf(first), settings, THOROUGH),
        promotedOf(context.columns),
      );
      written.push(...(await rewrite(inputs, encoding, generation, context)));
      for (const input of inputs) left.delete(input);
    }
  }
  return { left: [...left], written, tookAll: objects.length === listed.length };
}
