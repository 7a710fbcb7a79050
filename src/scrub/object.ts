import { messageOf } from '../base/errors.js';
import { ObjectWriter, type OnFooter } from '../lake/encoding/encoder.js';
import { encodingOf, readRows } from '../lake/encoding/encodings.js';
import { QUICK, THOROUGH } from '../lake/encoding/zlib.js';
import { removeIndexesOf, writeIndex } from '../lake/index/indexes.js';
import { Words } from '../lake/index/words.js';
import { isDead, keyOf, type LakeObject } from '../lake/names.js';
import type { Scope } from '../pipeline/plan.js';
import type { Settings } from '../pipeline/settings.js';
import { linesOf } from '../rows/lines.js';
import { Gone, type Storage, StorageError } from '../storage/storage.js';
import { lineScrubber } from './lines.js';

/** What became of an object. */
export type ObjectResult =
  | { rows: number; changed: number; dropped: number; raw: number; replacedBy?: string }
  | { isGone: true }
  | { error: string };

export interface ObjectScrubbing {
  storage: Storage;
  settings: Settings;
  scope: Scope;
  dryRun?: boolean;
}

/** An object is read until a row changes, and only then again, to be written anew. */
export function objectScrubber({ storage, settings, scope, dryRun }: ObjectScrubbing) {
  const scrubLine = lineScrubber(settings, scope);

  /** Gives each line that stays to `keep`. Without that and with `untilChange`, it ends at the first change. */
  async function pass(object: LakeObject, { keep, onFooter }: { keep?: (line: Buffer) => void; onFooter?: OnFooter }) {
    const counts = { rows: 0, changed: 0, dropped: 0, raw: 0 };
    const isLetter = isDead(object.folder);
    for await (const block of readRows(storage, object, { onFooter })) {
      for (const line of linesOf(block)) {
        const result = scrubLine(line, isLetter);
        counts.rows++;
        if (typeof result !== 'string' && scrubLine(result, isLetter) !== 'same') {
          throw new Error('the rules change a row again each time that they run, as omit does with an index');
        }
        if (result !== 'same') counts[typeof result === 'string' ? result : 'changed']++;
        if (result !== 'dropped') keep?.(typeof result === 'string' ? line : result);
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

    const { key, folder, generation, extension } = object;
    const writer = new ObjectWriter(await encodingOf(extension, format, generation > 0 ? THOROUGH : QUICK));
    const words = isDead(folder) ? undefined : new Words();
    const keep = (line: Buffer) => {
      writer.append(line);
      words?.add(line);
    };
    const counts = await pass(object, { keep });
    const content = counts.dropped < counts.rows ? writer.finish() : undefined;
    const replacedBy = content && keyOf(folder, object, generation + 1, content, extension);
    if (replacedBy) await storage.put(replacedBy, content);
    if (replacedBy && words) await writeIndex(storage, replacedBy, words);
    // The index goes first, so that a run that is killed in between leaves an object for the next to find.
    if (words) await removeIndexesOf(storage, key);
    await storage.delete(key);
    return { ...counts, replacedBy };
  }

  return (object: LakeObject): Promise<ObjectResult> =>
    scrub(object).catch((error) => {
      if (error instanceof Gone) return { isGone: true };
      const why = messageOf(error);
      return { error: error instanceof StorageError ? why : `${storage.locate(object.key)} is left as it is: ${why}` };
    });
}
