import { messageOf } from '../base/errors.js';
import { SortedObject } from '../lake/compact/sorted-object.js';
import type { OnFooter } from '../lake/encoding/encoder.js';
import { encodingOf, readRows } from '../lake/encoding/encodings.js';
import { THOROUGH } from '../lake/encoding/zlib.js';
import { removeIndexesOf, writeIndex } from '../lake/index/indexes.js';
import { isDead, keyOf, type LakeObject } from '../lake/names.js';
import type { Scope } from '../pipeline/plan.js';
import type { CompiledRule, Settings } from '../pipeline/settings.js';
import { RowCursor } from '../rows/cursor.js';
import { linesOf } from '../rows/lines.js';
import { Gone, type Storage, StorageError } from '../storage/storage.js';
import { type ChangedLine, lineScrubber } from './lines.js';

export const emptyScrubCounts = () => ({
  /** Rows and dead letters that were read, and those of them that the rules changed or dropped. */
  rows: 0,
  changed: 0,
  dropped: 0,
  /** Dead letters that hold a record's bytes, which no rule can read. */
  raw: 0,
  /** Dead letters that may still hold what the rules hide or drop. */
  unsure: 0,
});

export type ScrubCounts = ReturnType<typeof emptyScrubCounts>;

/** What became of an object. */
export type ObjectResult = (ScrubCounts & { replacedBy?: string[] }) | { isGone: true } | { error: string };

export interface ObjectScrubbing {
  storage: Storage;
  settings: Settings;
  /** The config's rules that are not applied. */
  others?: CompiledRule[];
  scope: Scope;
  dryRun?: boolean;
}

/** A row whose partition key has changed moves, so that a retry under the new rules looks where it is. */
const folderWith = (folder: string, keys: string[] = []) =>
  keys.length === 0
    ? folder
    : folder.replace(/(?<=\/)(\w+=)[^/]*/g, (old, name) => keys.find((key) => key.startsWith(name)) ?? old);

/** An object is read until a row changes, and only then again, to be written anew. */
export function objectScrubber({ storage, settings, others = [], scope, dryRun }: ObjectScrubbing) {
  const scrubLine = lineScrubber(settings, scope, others);

  /** Gives each line that stays to `keep`. Without that, it ends at the first change, unless this is a dry run. */
  async function pass(
    object: LakeObject,
    { keep, onFooter }: { keep?: (kept: ChangedLine) => void; onFooter?: OnFooter },
  ) {
    const counts = emptyScrubCounts();
    const isLetter = isDead(object.folder);
    for await (const block of readRows(storage, object, { onFooter })) {
      for (const line of linesOf(block)) {
        const result = scrubLine(line, isLetter);
        const again = typeof result === 'string' ? 'same' : scrubLine(result.line, isLetter);
        if (again !== 'same' && again !== 'unsure') {
          throw new Error('the rules change a row again each time that they run, as omit does with an index');
        }
        counts.rows++;
        if (again === 'unsure') counts.unsure++;
        if (result !== 'same') counts[typeof result === 'string' ? result : 'changed']++;
        if (result !== 'dropped') keep?.(typeof result === 'string' ? { line } : result);
      }
      if (!keep && !dryRun && counts.changed + counts.dropped > 0) break;
    }
    return counts;
  }

  async function scrub(object: LakeObject): Promise<ObjectResult> {
    let format: Parameters<OnFooter>[0] = { columns: [], compression: 'gzip' };
    const found = await pass(object, {
      onFooter: (footer) => {
        format = footer;
      },
    });
    if (dryRun || found.changed + found.dropped === 0) return found;

    // Compaction takes any later generation for its own work, so this is sorted and compressed as that is.
    const [encoding, row] = [await encodingOf(object.extension, format, THOROUGH), new RowCursor()];
    const outputs = new Map<string, SortedObject>();
    function keep({ line, keys }: ChangedLine) {
      const folder = folderWith(object.folder, keys);
      const output = outputs.get(folder) ?? new SortedObject(encoding);
      outputs.set(folder, output);
      row.open(line);
      if (row.next()) output.add(row);
    }
    const counts = await pass(object, { keep });
    const [replacedBy, hasIndex]: [string[], boolean] = [[], !isDead(object.folder)];
    for (const [folder, output] of outputs) {
      const content = output.finish();
      const key = keyOf(folder, object, object.generation + 1, content, object.extension);
      await storage.put(key, content);
      if (hasIndex) await writeIndex(storage, key, output.words);
      replacedBy.push(key);
    }
    // The index goes first, so that a run that is killed in between leaves an object for the next to find.
    if (hasIndex) await removeIndexesOf(storage, object.key);
    await storage.delete(object.key);
    return { ...counts, replacedBy };
  }

  return (object: LakeObject): Promise<ObjectResult> =>
    scrub(object).catch((error) => {
      if (error instanceof Gone) return { isGone: true };
      const why = messageOf(error);
      return { error: error instanceof StorageError ? why : `${storage.locate(object.key)} is left as it is: ${why}` };
    });
}
