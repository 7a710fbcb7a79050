import type { InputRecord } from '../decode/record.js';
import { Slice } from '../lake/commit/slice.js';
import { readRows } from '../lake/encoding/encodings.js';
import { ingest, type Lake } from '../lake/lake.js';
import { lakeObjects } from '../lake/listing.js';
import { isDead, keyOf, type LakeObject } from '../lake/names.js';
import { readLetter } from '../pipeline/dead-letter.js';
import { DEAD } from '../pipeline/partition.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { addSummary, emptySummary, type Summary, tallyLetter } from '../pipeline/summary.js';
import { linesOf } from '../rows/lines.js';
import { Gone, StorageError } from '../storage/storage.js';

const NOT_SHOWN = '(not shown, since it may quote what a rule hides)';

export interface RedriveOptions {
  summary: Summary;
  /** Says of a letter whose config hid things whether it must stay as it is. */
  withhold?(): boolean;
  /** Whether the config has the rules that a letter of a rewrite names. */
  canRun?(rules: string[]): boolean;
  onError(error: StorageError): void;
}

async function redriveObject(
  lake: Lake,
  object: LakeObject,
  pipeline: Pipeline,
  { summary: total, withhold, canRun }: RedriveOptions,
) {
  const { storage } = lake;
  // The letters that still fail must not go through the overlap check: it would find them in the object that is
  // about to be deleted. So they are kept apart from the rows.
  const kept = new Slice(lake.encoding);
  let letter = '';
  let changed = false;

  async function* records(): AsyncGenerator<InputRecord> {
    for await (const block of readRows(storage, object, { check: 'first' })) {
      for (const line of linesOf(block)) {
        letter = line.toString();
        const read = readLetter(letter);
        if (!read) {
          throw new StorageError(
            `${storage.locate(object.key)} holds a line that is no dead letter. It is left as it is.`,
          );
        }
        const { unredacted, stored } = read.record;
        const isWithheld = stored ? canRun?.(stored.rules) === false : !read.final && unredacted && withhold?.();
        if (!read.final && !isWithheld) yield read.record;
        else {
          kept.write(object.folder, read.record, letter);
          kept.summary.records++;
          tallyLetter(kept.summary, read.reason, read.record.unredacted ? NOT_SHOWN : read.error);
        }
      }
    }
  }

  const tryAgain: Pipeline = (record, sink) => {
    let unchanged = false;
    // A letter has only the joined text of its lines. One of 0.2 does not even say whether it was joined.
    const mayBeJoined = record.content.kind === 'events' && record.content.events[0]?.message.includes('\n');
    const join = mayBeJoined ? { parts: [], isContinuation: false, folders: () => [] } : undefined;
    pipeline(record, {
      summary: sink.summary,
      write(folder, place, lines, _, copies) {
        unchanged ||= lines === letter;
        (isDead(folder) ? kept : sink).write(folder, place, lines, join, copies);
      },
    });
    changed ||= !unchanged;
  };

  const summary = emptySummary();
  await ingest(records(), tryAgain, lake, { summary }).finally(() => addSummary(total, summary));
  for (const draft of changed ? kept.drafts : []) {
    const content = draft.finish();
    await storage.put(
      keyOf(draft.folder, draft.span, object.generation + 1, content, draft.encoding.extension),
      content,
    );
    kept.summary.dead += draft.rows;
    kept.summary.objects++;
    kept.summary.bytesOut += content.length;
  }
  if (changed) await storage.delete(object.key);
  addSummary(total, kept.summary);
}

/**
 * Runs every dead letter through the pipeline under its original source and position. An object of letters is
 * deleted only after their rows are stored, and those that still fail have been written at a higher generation.
 */
export async function redrive(lake: Lake, pipeline: Pipeline, options: RedriveOptions): Promise<void> {
  // Listed first, so that what this run writes is not tried again.
  for (const object of await lakeObjects(lake.storage.list(`${DEAD}/`))) {
    await redriveObject(lake, object, pipeline, options).catch((error) => {
      if (!(error instanceof StorageError)) throw error;
      // An object that has gone was dealt with by another redrive, or has expired.
      if (!(error instanceof Gone)) options.onError(error);
    });
  }
}
